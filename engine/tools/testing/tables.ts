import { sql } from 'kysely';
import { SetupError } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import type { Database, Row } from '../../platform/database/contract/database.ts';
import { toMap, toParameter } from '../../platform/database/values.ts';

async function assertExists({ queries }: Database, table: string): Promise<void> {
  const listing = sql<{ name: string }>`
    select name from sqlite_schema where type in ('table', 'view') order by name`;
  const names = (await listing.execute(queries)).rows.map(({ name }) => name);
  if (names.includes(table)) return;
  const own = names.filter((name) => !/^(engine|sqlite)_/.test(name));
  throw new SetupError(`There is no table \`${table}\`. ${didYouMean(table, own, 'tables')}`);
}

export async function readRows(database: Database, table: string): Promise<ValueMap[]> {
  await assertExists(database, table);
  const { rows } = await sql<Row>`select * from ${sql.table(table)}`.execute(database.queries);
  return rows.map(toMap);
}

export async function insertRow(database: Database, table: string, row: ValueMap): Promise<void> {
  await assertExists(database, table);
  const cells = Object.entries(row).map(([column, value]) => [column, toParameter(value)]);
  await database.queries
    .withTables<Record<string, Row>>()
    .insertInto(table)
    .values(Object.fromEntries(cells))
    .execute();
}
