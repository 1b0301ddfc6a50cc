import { sql } from 'kysely';
import { Failure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Executor } from '../database/contract/database.ts';
import { formsOf } from '../keys/keyring.ts';

/** Columns are named `table.column`. */
export const partsOf = (column: string) => column.split('.') as [table: string, name: string];

const HASH = /^[1-9]\d*\.[\w-]{43}$/;

export const isOld = (hash: unknown, { generations }: Keyring): hash is string =>
  typeof hash === 'string' && HASH.test(hash) && Number.parseInt(hash, 10) < generations.length;

/** Whether a move broke a unique key, because a row already exists under the new hash. */
export const isClash = (error: unknown) =>
  error instanceof Failure && error.kind === 'permanent' && /unique|23505/i.test(error.message);

/** Gives each hash its newest form. Pass a transaction, so that all columns change together. */
export async function moveHashes(
  { queries }: Executor,
  columns: readonly string[],
  hashes: readonly string[],
  keyring: Keyring,
): Promise<void> {
  const pairs = sql.join(hashes.map((hash) => sql`(${hash}, ${formsOf(hash, keyring).at(-1)})`));
  for (const column of columns) {
    const [table, name] = partsOf(column);
    await sql`
      update ${sql.table(table)} set ${sql.ref(name)} = moved.column2
      from (values ${pairs}) as moved
      where ${sql.ref(column)} = moved.column1 and ${sql.ref(column)} in (${sql.join(hashes)})`.execute(
      queries,
    );
  }
}

export async function isStored(
  { queries }: Executor,
  columns: readonly string[],
  hashes: readonly string[],
): Promise<boolean> {
  const finds = columns.map(
    (column) =>
      sql`select 1 from ${sql.table(partsOf(column)[0])} where ${sql.ref(column)} in (${sql.join(hashes)})`,
  );
  const { rows } = await sql`${sql.join(finds, sql` union all `)} limit 1`.execute(queries);
  return rows.length > 0;
}

/** Yields the values of a column in order, a page at a time. */
export async function* pagesOf({ queries }: Executor, column: string, size: number) {
  for (let after = ''; ; ) {
    const { rows } = await sql<{ hash: string }>`
      select ${sql.ref(column)} as hash from ${sql.table(partsOf(column)[0])}
      where ${sql.ref(column)} > ${after} order by 1 limit ${size}`.execute(queries);
    const last = rows.at(-1);
    if (!last) return;
    yield [...new Set(rows.map(({ hash }) => hash))];
    after = last.hash;
  }
}
