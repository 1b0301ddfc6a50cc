import { createRequire } from 'node:module';
import { Failure } from '../../core/failure.ts';
import { asBuffer, setMember, type Value, type ValueMap } from '../../core/value.ts';
import { DEFAULT_MAX_DEPTH } from '../json/json.ts';
import { decodeText } from '../text/text.ts';

/** An element can become two levels of a message, and a queue must be able to read that back. */
const DEEPEST = 400;
/** Each element with mixed content repeats the text inside it. This limits the total growth. */
const MAX_REPEATS = 8;
const DECLARED = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/;

export interface XmlOptions {
  readonly maxDepth?: number;
  /** The elements that are lists even where there is only one. */
  readonly xmlLists?: readonly string[];
}

interface OpenElement {
  readonly members: Record<string, Value>;
  /** Its own texts and its elements, in their order. */
  readonly parts: (string | { readonly element: string })[];
  /** Where its content starts among all the texts of the document. */
  readonly start: number;
}

let library: typeof import('saxes') | undefined;

/** Takes the charset from a byte-order mark, else the sender, else the declaration (RFC 7303). */
export function decodeXml(
  bytes: Uint8Array,
  charset: string | undefined,
  assumed?: string,
): string {
  const declared = DECLARED.exec(asBuffer(bytes).toString('latin1', 0, 200))?.[1];
  // A declaration that was readable as ASCII is not in UTF-16, though .NET often says that it is.
  const own = /^utf-?(?:16|32)/i.test(declared ?? '') ? undefined : declared;
  return decodeText(bytes, charset ?? own ?? assumed);
}

/** Throws `malformed` with a line and column, and quotes no data. DTDs are not processed. */
export function parseXml(text: string, options: XmlOptions = {}): ValueMap {
  const maxDepth = Math.min(options.maxDepth ?? DEFAULT_MAX_DEPTH, DEEPEST);
  const lists = new Set(options.xmlLists);
  library ??= createRequire(import.meta.url)('saxes') as typeof import('saxes');
  const parser = new library.SaxesParser();
  const document: OpenElement = { members: {}, parts: [], start: 0 };
  const texts: string[] = [];
  let allowance = Math.max(1_000_000, MAX_REPEATS * text.length);
  const open = [document];
  const innermost = () => open.at(-1) as OpenElement;
  // A declaration has to come first, and templates often leave a blank line above it.
  const xml = text.trimStart();
  const linesAbove = text.slice(0, text.length - xml.length).match(/\r\n?|\n/g)?.length ?? 0;

  function refuse(reason: string): never {
    const place = `line ${parser.line + linesAbove}, column ${Math.max(1, parser.column)}`;
    throw new Failure('malformed', `The XML cannot be read at ${place}: ${reason}.`);
  }

  function addText(piece: string): void {
    const { parts } = innermost();
    texts.push(piece);
    parts.push(typeof parts.at(-1) === 'string' ? parts.pop() + piece : piece);
  }

  function contentOf({ members, parts, start }: OpenElement): Value {
    const [first = ''] = parts;
    if (parts.length <= 1 && typeof first === 'string') {
      if (Object.keys(members).length === 0) return first;
      if (first.trim()) members['#text'] = first;
    } else if (parts.some((part) => typeof part === 'string' && part.trim())) {
      // The text of child elements is included, or else `H<sub>2</sub>O` would become `HO`.
      const whole = texts.slice(start).join('');
      allowance -= whole.length;
      if (allowance < 0) refuse(`its mixed content is nested over ${MAX_REPEATS} levels deep`);
      members['#text'] = whole.trim();
      members['#mixed'] = parts;
    }
    return members;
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
    open.push({ members, parts: [], start: texts.length });
  });
  parser.on('closetag', ({ name }) => {
    const value = contentOf(open.pop() as OpenElement);
    const parent = innermost();
    parent.parts.push({ element: name });
    const earlier = Object.hasOwn(parent.members, name) ? parent.members[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else if (earlier !== undefined) setMember(parent.members, name, [earlier, value]);
    else setMember(parent.members, name, lists.has(name) && parent !== document ? [value] : value);
  });
  parser.write(xml).close();
  return document.members;
}
