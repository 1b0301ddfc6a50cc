/** Cells are read as PostgreSQL's are, and can be written back as the same values. */
import type { FieldPacket } from 'mysql2';
import { Failure } from '../../../core/failure.ts';
import { asBuffer, isScalar, narrowed, scalarText, type Value } from '../../../core/value.ts';
import { parseJson, stringifyJson } from '../../../formats/json/json.ts';
import { timeIn } from '../../../formats/time/read.ts';
import { Bound } from '../contract/driver.ts';
import { readNumeric, readTime } from '../postgres/types.ts';

const TYPES = {
  tiny: 1,
  float: 4,
  timestamp: 7,
  long: 8,
  datetime: 12,
  bit: 16,
  json: 245,
  decimal: 246,
};
const BINARY = 63;

/** A single-precision number arrives widened, with digits that nobody wrote. */
function readFloat(cell: number): number {
  for (let digits = 1; ; digits++) {
    const short = Number(cell.toPrecision(digits));
    if (Math.fround(short) === cell || digits >= 17) return short;
  }
}

type MysqlColumn = FieldPacket & { extendedFormat?: string };

/** Gives a column's type, as far as that matters for the values that are written to it. */
export function typeOf({
  columnType: type = 0,
  characterSet,
  extendedFormat,
}: MysqlColumn): string {
  if (type === TYPES.json || extendedFormat === 'json') return 'json';
  if (type === TYPES.timestamp || type === TYPES.datetime) return 'datetime';
  return type > TYPES.decimal && characterSet !== BINARY ? 'text' : '';
}

/** Gives the function that reads a cell of this column. That function is never called with null. */
export function readerOf(field: MysqlColumn): (cell: never) => unknown {
  const { columnType: type, columnLength } = field;
  if (typeOf(field) === 'json') return (cell) => parseJson(String(cell));
  if (type === TYPES.tiny && columnLength === 1)
    return (cell: number) => (cell === 0 || cell === 1 ? cell === 1 : cell);
  if (type === TYPES.bit && columnLength === 1) return (cell: Buffer) => cell[0] === 1;
  if (type === TYPES.long) return (cell) => narrowed(BigInt(cell));
  if (type === TYPES.decimal) return readNumeric;
  if (type === TYPES.float) return readFloat;
  return typeOf(field) === 'datetime' ? readTime : (cell) => cell;
}

export function toMysql(parameter: unknown): unknown {
  if (!(parameter instanceof Bound)) return parameter;
  const { value } = parameter;
  if (value instanceof Uint8Array) return asBuffer(value);
  return isScalar(value) ? scalarText(value) : stringifyJson(value);
}

/**
 * Converts values for a column of this type. Times are written in UTC, which is the session's zone,
 * because the server reads no offset.
 */
export function forMysql(type: string, column: string): (value: Value) => Value {
  if (type === 'json') return (value) => (value === null ? null : stringifyJson(value));
  if (type !== 'datetime') return (value) => value;
  return (value) => {
    if (typeof value !== 'string' || value.startsWith('0000-00-00')) return value;
    const time = timeIn(value);
    if (!time) throw new Failure('database', `The value for \`${column}\` is not a time.`);
    const finest = readTime(value);
    return (finest.endsWith('Z') ? finest : time.toISOString()).replace('T', ' ').slice(0, -1);
  };
}
