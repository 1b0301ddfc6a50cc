import { sql } from 'kysely';
import { SetupError } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Database, Row } from '../database/contract/database.ts';
import { inForce, tryUnseal } from '../keys/keyring.ts';
import { partsOf } from './hashes.ts';

const PAGE_ROWS = 500;
const PAGE_BYTES = 8 * 1024 * 1024;
const FORMAT = 1;

export const engineSealed = [
  'engine_queue_messages.body',
  'engine_dead_letters.body',
  'engine_dead_letters.response',
  'engine_state.body',
  'engine_checkpoints.body',
  'engine_group_items.body',
  'engine_instances.body',
  'engine_instance_values.body',
  'engine_signals.body',
  'engine_audit.body',
];

async function primaryKey({ dialect, queries }: Database, table: string): Promise<string[]> {
  const query =
    dialect === 'sqlite'
      ? sql<{ name: string }>`select name from pragma_table_info(${table}) where pk > 0 order by pk`
      : sql<{ name: string }>`
          select attname::text as name from pg_index
          join pg_attribute on attrelid = indrelid and attnum = any(indkey)
          where indrelid = quote_ident(${table})::regclass and indisprimary
          order by array_position(indkey::smallint[], attnum)`;
  const { rows } = await query.execute(queries);
  if (rows.length > 0) return rows.map(({ name }) => name);
  throw new SetupError(`The table ${table} needs a primary key, to be sealed again row by row.`);
}

/**
 * Seals a value again, as text or bytes as it was given. Returns nothing if the value is up to date
 * or was never sealed.
 */
function resealed(value: unknown, keyring: Keyring): string | Buffer | undefined {
  const bytes = typeof value === 'string' ? Buffer.from(value, 'base64url') : (value as Buffer);
  if (bytes[0] !== FORMAT || tryUnseal(inForce(keyring), bytes)) return undefined;
  for (const keys of keyring.generations.slice(0, -1).reverse()) {
    const plain = tryUnseal(keys, bytes);
    if (!plain) continue;
    const sealed = keyring.seal(plain);
    return typeof value === 'string' ? sealed.toString('base64url') : sealed;
  }
  return undefined;
}

/** Seals a column's values under the secret in force, and yields how many each page had. */
export async function* reseal(database: Database, column: string, keyring: Keyring) {
  const [table, name] = partsOf(column);
  const key = await primaryKey(database, table);
  const keyColumns = sql.join(key.map((each) => sql.ref(each)));
  const keyOf = (row: Row) => sql.join(key.map((each) => row[each]));

  async function select(what: ReturnType<typeof sql>, after: Row | undefined, limit: number) {
    const later = after ? sql`(${keyColumns}) > (${keyOf(after)})` : sql`true`;
    const { rows } = await sql<Row>`
      select ${keyColumns}, ${what} as wanted from ${sql.table(table)}
      where ${later} and ${sql.ref(name)} is not null
      order by ${keyColumns} limit ${limit}`.execute(database.queries);
    return rows;
  }

  for (let after: Row | undefined; ; ) {
    let bytes = 0;
    const fitting = (await select(sql`length(${sql.ref(name)})`, after, PAGE_ROWS)).filter(
      (row) => {
        const fits = bytes < PAGE_BYTES;
        bytes += Number(row.wanted);
        return fits;
      },
    );
    const rows = await select(sql`${sql.ref(name)}`, after, fitting.length);
    if (rows.length === 0) return;
    after = rows.at(-1);
    const updates = rows.flatMap((row) => {
      const sealed = resealed(row.wanted, keyring);
      if (sealed === undefined) return [];
      // A value that the service has changed or wiped meanwhile is left as it is.
      return sql`
        update ${sql.table(table)} set ${sql.ref(name)} = ${sealed}
        where (${keyColumns}) = (${keyOf(row)}) and ${sql.ref(name)} = ${row.wanted}`.compile(
        database.queries,
      );
    });
    const [first] = updates;
    const parameters = updates.map((update) => update.parameters);
    if (first) await database.transaction(({ run }) => run(first.sql, parameters));
    yield updates.length;
  }
}
