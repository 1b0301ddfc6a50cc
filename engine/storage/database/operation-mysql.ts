// MySQL's `on duplicate key` applies to every unique index, and not only to the `key` that a step
// names. So where a table has another one, each row is written with statements of its own.
import { sql } from 'kysely';
import { Failure } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import type { Executor } from './contract/database.ts';
import type { Operands, Operation, OperationRunner } from './contract/operation.ts';
import { toParameter } from './values.ts';

/** The server takes at most 65,535 parameters in a statement. */
const MAX_PARAMETERS = 60_000;

const quote = (name: string) => `\`${name.replaceAll('`', '``')}\``;
const tableOf = (name: string) => name.split('.').map(quote).join('.');
const list = (columns: readonly string[], each = quote, between = ', ') =>
  columns.map(each).join(between);
const marks = (columns: readonly string[]) => `(${list(columns, () => '?')})`;
const assigning = (columns: readonly string[]) => list(columns, (name) => `${quote(name)} = ?`);
const matching = (columns: readonly string[]) =>
  list(columns, (name) => `${quote(name)} = ?`, ' and ') || 'true';
const lower = (names: readonly string[]) => names.map((name) => name.toLowerCase()).sort();

/** Lists the columns of each unique index. */
async function uniqueIndexes({ queries }: Executor, table: string): Promise<string[][]> {
  const { rows } = await sql<{ Key_name: string; Column_name: string | null }>`
    show index from ${sql.table(table)} where Non_unique = 0`.execute(queries);
  const names = new Set(rows.map((row) => row.Key_name));
  return [...names].map((name) =>
    lower(rows.flatMap((row) => (row.Key_name === name ? (row.Column_name ?? '') : []))),
  );
}

/** Writes a `select`, an `update` or a `delete`, each of which needs only one statement. */
function simple({ kind, table, values, where, columns, orderBy, limit }: Operation): string {
  if (kind === 'delete') return `delete from ${tableOf(table)} where ${matching(where)}`;
  if (kind === 'update')
    return `update ${tableOf(table)} set ${assigning(values)} where ${matching(where)}`;
  const order = orderBy.map(
    ({ column, descending }) =>
      `${quote(column)} is null, ${quote(column)} ${descending ? 'desc' : 'asc'}`,
  );
  return `select ${list(columns) || '*'} from ${tableOf(table)} where ${matching(where)}
    ${order.length > 0 ? `order by ${order.join(', ')}` : ''} limit ${limit}`;
}

function inBulk({ kind, table, values, key }: Operation): OperationRunner {
  const changed = kind === 'upsert' ? values.filter((column) => !key.includes(column)) : [];
  const updates = list(changed, (name) => `${quote(name)} = values(${quote(name)})`);
  const nothing = list(key, (name) => `${quote(name)} = ${quote(name)}`);
  const tail = key.length > 0 ? `on duplicate key update ${updates || nothing}` : '';
  return async ({ run }, items) => {
    for (const left = [...items]; left.length > 0; ) {
      // The number of rows is a power of two, so that few different statements are prepared.
      const most = Math.min(left.length, MAX_PARAMETERS / values.length);
      const some = left.splice(0, 2 ** Math.floor(Math.log2(most)));
      const rows = some.map(() => marks(values)).join(', ');
      const text = `insert into ${tableOf(table)} (${list(values)}) values ${rows} ${tail}`;
      await run(text, [some.flatMap((item) => item.values.map(toParameter))]);
    }
    return items.map(() => ({ rows: [], count: 1 }));
  };
}

function oneByOne(operation: Operation): OperationRunner {
  const { kind, values, key, newer, unlessIn } = operation;
  const table = tableOf(operation.table);
  const changed = kind === 'upsert' ? values.filter((column) => !key.includes(column)) : [];
  const insert = `insert into ${table} (${list(values)}) values ${marks(values)}
    on duplicate key update ${list(key, (name) => `${quote(name)} = ${quote(name)}`)}`;
  const later = newer.length > 0 ? `and (${list(newer)}) < ${marks(newer)}` : '';
  const update = `update ${table} set ${assigning(changed)} where ${matching(key)} ${later}`;

  async function write({ run }: Executor, row: readonly Value[]): Promise<number> {
    async function count(text: string, ...columns: (readonly string[])[]): Promise<number> {
      const given = columns
        .flat()
        .map((column) => toParameter(row[values.indexOf(column)] ?? null));
      return (await run(text, [given]))[0]?.count ?? 0;
    }
    const has = (name: string, columns: readonly string[]) =>
      count(`select 1 from ${name} where ${matching(columns)} limit 1`, columns);

    for (const [other, columns] of unlessIn) if (await has(tableOf(other), columns)) return 0;
    if (await count(insert, values)) return 1;
    if (changed.length > 0 && (await count(update, changed, key, newer))) return 1;
    if (await has(table, key)) return 0;
    throw new Failure(
      'database',
      'The database refused a row: it repeats a value of a unique index other than `key`.',
    );
  }

  return async (executor, items) => {
    const results = [];
    for (const item of items) results.push({ rows: [], count: await write(executor, item.values) });
    return results;
  };
}

export async function compileForMysql(
  operation: Operation,
  executor: Executor,
  counted: boolean,
): Promise<OperationRunner> {
  const { kind, table, key, newer, unlessIn } = operation;
  if (kind !== 'insert' && kind !== 'upsert') {
    const text = simple(operation);
    const parameters = ({ values, where }: Operands) => [...values, ...where].map(toParameter);
    return ({ run }, items, collectors) => run(text, items.map(parameters), collectors);
  }
  if (key.length === 0) return inBulk(operation);
  const indexes = await uniqueIndexes(executor, table);
  if (!indexes.some((columns) => `${columns}` === `${lower(key)}`)) {
    throw new Failure(
      'database',
      `The table \`${table}\` has no unique index on the columns of \`key\`.`,
    );
  }
  const isPlain = indexes.length === 1 && !counted && newer.length === 0 && unlessIn.size === 0;
  return isPlain ? inBulk(operation) : oneByOne(operation);
}
