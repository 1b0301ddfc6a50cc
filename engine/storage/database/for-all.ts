import type { Executor, Row } from './contract/database.ts';

type ColumnType = 'text' | 'int' | 'bigint' | 'float8' | 'bytea';

/**
 * Builds a statement that works on a whole batch, which it sees as the table `given`. PostgreSQL
 * gets each column as one list. SQLite runs a prepared statement for each row, which is as fast
 * there. The function that is returned gives the rows that the statement returned for the batch.
 */
export function forAll<Column extends string, Result = Row>(
  columns: Readonly<Record<Column, ColumnType>>,
  statement: (given: string) => string,
): (executor: Executor, rows: readonly Readonly<Record<Column, unknown>>[]) => Promise<Result[]> {
  const names = Object.keys(columns) as Column[];
  const lists = names.map((name, index) => `$${index + 1}::${columns[name]}[]`);
  const postgres = statement(`unnest(${lists.join(', ')}) as given (${names.join(', ')})`);
  const sqlite = statement(`(select ${names.map((name) => `? as ${name}`).join(', ')}) as given`);

  return async ({ dialect, run }, rows) => {
    if (rows.length === 0) return [];
    const results =
      dialect === 'sqlite'
        ? await run(
            sqlite,
            rows.map((row) => names.map((name) => row[name])),
          )
        : await run(postgres, [names.map((name) => rows.map((row) => row[name]))]);
    return results.flatMap((result) => result.rows as Result[]);
  };
}
