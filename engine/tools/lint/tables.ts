import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { readText } from '../../language/yaml/source.ts';
import { migrationFiles } from '../../storage/tables/migration-files.ts';
import { outlineOf, parseAsPostgres } from './postgres.ts';

/** A project's tables, empty and in memory. */
export interface Tables {
  readonly file: Sqlite.Database;
  /** False if a migration could not be followed, so that any table or column may exist. */
  whole: boolean;
  /** The words of the migrations for PostgreSQL that were not applied. */
  readonly elsewhere: Set<string>;
}

/** These could reach a file. */
const OUTWARD = /\b(?:attach|vacuum)\b/i;

export async function apply(tables: Tables, text: string): Promise<void> {
  const { file } = tables;
  const succeeds = (statements: string) => {
    try {
      file.transaction(() => file.exec(statements))();
      return true;
    } catch {
      return false;
    }
  };
  if (!OUTWARD.test(text) && succeeds(text)) return;
  let count = Number(file.pragma('schema_version', { simple: true })) * 1000;
  const outlines = (await parseAsPostgres(text))?.map((each) =>
    outlineOf(each, () => `engine_index_${count++}`),
  );
  if (!outlines || outlines.includes(undefined) || !succeeds(outlines.flat().join(';')))
    tables.whole = false;
}

export const noTables = (): Tables => ({
  file: new Sqlite(':memory:'),
  whole: true,
  elsewhere: new Set(),
});

export async function migrated(folders: readonly string[]): Promise<Tables> {
  const tables = noTables();
  for (const folder of folders) {
    const forPostgres = migrationFiles(folder, 'postgres');
    for (const [stem, forSqlite] of migrationFiles(folder, 'sqlite')) {
      const [own, other] = [forSqlite, forPostgres.get(stem)].map(
        (name) => name && readText(join(folder, name)),
      );
      await apply(tables, own ?? other ?? '');
      if (own === undefined || own === other) continue;
      for (const word of other?.toLowerCase().match(/\w+/g) ?? []) tables.elsewhere.add(word);
    }
  }
  return tables;
}

const names = (file: Sqlite.Database, query: string, ...given: string[]) =>
  file
    .prepare(query)
    .pluck()
    .all(...given) as string[];

export const tablesIn = ({ file }: Tables) =>
  names(file, "select name from sqlite_schema where type in ('table', 'view')");

export const columnsOf = ({ file }: Tables, table: string) =>
  names(file, 'select name from pragma_table_xinfo(?)', table);
