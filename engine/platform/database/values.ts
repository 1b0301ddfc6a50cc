import type { Value, ValueMap } from '../../core/value.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import type { Row } from './contract/database.ts';

/** A list or a map is bound as JSON text. */
export function toParameter(value: Value): unknown {
  return typeof value === 'object' && value !== null ? stringifyJson(value) : value;
}

function toValue(cell: unknown): Value {
  if (Array.isArray(cell)) return cell.map(toValue);
  if (cell instanceof Date) return cell.toISOString();
  return Buffer.isBuffer(cell) ? cell.toString('base64') : (cell as Value);
}

/** A row as a message can hold it. Bytes become Base64. */
export function toMap(row: Row): ValueMap {
  return Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, toValue(cell)]));
}

export function rowsOrFirst(rows: readonly Row[], first: boolean): Value {
  if (!first) return rows.map(toMap);
  return rows[0] ? toMap(rows[0]) : null;
}
