/** What a column's declared type means for the values that a `db` step gives it. */
import { sql } from 'kysely';
import { Failure } from '../../core/failure.ts';
import { isNumeric } from '../../core/numbers.ts';
import { isList, isMap, mapScalars, scalarText, type Value } from '../../core/value.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import type { Dialect, Executor } from './contract/database.ts';
import { forMysql } from './mysql/types.ts';
import { byteaText, parameterText, readTime, shapeText } from './postgres/types.ts';
import { holdsJson, isTooLong } from './sqlite/types.ts';

/** Gives a column's type in lower case, which is empty if it has none. */
export type ColumnTypes = (column: string) => string;

const isText = (type: string) => /char|text|clob/.test(type) && !type.endsWith('[]');
export const isTime = (type: string) => /^(?:timestamp|datetime)/.test(type);

export async function columnTypesOf(
  { dialect, queries, run }: Executor,
  table: string,
): Promise<ColumnTypes> {
  if (dialect === 'mysql') {
    // MariaDB's catalogue calls a JSON column text. Only the description of a result tells them
    // apart.
    const [described] = await run(
      sql`select * from ${sql.table(table)} limit 0`.compile(queries).sql,
      [[]],
    );
    return (column) => described?.types?.get(column.toLowerCase()) ?? '';
  }
  const [name, schema = null] = table.split('.').reverse();
  const listing =
    dialect === 'sqlite'
      ? sql`select lower(name) as name, lower(type) as type from pragma_table_info(${name}, ${schema})`
      : sql`
          select attname as name, format_type(coalesce(nullif(typbasetype, 0), atttypid), null) as type
          from pg_attribute join pg_type on pg_type.oid = atttypid
          where attrelid = to_regclass(${sql.table(table).compile(queries).sql})`;
  const { rows } = await listing.$castTo<{ name: string; type: string }>().execute(queries);
  const types = new Map(rows.map((row) => [row.name, row.type]));
  return (column) => types.get(dialect === 'sqlite' ? column.toLowerCase() : column) ?? '';
}

type Adapt = (value: Value) => Value;

const asItIs: Adapt = (value) => value;
const asText: Adapt = (value) =>
  typeof value !== 'string' && (isNumeric(value) || value instanceof Uint8Array)
    ? scalarText(value)
    : value;

function forPostgres(type: string): Adapt {
  if (type.startsWith('bytea')) {
    return (value) =>
      mapScalars(value, (each) => (each instanceof Uint8Array ? byteaText(each) : each));
  }
  if (type.startsWith('timestamp without')) {
    // The time is converted to UTC, because PostgreSQL would drop its offset and keep its hour.
    return (value) =>
      mapScalars(value, (each) => (typeof each === 'string' ? readTime(each) : each));
  }
  if (type === 'point' || type === 'circle')
    return (value) => (isMap(value) ? shapeText(value) : value);
  // These arrays are written as text. Given JSON, PostgreSQL would take an inner list for a further
  // dimension, and would refuse a map as a point or a circle.
  if (/^(?:jsonb?|point|circle)\[\]$/.test(type))
    return (value) => (isList(value) ? parameterText(value, type) : value);
  return asItIs;
}

function forSqlite(type: string, column: string): Adapt {
  const rounds = type !== '' && !/blob|real|floa|doub/.test(type);
  return (value) => {
    if (rounds && isTooLong(value)) {
      const cause = `SQLite would round the number for \`${column}\`. Declare the column as text.`;
      throw new Failure('database', cause);
    }
    return holdsJson(type) && value !== null ? stringifyJson(value) : value;
  };
}

/** Brings a message's value into the form in which the column keeps it. */
export function adapterFor(dialect: Dialect, column: string, type: string): Adapt {
  if (isText(type)) return asText;
  if (dialect === 'mysql') return forMysql(type, column);
  return dialect === 'sqlite' ? forSqlite(type, column) : forPostgres(type);
}

/** Matches a time with a zone. It must match no text that the cast in `sortKey` would refuse. */
const ZONED_TIME = [
  String.raw`^(?!0000)\d{4}-(0[1-9]|1[0-2])-[0-3]\d[T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?`,
  String.raw` ?(Z|[+-](0\d|1[0-5])(:?[0-5]\d)?)$`,
].join('');

/** Gives the expression to sort a column by, so that times that are kept as text sort as times. */
export function sortKey(dialect: Dialect, type: string, cell: ReturnType<typeof sql>) {
  if (dialect === 'sqlite') {
    return isText(type) || isTime(type) || type === '' ? sql`engine_time_key(${cell})` : cell;
  }
  if (!isText(type)) return cell;
  return sql`case
    when ${cell} like '____-__-__T__:__:__.___Z' then left(${cell}, 23) || '000Z'
    when ${cell} ~ ${sql.lit(ZONED_TIME)} then to_char(
      (cast(overlay(${cell} placing '01' from 9) as timestamptz) at time zone 'UTC')
        + (cast(substr(${cell}, 9, 2) as integer) - 1) * interval '1 day',
      'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')
    else ${cell} end`;
}
