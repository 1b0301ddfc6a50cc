import { isUtf8 } from 'node:buffer';
import { type Numeric, plainDigits, wholeQuotient } from '../../../core/numbers.ts';
import { ValueError } from '../../../core/value-error.ts';
import { type Operand, toValue, typeOf, types, unsigned } from '../operands/operand.ts';
import type { StandardFunction } from './declaration.ts';

const INTEGER = /^[+-]?\d{1,100}$/;
const DOUBLE = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NOT_FINITE = /^(?:([+-]?)inf(?:inity)?|(nan))$/i;

const same = (operand: Operand) => operand;

function wholePart(number: Numeric): bigint {
  if (typeof number === 'bigint') return number;
  if (!Number.isFinite(Number(number))) throw new ValueError('the number is not finite');
  return typeof number === 'number' ? BigInt(Math.trunc(number)) : wholeQuotient(number, 1);
}

function readInteger(name: string, text: string): bigint {
  if (INTEGER.test(text)) return BigInt(text);
  throw new ValueError(
    `\`${name}\` cannot take text other than a whole number of up to 100 digits`,
  );
}

function readDouble(text: string): number {
  if (DOUBLE.test(text)) return Number(text);
  const [found, sign, nan] = NOT_FINITE.exec(text) ?? [];
  if (found) return nan ? Number.NaN : Number(`${sign}Infinity`);
  throw new ValueError('`double` cannot take text other than a number such as `-1.5`');
}

function readBool(text: string): boolean {
  if (['1', 't', 'true', 'TRUE', 'True'].includes(text)) return true;
  if (['0', 'f', 'false', 'FALSE', 'False'].includes(text)) return false;
  throw new ValueError('`bool` cannot take text other than `true` or `false`');
}

export function fromUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  throw new ValueError('the bytes are not UTF-8');
}

function numberText(number: Numeric): string {
  if (Math.abs(Number(number)) < Number.POSITIVE_INFINITY || typeof number === 'bigint') {
    return plainDigits(number);
  }
  return Number.isNaN(number) ? 'NaN' : Number(number) > 0 ? '+Inf' : '-Inf';
}

export const conversions: readonly StandardFunction[] = [
  {
    overloads: {
      'int(number): int': wholePart,
      'int(string): int': (text: string) => readInteger('int', text),
      'int(timestamp): int': (time: Date) => Math.floor(+time / 1000),
    },
    description: 'A number cut towards zero, the digits of a text, or seconds since 1970.',
    example: "int(-2.9) == -2 && int('007') == 7 && int(timestamp(60)) == 60",
  },
  {
    overloads: {
      'uint(number): uint': (number: Numeric) => unsigned(wholePart(number)),
      'uint(string): uint': (text: string) => unsigned(readInteger('uint', text)),
    },
    description: 'The same, from 0 to 2^64 - 1.',
    example: "uint(2.9) == 2u && uint('7') == 7u",
  },
  {
    overloads: { 'double(number): double': Number, 'double(string): double': readDouble },
    description: 'The nearest double.',
    example: "double(7) / 2 == double('3.5')",
  },
  {
    overloads: { 'bool(bool): bool': same, 'bool(string): bool': readBool },
    description: 'From `true`, `t` or `1`, and from `false`, `f` or `0`.',
    example: "bool(true) && !bool('false')",
  },
  {
    overloads: {
      'string(bytes): string': fromUtf8,
      'string(string): string': same,
      'string(number): string': numberText,
      'string(bool): string': String,
      'string(timestamp): string': toValue,
      'string(duration): string': String,
    },
    description: 'As text. Bytes must be UTF-8, and a number gets no exponent.',
    example:
      "[string(b'a'), string('b'), string(5e-8), string(true), string(timestamp(0)), string(duration('1m'))] == ['a', 'b', '0.00000005', 'true', '1970-01-01T00:00:00.000Z', '60s']",
  },
  {
    overloads: {
      'bytes(bytes): bytes': same,
      'bytes(string): bytes': (text: string) => Buffer.from(text),
    },
    description: 'Text as UTF-8.',
    example: "bytes('é') == bytes(b'\\xc3\\xa9')",
  },
  {
    overloads: {
      'type(dyn): type': (operand: Operand) => types[typeOf(operand)],
      'dyn(dyn): dyn': same,
    },
    description: '`type` gives the type, and `dyn` hides it from `engine validate`.',
    example: "type(dyn('a')) == string",
  },
];
