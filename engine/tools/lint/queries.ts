import type { Graph, PlacedLink } from '../../graph/graph.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import type { Diagnostic } from '../../language/yaml/diagnostic.ts';
import { isText, type Node, type Position } from '../../language/yaml/node.ts';
import { readText } from '../../language/yaml/source.ts';
import { namesIn, parseAsPostgres, quote } from './postgres.ts';
import { apply, columnsOf, migrated, noTables, type ProjectTables, tablesIn } from './tables.ts';

type QueryLink = Extract<PlacedLink, { kind: 'queries' }>;
/** A problem in some SQL. The diagnostic points at `word`. */
type SqlProblem = Pick<Diagnostic, 'message' | 'remedy'> & { readonly word: string };

/** These match the tables and columns that exist without a migration. */
const FOREIGN_TABLE = /\.|^(?:engine_|pg_|sqlite_)/i;
const SYSTEM_COLUMN = /^(?:ctid|[cx]m(?:in|ax)|tableoid)$/i;

const has = (names: readonly string[], name: string) =>
  names.some((each) => each.toLowerCase() === name.toLowerCase());
const mayExist = (tables: ProjectTables, name: string) =>
  !tables.isComplete || tables.postgresWords.has(name.toLowerCase());

function noTable(word: string, tables: ProjectTables): SqlProblem | undefined {
  if (FOREIGN_TABLE.test(word) || mayExist(tables, word)) return undefined;
  const known = tablesIn(tables);
  const remedy =
    known.length > 0
      ? didYouMean(word, known, 'tables')
      : 'Create it in a file under `flows/migrations/`.';
  return { word, message: `No migration makes a table \`${word}\`.`, remedy };
}

function prepareError({ file }: ProjectTables, statement: string): string | undefined {
  try {
    file.prepare(statement);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

const READS_OR_WRITES = /^\s*(?:select|insert|update|delete|with)\b/i;
const NO_INDEX = /^ON CONFLICT clause does not match/;

function checkOperation(
  { table, columns, key }: Extract<QueryLink, { table: string }>,
  tables: ProjectTables,
): (SqlProblem | undefined)[] {
  if (!has(tablesIn(tables), table)) return [noTable(table, tables)];
  const known = columnsOf(tables, table);
  const unknown = [...new Set(columns)].filter(
    (column) => !has(known, column) && !mayExist(tables, column),
  );
  const upsert = `insert into ${quote(table)} (${key.map(quote)}) values (${key.map(() => 0)}) on conflict (${key.map(quote)}) do nothing`;
  const lacksIndex =
    key.length > 0 && !mayExist(tables, table) && NO_INDEX.test(prepareError(tables, upsert) ?? '');
  return [
    ...unknown.map((word) => ({
      word,
      message: `\`${table}\` has no column \`${word}\`.`,
      remedy: didYouMean(word, known, 'columns'),
    })),
    lacksIndex
      ? {
          word: 'key',
          message: `\`${table}\` has no unique index on these columns, which \`key\` needs.`,
          remedy: `Add a migration: create unique index ${table}_key on ${table} (${key.join(', ')}).`,
        }
      : undefined,
  ];
}

/** Prepares the statement on SQLite, and reports an error only if PostgreSQL would agree. */
async function checkStatement(
  { sqlite, postgres }: Extract<QueryLink, { sqlite: string }>,
  tables: ProjectTables,
): Promise<SqlProblem | undefined> {
  // These statements are skipped, because SQLite runs some of them as it prepares them.
  const sqliteError = /^\s*(?:pragma|create|alter|drop)\b/i.test(sqlite)
    ? undefined
    : prepareError(tables, sqlite);
  if (!sqliteError) return undefined;
  const [, kind, name = ''] =
    /(?:no such|has no) (table|column):? (?:named )?(?:main\.)?([\w.]+)$/.exec(sqliteError) ?? [];
  const words: string[] = sqlite.toLowerCase().match(/\w+/g) ?? [];
  const word = name.split('.').at(-1) ?? '';
  const statements = await parseAsPostgres(postgres);
  const named = statements && namesIn(statements);
  if (kind === 'table' && (!named || has(named.tables, name))) return noTable(name, tables);
  if (kind === 'column' && (!named || has(named.columns, word))) {
    const used = tablesIn(tables).filter((table) => words.includes(table.toLowerCase()));
    const known = used.flatMap((table) => columnsOf(tables, table));
    // In PostgreSQL a table's name or alias can stand for a whole row.
    const isRow = new RegExp(
      `(?:from|join)\\s+(?:(?:\\w+\\s+)?|[^;]*\\)\\s*)(?:as\\s+)?${word}\\b`,
      'i',
    ).test(sqlite);
    // PostgreSQL names a result column after the function that gave it.
    const isResult = new RegExp(`\\b${word}\\s*\\(`, 'i').test(sqlite);
    if (SYSTEM_COLUMN.test(word) || isRow || isResult || has(known, word) || mayExist(tables, word))
      return undefined;
    return {
      word,
      message: `No table of this statement has a column \`${word}\`.`,
      remedy: didYouMean(word, new Set(known), 'columns'),
    };
  }
  if (
    NO_INDEX.test(sqliteError) &&
    !words.some((each) => has(tablesIn(tables), each) && mayExist(tables, each))
  ) {
    return {
      word: 'conflict',
      message: 'No unique index has these columns.',
      remedy: 'Add one in a migration.',
    };
  }
  if (named) {
    // SQLite stopped before it looked up the tables, so they are looked up here.
    const used = READS_OR_WRITES.test(sqlite) ? named.tables : [];
    return used
      .filter((table) => !has(tablesIn(tables), table))
      .map((table) => noTable(table, tables))
      .find(Boolean);
  }
  if (!/syntax error|incomplete input|unrecognized token/.test(sqliteError)) return undefined;
  const near = /^near "(\w+)"/.exec(sqliteError)?.[1] ?? '';
  return {
    word: near,
    message: `Neither SQLite nor PostgreSQL can parse this: ${sqliteError}.`,
    remedy: 'Look at this word, and the one before it.',
  };
}

function find(node: Node, word: string): Position | undefined {
  if (node.kind === 'list') return node.items.map((item) => find(item, word)).find(Boolean);
  if (node.kind === 'map') {
    const own = node.entries.get(word)?.keyAt;
    return own ?? [...node.entries.values()].map(({ value }) => find(value, word)).find(Boolean);
  }
  const index =
    isText(node) && /^\w+$/.test(word)
      ? node.value.search(new RegExp(`(?<![\\w.:])${word}\\b|(?<=\\w\\.)${word}\\b(?![^{]*\\}\\})`))
      : -1;
  return index < 0 ? undefined : node.locate(index);
}

/** Tries each `db` and `sql` step on the project's tables, or on its connection's `standIn`. */
export async function checkQueries(
  { connections, project }: Graph,
  queries: readonly QueryLink[],
): Promise<Diagnostic[]> {
  const diagnostics: Diagnostic[] = [];
  for (const connection of new Set(queries.map((link) => link.connection))) {
    const { standIn, url } = Object(connections.get(connection)?.options);
    if (connection && !standIn) continue;
    const tables = connection ? noTables() : await migrated(project.migrationFolders);
    if (connection) await apply(tables, readText(standIn));
    // With no migrations, the tables on a server have been made in some other way.
    else if (project.settings.databaseUrl && project.migrationFolders.length === 0)
      tables.isComplete = false;
    const own = queries.filter((link) => link.connection === connection);
    for (const link of own)
      if ('sqlite' in link && /^\s*(?:create|alter)\b/i.test(link.sqlite))
        await apply(tables, link.sqlite);
    for (const link of own) {
      if ('sqlite' in link && url?.dialect === 'mysql') continue;
      const problems =
        'table' in link ? checkOperation(link, tables) : [await checkStatement(link, tables)];
      for (const { word, ...problem } of problems.flatMap((each) => each ?? [])) {
        diagnostics.push({
          at: find(link.node, word) ?? link.at,
          code: 'bad-sql',
          severity: 'warning',
          ...problem,
        });
      }
    }
    tables.file.close();
  }
  return diagnostics;
}
