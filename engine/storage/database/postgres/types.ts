/** Every type is read as a message holds it, and can be written back as the same value. */
import pg from 'pg';
import { readDecimal } from '../../../core/numbers.ts';
import { finerDigits, parseTime } from '../../../core/time.ts';
import {
  asBuffer,
  isList,
  isScalar,
  member,
  narrowed,
  scalarText,
  type Value,
} from '../../../core/value.ts';
import { parseJson, stringifyJson } from '../../../formats/json/json.ts';

type CellReader = (text: string) => unknown;

const { builtins } = pg.types;
const usual = (type: number): CellReader => pg.types.getTypeParser(type);

/** Gives a time in UTC, with milliseconds, and with microseconds if it has any. */
export function readTime(text: string): string {
  const finer = finerDigits(text);
  const time = parseTime(text, 'time');
  return time && finer ? `${time.slice(0, -1)}${finer.padEnd(3, '0')}Z` : (time ?? text);
}

/** Infinity and NaN stay text, since a message cannot hold them as numbers. */
const readFloat: CellReader = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);

export function readNumeric(text: string): unknown {
  if (/^-?\d+$/.test(text)) return narrowed(BigInt(text));
  const number = Number(text);
  const fits =
    number === 0 ? !/[1-9]/.test(text) : Number.isFinite(number) && readDecimal(text) === number;
  return fits ? number : text;
}

/** Each type, the type of its arrays, and its reader. */
const table: readonly (readonly [number, number, CellReader])[] = [
  [builtins.INT8, 1016, (text) => narrowed(BigInt(text))],
  [builtins.NUMERIC, 1231, readNumeric],
  [builtins.FLOAT4, 1021, readFloat],
  [builtins.FLOAT8, 1022, readFloat],
  [builtins.JSON, 199, (text) => parseJson(text)],
  [builtins.JSONB, 3807, (text) => parseJson(text)],
  [builtins.TIMESTAMP, 1115, readTime],
  [builtins.TIMESTAMPTZ, 1185, readTime],
  [builtins.DATE, 1182, String],
  [builtins.INTERVAL, 1187, String],
];

const TEXT_ARRAY = 1009;

function arraysOf(read: CellReader): CellReader {
  const deep = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(deep) : item === null ? null : read(item as string);
  return (text) => deep(usual(TEXT_ARRAY)(text));
}

const readers = new Map(
  table.flatMap(([type, array, read]) => [[type, read] as const, [array, arraysOf(read)] as const]),
);

export const types = {
  getTypeParser: (type: number) => readers.get(type) ?? usual(type),
} as pg.CustomTypesConfig;

export const byteaText = (bytes: Uint8Array) => `\\x${asBuffer(bytes).toString('hex')}`;

/** Writes a point or a circle from the map that it is read as. */
export function shapeText(shape: Value): string {
  const [x, y, radius] = ['x', 'y', 'radius'].map((key) => member(shape, key));
  return radius === undefined ? `(${x},${y})` : `<(${x},${y}),${radius}>`;
}

/** Writes a value as the text of a parameter of the named type. */
export function parameterText(value: Value, type: string): string {
  if (type.endsWith('[]') && isList(value)) {
    const element = type.slice(0, -2);
    const isJson = element.startsWith('json');
    const items = value.map((item) => {
      if (item === null) return 'NULL';
      if (isList(item) && !isJson) return parameterText(item, type);
      return `"${(isJson ? stringifyJson(item) : parameterText(item, element)).replace(/["\\]/g, '\\$&')}"`;
    });
    return `{${items}}`;
  }
  if (type === 'bytea' && value instanceof Uint8Array) return byteaText(value);
  if (isScalar(value)) return type.startsWith('json') ? stringifyJson(value) : scalarText(value);
  return type === 'point' || type === 'circle' ? shapeText(value) : stringifyJson(value);
}
