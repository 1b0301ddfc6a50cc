import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describeError, Failure, SetupError } from '../../core/failure.ts';
import { decodeText } from '../../formats/text/text.ts';
import type { Database, Dialect, Transaction } from '../database/contract/database.ts';
import { tableSets } from './index.ts';
import { migrationFiles } from './migration-files.ts';

const ENGINE = 'engine:';
/** Any number will do, so long as every release takes the same. */
const LOCK = 'select pg_advisory_xact_lock(7310305785198503009)';
const BOOKKEEPING = `
  create table if not exists engine_migrations (
    name text primary key, checksum text not null, applied_at text not null);
  create table if not exists engine_facts (name text primary key, value text not null)`;
const FIND_BOOKKEEPING = `
  select from pg_tables where schemaname = current_schema() and tablename = 'engine_migrations'`;
const NO_PRIVILEGE = '(42501)';

type Tables = { engine_migrations: { name: string; checksum: string; applied_at: string } };

interface Migration {
  readonly name: string;
  readonly checksum: string;
  apply(transaction: Transaction): Promise<void>;
}

function readFolder(folder: string, dialect: Dialect): Migration[] {
  return [...migrationFiles(folder, dialect)].map(([stem, file]) => {
    const name = `${basename(dirname(folder))}/${stem}`;
    if (!file) throw new SetupError(`The migration ${name} has no file for ${dialect}.`);
    const text = decodeText(readFileSync(join(folder, file))).replace(/\r\n?/g, '\n');
    const checksum = createHash('sha256').update(text.replace(/\s+/g, ' ').trim()).digest('hex');
    return { name, checksum, apply: (transaction) => transaction.script(text) };
  });
}

/**
 * Applies the engine's migrations and then the project's, all in one transaction, and names those
 * that were new. Of processes that start together one does the work, and the others wait for it.
 */
export function migrate(database: Database, folders: readonly string[]): Promise<string[]> {
  const own = tableSets.flatMap(({ name, migrations }) =>
    migrations.map((apply, index) => ({
      name: `${ENGINE}${name}/${index + 1}`,
      checksum: '',
      apply,
    })),
  );
  const all = [...own, ...folders.flatMap((folder) => readFolder(folder, database.dialect))];
  const wanted = new Map(all.map((migration) => [migration.name, migration]));

  return database.transaction(async (transaction) => {
    await prepareBookkeeping(transaction).catch(refuse('The engine cannot create its tables.'));
    const queries = transaction.queries.withTables<Tables>();
    const pending = new Map(wanted);
    for (const row of await queries.selectFrom('engine_migrations').selectAll().execute()) {
      checkApplied(row, wanted.get(row.name));
      pending.delete(row.name);
    }
    for (const { name, checksum, apply } of pending.values()) {
      await apply(transaction).catch(refuse(`The migration ${name} failed; none was applied.`));
      const row = { name, checksum, applied_at: new Date().toISOString() };
      await queries.insertInto('engine_migrations').values(row).execute();
    }
    return [...pending.keys()];
  });
}

/**
 * PostgreSQL wants the right to create a table even where it exists, so that is looked at first.
 */
async function prepareBookkeeping({ dialect, script, run }: Transaction): Promise<void> {
  if (dialect === 'postgres') {
    await script(LOCK);
    const [found] = await run(FIND_BOOKKEEPING, [[]]);
    if (found?.count) return;
  }
  await script(BOOKKEEPING);
}

function refuse(lead: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof Failure && error.kind === 'deferred') throw error;
    const cause = describeError(error);
    const remedy = cause.includes(NO_PRIVILEGE)
      ? ' Run `engine migrate` first, under a role that may change the schema.'
      : '';
    throw new SetupError(`${lead} ${cause}${remedy}`);
  };
}

function checkApplied({ name, checksum }: Tables['engine_migrations'], known?: Migration): void {
  if (!known && name.startsWith(ENGINE)) {
    throw new SetupError(`A newer engine has migrated this database (${name}). Upgrade this one.`);
  }
  if (known && known.checksum !== checksum) {
    throw new SetupError(
      `The migration ${name} has changed since it was applied. Restore it, and add a new one.`,
    );
  }
}
