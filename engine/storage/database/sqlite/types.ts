/** SQLite stores five kinds of value. A column's declared type tells what they stand for. */
import { Decimal, significantDigits } from '../../../core/numbers.ts';
import { finerDigits, parseTime } from '../../../core/time.ts';
import { isScalar, narrowed, type Value } from '../../../core/value.ts';
import { parseJson, stringifyJson } from '../../../formats/json/json.ts';
import { Bound } from '../contract/driver.ts';

/** Programs write a double with up to so many digits. */
const DOUBLE_DIGITS = 17;
const ZONED_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*(?:Z|[+-]\d\d(?::?\d\d)?)$/;

export const holdsJson = (type: string) => /^jsonb?$|\[\]$/i.test(type);

/** Whether SQLite, whose numbers are doubles and 64-bit integers, would lose some of its digits. */
export function isTooLong(value: Value): boolean {
  if (value instanceof Decimal) return significantDigits(value) > DOUBLE_DIGITS;
  return typeof value === 'bigint' && BigInt.asIntN(64, value) !== value;
}

/** A whole number is bound as an integer, or a text column would hold it as `1.0`. */
export function toSqlite(parameter: unknown): unknown {
  if (typeof parameter === 'boolean' || Number.isSafeInteger(parameter))
    return BigInt(parameter as number);
  if (!(parameter instanceof Bound)) return parameter;
  const { value } = parameter;
  if (!isScalar(value) || isTooLong(value)) return stringifyJson(value);
  return value instanceof Decimal ? Number(value) : value;
}

function readJson(text: string): Value {
  try {
    return parseJson(text);
  } catch (error) {
    if (/^[[{]/.test(text)) throw error;
    // The first release wrote a JSON string without its quotes.
    return text;
  }
}

/** Reads by the declared type, so that a column gives what it would on PostgreSQL. */
export function readerOf(type: string | null): (value: unknown) => unknown {
  const isJson = holdsJson(type ?? '');
  if (!isJson && /^bool/i.test(type ?? ''))
    return (value) => (value === null ? null : value !== 0n);
  return (value) => {
    if (typeof value === 'bigint') return narrowed(value);
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
    return isJson && typeof value === 'string' ? readJson(value) : value;
  };
}

/**
 * Implements `engine_time_key`. It turns a time with a zone into text that sorts by time, and
 * leaves any other value as it is.
 */
export function timeKey(value: unknown): unknown {
  const time = typeof value === 'string' && ZONED_TIME.test(value) && parseTime(value, 'time');
  return time ? `${time.slice(0, -1)}${finerDigits(value).padEnd(3, '0').slice(0, 3)}Z` : value;
}
