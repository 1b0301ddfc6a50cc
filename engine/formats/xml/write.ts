import { Failure } from '../../core/failure.ts';
import {
  describeType,
  isList,
  isMap,
  isScalar,
  member as memberOf,
  scalarText,
  type Value,
} from '../../core/value.ts';

const NAME = /^[\p{L}\p{Nl}_][\p{L}\p{Nl}\p{M}\p{Nd}_.:·-]*$/u;
const NOT_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
/** A reader turns these line ends and tabs into others, unless they are escaped too. */
const IN_TEXT = /[&<>\r]/g;
const IN_ATTRIBUTE = /[&<>"\t\n\r]/g;
const ENTITIES: Partial<Record<string, string>> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot' };

function escaped(value: Value, marks: RegExp): string {
  if (!isScalar(value)) {
    throw new Failure(
      'mapping',
      `In XML, an attribute or \`#text\` cannot be ${describeType(value)}.`,
    );
  }
  const text = scalarText(value);
  if (NOT_XML.test(text)) throw new Failure('unsafe', 'XML cannot hold a control character.');
  return text.replace(marks, (mark) => `&${ENTITIES[mark] ?? `#${mark.charCodeAt(0)}`};`);
}

function checked(name: string): string {
  if (NAME.test(name)) return name;
  throw new Failure(
    'unsafe',
    'A key is no XML name: it must start with a letter, and have no spaces or signs.',
  );
}

/** Each `{element}` among the parts stands for the next element of that name. */
function mixed(parts: Value, holder: Value): string {
  const keys = Object.keys(holder as object).filter((key) => !/^[@#]/.test(key));
  const left = new Map(keys.map((key) => [key, [memberOf(holder, key) ?? null].flat().reverse()]));
  const written = [parts].flat().map((part) => {
    const name = memberOf(part, 'element');
    if (typeof name !== 'string') return escaped(part, IN_TEXT);
    const next = left.get(name)?.pop();
    return next === undefined ? '' : element(name, next);
  });
  // The flow may have added elements since it was read.
  for (const [name, rest] of left) written.push(element(name, rest.reverse()));
  return written.join('');
}

function element(name: string, value: Value): string {
  if (isList(value)) {
    if (value.some(isList)) throw new Failure('mapping', 'XML has no list directly inside a list.');
    return value.map((item) => element(name, item)).join('');
  }
  let attributes = '';
  const parts = memberOf(value, '#mixed');
  let content = parts === undefined ? '' : mixed(parts, value);
  for (const [key, member] of Object.entries(isMap(value) ? value : { '#text': value })) {
    if (parts !== undefined && !key.startsWith('@')) continue;
    if (key === '#text') content += escaped(member, IN_TEXT);
    else if (!key.startsWith('@')) content += element(key, member);
    else if (member !== null)
      attributes += ` ${checked(key.slice(1))}="${escaped(member, IN_ATTRIBUTE)}"`;
  }
  return `<${checked(name)}${attributes}${content ? `>${content}</${name}>` : '/>'}`;
}

/** Writes what `parseXml` reads. A null element is empty, and a null attribute is left out. */
export function stringifyXml(document: Value): string {
  const [root, other] = isMap(document) ? Object.entries(document) : [];
  if (root && !other && !isList(root[1]))
    return `<?xml version="1.0" encoding="UTF-8"?>${element(...root)}`;
  throw new Failure('mapping', 'XML is a map with one key, which names its one root element.');
}
