import { sql } from 'kysely';
import { SetupError } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import type { EngineServices } from '../../runtime/runtime.ts';
import type { Database, Row } from '../../storage/database/contract/database.ts';
import { toMap, toParameter } from '../../storage/database/values.ts';

/** Finds a table and its database. A connection's table is written as `connection/table`. */
async function find(services: EngineServices, written: string): Promise<[Database, string]> {
  const cut = written.lastIndexOf('/');
  const [name, table] = [written.slice(0, Math.max(cut, 0)), written.slice(cut + 1)];
  const used = [...services.opened.keys()].filter(
    (each) => services.graph.connections.get(each)?.type === 'database',
  );
  if (name && !used.includes(name)) {
    throw new SetupError(
      `No flow uses a database \`${name}\`. ${didYouMean(name, used, 'connections')}`,
    );
  }
  const database = name ? services.connection<Database>({ name }) : services.database;
  const { queries } = database;
  const listing = sql<{ name: string }>`
    select name from sqlite_schema where type in ('table', 'view') order by name`;
  const names = (await listing.execute(queries)).rows.map(({ name }) => name);
  if (names.includes(table)) return [database, table];
  const own = names.filter((name) => !/^(engine|sqlite)_/.test(name));
  throw new SetupError(`There is no table \`${table}\`. ${didYouMean(table, own, 'tables')}`);
}

export async function readRows(services: EngineServices, written: string): Promise<ValueMap[]> {
  const [database, table] = await find(services, written);
  const { rows } = await sql<Row>`select * from ${sql.table(table)}`.execute(database.queries);
  return rows.map(toMap);
}

export async function insertRow(
  services: EngineServices,
  written: string,
  row: ValueMap,
): Promise<void> {
  const [database, table] = await find(services, written);
  const cells = Object.entries(row).map(([column, value]) => [column, toParameter(value)]);
  await database.queries
    .withTables<Record<string, Row>>()
    .insertInto(table)
    .values(Object.fromEntries(cells))
    .execute();
}
