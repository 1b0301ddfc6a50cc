/** CEL's functions on text and bytes. Indexes count code points, so no character is cut in two. */

import { ValueError } from '../../../core/value-error.ts';
import { spend, spendSearching } from '../../../core/work.ts';
import { parseJson } from '../../../formats/json/json.ts';
import { textOf } from '../operands/operand.ts';
import { fromUtf8 } from './conversions.ts';
import type { StandardFunction } from './declaration.ts';
import { format } from './format.ts';

const ASTRAL = /[\ud800-\udbff]/;
const SPACE = /\p{White_Space}/u;
const ESCAPES = new Map(
  [...'\x07\b\f\n\r\t\v\\"'].map((mark, at) => [mark, `\\${'abfnrtv\\"'[at]}`]),
);

const unitsAt = (text: string, offset: number) =>
  (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;

export function lengthOf(text: string): number {
  if (!ASTRAL.test(text)) return text.length;
  let length = 0;
  for (let offset = 0; offset < text.length; offset += unitsAt(text, offset)) length++;
  return length;
}

/** Converts an index in code points to an offset in UTF-16 units. */
function offsetOf(text: string, index: number): number {
  if (index < 0 || index > lengthOf(text)) throw new ValueError('the place is outside the text');
  if (!ASTRAL.test(text)) return index;
  let offset = 0;
  for (let passed = 0; passed < index; passed++) offset += unitsAt(text, offset);
  return offset;
}

function substring(text: string, start: number, end = lengthOf(text)): string {
  if (end < start)
    throw new ValueError('the place is outside the text, or the end before the start');
  return text.slice(offsetOf(text, start), offsetOf(text, end));
}

function searching(method: 'indexOf' | 'lastIndexOf') {
  return (text: string, sought: string, from?: number) => {
    spendSearching(text, sought);
    const found = text[method](sought, from === undefined ? from : offsetOf(text, from));
    return found < 0 ? -1 : lengthOf(text.slice(0, found));
  };
}

const findAll = (
  text: string,
  pattern: { findAll(text: string, limit: number): string[] },
  limit = -1,
) => pattern.findAll(text, limit);

function split(text: string, separator: string, limit = -1): string[] {
  spendSearching(text, separator);
  const parts = separator === '' ? [...text] : text.split(separator);
  if (limit < 0 || parts.length <= limit) return parts;
  return limit === 0 ? [] : [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(separator)];
}

function join(items: readonly unknown[], separator = ''): string {
  const texts = items.map(textOf);
  if (texts.includes(undefined)) throw new ValueError('`join` needs a list of texts');
  spend(items.length * separator.length);
  return texts.join(separator);
}

export function replace(text: string, old: string, replacement: string, limit = -1): string {
  const parts = old === '' ? ['', ...text, ''] : split(text, old);
  const cut = limit < 0 ? parts.length : Number(limit) + 1;
  spend(parts.length);
  return [join(parts.slice(0, cut), replacement), ...parts.slice(cut)].join(old);
}

function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.test(text.charAt(start))) start++;
  while (end > start && SPACE.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

export function fromBase64(text: string): Buffer {
  if (/^[\w+/-]*={0,2}$/.test(text)) return Buffer.from(text, 'base64');
  throw new ValueError('the text is not Base64');
}

function byteAt(bytes: Buffer, index: number): number {
  const byte = bytes[index];
  if (byte === undefined) throw new ValueError('the place is outside the bytes');
  return byte;
}

export const toBase64 = (bytes: Buffer) => bytes.toString('base64');

export const stringFunctions: readonly StandardFunction[] = [
  {
    overloads: {
      'string.startsWith(string): bool': (text: string, start: string) => text.startsWith(start),
      'string.endsWith(string): bool': (text: string, end: string) => text.endsWith(end),
      'string.contains(string): bool'(text: string, part: string) {
        spendSearching(text, part);
        return text.includes(part);
      },
    },
    description: 'Whether the one text is in the other. Case counts.',
    example: "'flow'.startsWith('f') && 'flow'.endsWith('w') && 'flow'.contains('lo')",
  },
  {
    overloads: {
      'string.indexOf(string): int': searching('indexOf'),
      'string.indexOf(string, int): int': searching('indexOf'),
      'string.lastIndexOf(string): int': searching('lastIndexOf'),
      'string.lastIndexOf(string, int): int': searching('lastIndexOf'),
    },
    description: 'The place of a text, from 0, or -1. The search starts at the given place.',
    example:
      "['😀aa'.indexOf('a'), 'aa'.indexOf('a', 1), 'aa'.lastIndexOf('a'), 'aa'.lastIndexOf('a', 0)] == [1, 1, 1, 0]",
  },
  {
    overloads: {
      'string.findAll(pattern): list': findAll,
      'string.findAll(pattern, int): list': findAll,
    },
    description: 'Every match of a regular expression, as `find` takes it, or only so many.',
    example: "'1, 22'.findAll('[0-9]+') == ['1', '22'] && '1, 22'.findAll('[0-9]+', 1) == ['1']",
  },
  {
    overloads: {
      'string.substring(int): string': substring,
      'string.substring(int, int): string': substring,
      'string.charAt(int): string': (text: string, index: number) =>
        substring(text, index, index === lengthOf(text) ? index : Number(index) + 1),
    },
    description: 'From one place up to another, or the character at one.',
    example: "'😀ab'.substring(1) == 'ab' && '😀ab'.substring(0, 1) == '😀ab'.charAt(0)",
  },
  {
    overloads: {
      'string.split(string): list': split,
      'string.split(string, int): list': split,
      'list.join(): string': join,
      'list.join(string): string': join,
    },
    description: 'Cuts a text, into at most so many parts, or joins texts.',
    example: "'a-b-c'.split('-').join() == 'abc' && 'a-b-c'.split('-', 2).join('+') == 'a+b-c'",
  },
  {
    overloads: {
      'string.replace(string, string): string': replace,
      'string.replace(string, string, int): string': replace,
    },
    description: 'With every occurrence replaced, or only so many.',
    example: "'a-b-c'.replace('-', '+', 1).replace('-', '') == 'a+bc'",
  },
  {
    overloads: {
      'string.lowerAscii(): string': (text: string) =>
        text.replace(/[A-Z]+/g, (run) => run.toLowerCase()),
      'string.upperAscii(): string': (text: string) =>
        text.replace(/[a-z]+/g, (run) => run.toUpperCase()),
    },
    description: 'Changes the case of A to Z alone. For any script, use `lower` and `upper`.',
    example: "'ÉIRE'.lowerAscii() == 'Éire' && 'a'.upperAscii() == 'A'",
  },
  {
    overloads: {
      'string.trim(): string': trim,
      'string.reverse(): string': (text: string) => [...text].reverse().join(''),
    },
    description: 'Without the white space at its ends, or backwards.',
    example: "' ab '.trim().reverse() == 'ba'",
  },
  {
    overloads: { 'string.format(list): string': format },
    description:
      'Fills in `%s`, `%d`, `%.2f`, `%e`, `%b`, `%o`, `%x` and `%X`. It rounds as C does, so use `fixed` for money.',
    example: "'%s has %d, or %.1f%%'.format(['Ann', 3, 7.5]) == 'Ann has 3, or 7.5%'",
  },
  {
    overloads: {
      'strings.quote(string): string': (text: string) =>
        `"${text.replace(/[\p{Cc}\\"]/gu, (mark) => ESCAPES.get(mark) ?? mark)}"`,
    },
    description: 'As a CEL literal.',
    example: String.raw`strings.quote('a\n') == '"a\\n"'`,
  },
  {
    overloads: {
      'base64.encode(bytes): string': toBase64,
      'base64.decode(string): bytes': fromBase64,
      'bytes.base64(): string': toBase64,
      'bytes.hex(): string': (bytes: Buffer) => bytes.toString('hex'),
    },
    description: 'Bytes in Base64 or in hexadecimal, and back.',
    example: "base64.encode(b'hi') == b'hi'.base64() && base64.decode('aGk=').hex() == '6869'",
  },
  {
    overloads: {
      'bytes.string(): string': fromUtf8,
      'bytes.json(): dyn': (bytes: Buffer) => parseJson(fromUtf8(bytes)),
      'bytes.at(int): int': byteAt,
    },
    description: 'Bytes as UTF-8 or as JSON, or one of them.',
    example: "b'1'.string() == '1' && b'1'.json() == 1 && b'1'.at(0) == 49",
  },
];
