import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { readText } from '../../language/yaml/source.ts';
import { migrationFiles } from '../../storage/tables/migration-files.ts';
import { outlineOf, parseAsPostgres } from './postgres.ts';

/** A project's tables, empty and in memory. */
export interface ProjectTables {
  readonly file: Sqlite.Database;
  /** This is false if a migration was not understood, so that any table or column may exist. */
  isComplete: boolean;
  /** The words of the PostgreSQL-only migrations. Any of them may name a table or a column. */
  readonly postgresWords: Set<string>;
}

/** SQL with these words is never run, because it could read or write a file. */
const REACHES_FILES = /\b(?:attach|vacuum)\b/i;

export async function apply(tables: ProjectTables, text: string): Promise<void> {
  const { file } = tables;
  const succeeds = (statements: string) => {
    try {
      file.transaction(() => file.exec(statements))();
      return true;
    } catch {
      return false;
    }
  };
  if (!REACHES_FILES.test(text) && succeeds(text)) return;
  let count = Number(file.pragma('schema_version', { simple: true })) * 1000;
  const outlines = (await parseAsPostgres(text))?.map((each) =>
    outlineOf(each, () => `engine_index_${count++}`),
  );
  if (!outlines || outlines.includes(undefined) || !succeeds(outlines.flat().join(';')))
    tables.isComplete = false;
}

export const noTables = (): ProjectTables => ({
  file: new Sqlite(':memory:'),
  isComplete: true,
  postgresWords: new Set(),
});

export async function migrated(folders: readonly string[]): Promise<ProjectTables> {
  const tables = noTables();
  for (const folder of folders) {
    const forPostgres = migrationFiles(folder, 'postgres');
    for (const [stem, forSqlite] of migrationFiles(folder, 'sqlite')) {
      const [own, other] = [forSqlite, forPostgres.get(stem)].map(
        (name) => name && readText(join(folder, name)),
      );
      await apply(tables, own ?? other ?? '');
      if (own === undefined || own === other) continue;
      for (const word of other?.toLowerCase().match(/\w+/g) ?? []) tables.postgresWords.add(word);
    }
  }
  return tables;
}

const names = (file: Sqlite.Database, query: string, ...given: string[]) =>
  file
    .prepare(query)
    .pluck()
    .all(...given) as string[];

export const tablesIn = ({ file }: ProjectTables) =>
  names(file, "select name from sqlite_schema where type in ('table', 'view')");

export const columnsOf = ({ file }: ProjectTables, table: string) =>
  names(file, 'select name from pragma_table_xinfo(?)', table);
