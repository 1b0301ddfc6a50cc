import { Decimal } from '../../core/numbers.ts';
import { isList, isMap, scalarText, type Value, type ValueMap } from '../../core/value.ts';

const LAST_SECOND = Date.UTC(9999, 11, 31) / 1000;

function mapValues<T>(table: object, change: (value: never) => T): Record<string, T> {
  const entries = Object.entries(table).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.map(([name, value]) => [name, change(value as never)]));
}

/** amqplib marks the types that JavaScript lacks as `{'!': type, value}`. */
function fromField(field: unknown): Value {
  if (typeof field !== 'object' || field === null) return field as Value;
  if (Buffer.isBuffer(field)) return field.toString('base64');
  if (Array.isArray(field)) return field.map(fromField);
  if (!('!' in field && 'value' in field)) return fromTable(field);
  if (field['!'] === 'timestamp') {
    const seconds = Number(field.value);
    return seconds < LAST_SECOND ? new Date(seconds * 1000).toISOString() : seconds;
  }
  if (field['!'] !== 'decimal') return fromTable(field.value as object);
  const { digits, places } = field.value as { digits: number; places: number };
  return Number(`${digits}e-${places}`);
}

/** Converts an AMQP field table to values. Bytes become base64, and times become ISO 8601. */
export function fromTable(table: object): ValueMap {
  return mapValues(table, fromField);
}

function toField(value: Value): unknown {
  if (typeof value === 'bigint') return { '!': 'int64', value };
  if (value instanceof Decimal) return Number(value);
  if (value instanceof Uint8Array) return scalarText(value);
  if (isList(value)) return value.map(toField);
  // A map gets its type stated, so that amqplib does not take a `!` key in the data for one.
  return isMap(value) ? { '!': 'table', value: toTable(value) } : value;
}

export function toTable(map: ValueMap): Record<string, unknown> {
  return mapValues(map, toField);
}
