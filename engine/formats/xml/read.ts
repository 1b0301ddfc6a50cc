import { createRequire } from 'node:module';
import { Failure } from '../../core/failure.ts';
import { asBuffer, setMember, type Value, type ValueMap } from '../../core/value.ts';
import { DEFAULT_MAX_DEPTH } from '../json/json.ts';
import { decodeText } from '../text/text.ts';

/** An element can take two levels of a message, which a queue has to read back. */
const DEEPEST = 400;
const DECLARED = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/;

export interface XmlOptions {
  readonly maxDepth?: number;
  /** The elements that are lists even where there is only one. */
  readonly xmlLists?: readonly string[];
}

interface Open {
  readonly members: Record<string, Value>;
  text: string;
  hasElements: boolean;
}

let library: typeof import('saxes') | undefined;

/** As RFC 7303 has it: by a byte-order mark, else by the sender's charset, else by the declaration. */
export function decodeXml(bytes: Uint8Array, charset: string | undefined): string {
  const declared = DECLARED.exec(asBuffer(bytes).toString('latin1', 0, 200))?.[1];
  // What could be read as ASCII is not UTF-16, though .NET often writes so.
  return decodeText(
    bytes,
    charset ?? (/^utf-?(?:16|32)/i.test(declared ?? '') ? undefined : declared),
  );
}

function contentOf({ members, text, hasElements }: Open): Value {
  if (!hasElements && Object.keys(members).length === 0) return text;
  if (text.trim()) members['#text'] = hasElements ? text.trim() : text;
  return members;
}

/** Throws `malformed`, with a line and column and never an excerpt. DTDs are not processed. */
export function parseXml(text: string, options: XmlOptions = {}): ValueMap {
  const maxDepth = Math.min(options.maxDepth ?? DEFAULT_MAX_DEPTH, DEEPEST);
  const lists = new Set(options.xmlLists);
  library ??= createRequire(import.meta.url)('saxes') as typeof import('saxes');
  const parser = new library.SaxesParser();
  const document: Open = { members: {}, text: '', hasElements: false };
  const open = [document];
  const innermost = () => open.at(-1) as Open;
  // A declaration has to come first, and templates often leave a blank line above it.
  const xml = text.trimStart();
  const linesAbove = text.slice(0, text.length - xml.length).match(/\r\n?|\n/g)?.length ?? 0;

  function refuse(reason: string): never {
    const place = `line ${parser.line + linesAbove}, column ${Math.max(1, parser.column)}`;
    throw new Failure('malformed', `The XML cannot be read at ${place}: ${reason}.`);
  }

  function addText(piece: string): void {
    innermost().text += piece;
  }

  parser.on('error', ({ message }) => {
    // The library puts the place before its cause, and a name from the data after it.
    const cause = message.split(': ')[1]?.replace(/\.$/, '') ?? 'it is not well-formed';
    refuse(
      cause === 'undefined entity' ? 'an entity is unknown, and DTDs are not processed' : cause,
    );
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', ({ attributes }) => {
    if (open.length > maxDepth) refuse(`it is nested over ${maxDepth} levels deep`);
    const members: Record<string, Value> = {};
    for (const name in attributes) members[`@${name}`] = attributes[name] as string;
    open.push({ members, text: '', hasElements: false });
  });
  parser.on('closetag', ({ name }) => {
    const value = contentOf(open.pop() as Open);
    const parent = innermost();
    parent.hasElements = true;
    const earlier = Object.hasOwn(parent.members, name) ? parent.members[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else if (earlier !== undefined) setMember(parent.members, name, [earlier, value]);
    else setMember(parent.members, name, lists.has(name) && parent !== document ? [value] : value);
  });
  parser.write(xml).close();
  return document.members;
}
