import { type RawBuilder, sql } from 'kysely';
import type { Value } from '../../core/value.ts';
import { rounds } from './batch.ts';
import { adapterFor, type ColumnTypes, columnTypesOf, isTime, sortKey } from './columns.ts';
import type { Database, Dialect, Executor, Row, RowCollector } from './contract/database.ts';
import type { Operands, Operation, OperationRunner } from './contract/operation.ts';
import { compileForMysql } from './operation-mysql.ts';
import { recordsIn, writeRecords } from './postgres/records.ts';
import { toParameter } from './values.ts';

/** An operation, with the types that the columns of its table have now. */
interface TypedOperation extends Operation {
  readonly dialect: Dialect;
  readonly typeOf: ColumnTypes;
}

/** For how long the types of a table's columns are trusted, in milliseconds. */
const TYPES_LIFE = 60_000;

type Sql = RawBuilder<unknown>;
/** Gives the SQL that stands for one message's value of a column. */
type ValueFor = (column: string) => Sql;

const list = (columns: readonly string[], each: ValueFor = sql.id) =>
  sql.join(columns.map((column) => each(column)));
const of = (alias: string) => (column: string) => sql.id(alias, column);

function onConflict({ kind, key, values, newer, dialect, typeOf }: TypedOperation): Sql {
  if (key.length === 0) return sql``;
  const changed = values.filter((column) => !key.includes(column));
  if (kind === 'insert' || changed.length === 0) return sql`on conflict (${list(key)}) do nothing`;
  const rank = (alias: string) =>
    list(newer, (column) => sortKey(dialect, typeOf(column), sql.id(alias, column)));
  const later = sql`where (${rank('excluded')}) > (${rank('target')})`;
  return sql`on conflict (${list(key)}) do update
    set ${assignments(changed, of('excluded'))} ${newer.length > 0 ? later : sql``}`;
}

function assignments(columns: readonly string[], source: ValueFor): Sql {
  return list(columns, (column) => sql`${sql.id(column)} = ${source(column)}`);
}

function matching(columns: readonly string[], source: ValueFor): Sql {
  const tests = columns.map((column) => sql`${sql.id('target', column)} = ${source(column)}`);
  return sql.join([sql`true`, ...tests], sql` and `);
}

function unblocked({ unlessIn }: Operation): Sql {
  const tests = [...unlessIn].map(
    ([table, columns]) => sql`not exists (
      select 1 from ${sql.table(table)} as other
      where (${list(columns, of('other'))}) = (${list(columns, of('given'))}))`,
  );
  return tests.length > 0 ? sql`where ${sql.join(tests, sql` and `)}` : sql``;
}

function selection(operation: TypedOperation, source: ValueFor): Sql {
  const { table, columns, where, orderBy, limit, dialect, typeOf } = operation;
  const order = orderBy.map(({ column, descending }) => {
    const cell = sql.id('target', column);
    const key = isTime(typeOf(column)) ? sortKey(dialect, typeOf(column), cell) : cell;
    return sql`${key} ${sql.raw(descending ? 'desc' : 'asc')} nulls last`;
  });
  return sql`
    select ${columns.length > 0 ? list(columns, of('target')) : sql`target.*`}
    from ${sql.table(table)} as target where ${matching(where, source)}
    ${order.length > 0 ? sql`order by ${sql.join(order)}` : sql``} limit ${sql.lit(limit)}`;
}

/** SQLite runs in this process, where a prepared statement for each message is the fastest way. */
function forOne(operation: TypedOperation): Sql {
  const { kind, values, where } = operation;
  const table = sql`${sql.table(operation.table)} as target`;
  const parameter = () => sql`?`;
  const matches = matching(where, parameter);
  if (kind === 'select') return selection(operation, parameter);
  if (kind === 'delete') return sql`delete from ${table} where ${matches}`;
  if (kind === 'update') {
    return sql`update ${table} set ${assignments(values, parameter)} where ${matches}`;
  }
  const named = list(values, (column) => sql`? as ${sql.id(column)}`);
  const row =
    operation.unlessIn.size > 0
      ? sql`select * from (select ${named}) as given ${unblocked(operation)}`
      : sql`values (${list(values, parameter)})`;
  return sql`insert into ${table} (${list(values)}) ${row} ${onConflict(operation)}`;
}

/**
 * PostgreSQL gets the whole batch as JSON, and converts it to the columns' own types. Each row of
 * the result says by `engine_item` which message it belongs to. An insert lists those that it did
 * not write, which are few.
 */
function forMany(operation: TypedOperation, counted: boolean): Sql {
  const { kind, values, where, key } = operation;
  const table = sql`${sql.table(operation.table)} as target`;
  const records = (first: number) => recordsIn(operation.table, first);
  const numbered = (first: number) =>
    sql`(select *, cast(row_number() over () as integer) as engine_item from ${records(first)})`;
  const matches = matching(where, of('wanted'));
  if (kind === 'select') {
    return sql`
      select wanted.engine_item, found.* from ${numbered(1)} as wanted,
      lateral (${selection(operation, of('wanted'))}) as found`;
  }
  if (kind === 'delete') {
    return sql`
      delete from ${table} using ${numbered(1)} as wanted where ${matches}
      returning wanted.engine_item`;
  }
  if (kind === 'update') {
    return sql`
      update ${table} set ${assignments(values, of('given'))}
      from ${numbered(1)} as given join ${numbered(3)} as wanted using (engine_item)
      where ${matches} returning wanted.engine_item`;
  }
  // Rows are locked in one order everywhere, so that two batches cannot wait for each other.
  const insert = (source: Sql) => sql`
    insert into ${table} (${list(values)}) select ${list(values)} from ${source} as given
    ${unblocked(operation)}
    ${key.length > 0 ? sql`order by ${list(key)}` : sql``} ${onConflict(operation)}`;
  if (!counted || key.length === 0) return insert(records(1));
  // Keys are compared only if fewer rows were written than given. They are also compared as text,
  // because `in` never finds a key that has a null in it.
  const spelt = sql`cast(row(${list(key)}) as text)`;
  return sql`
    with given as ${numbered(1)}, written as (${insert(sql`given`)} returning ${list(key)})
    select engine_item from given
    where (select count(*) from written) < (select count(*) from given)
      and (${list(key)}) in (select * from written) is not true
      and ${spelt} not in (select ${spelt} from written)`;
}

/** What is known of one message while the statement for its batch runs. */
interface Pending {
  readonly operands: Operands;
  readonly collector: RowCollector | undefined;
  readonly rows: Row[];
  count: number;
}

/**
 * Hands each row of a batch's result to the message that its `engine_item` names, and adds `step`
 * to that message's count. So a `delete` of a million rows holds none of them.
 */
function byMessage(round: readonly Pending[], step: number): RowCollector {
  return {
    begin: () => round.filter(({ collector }) => collector?.begin() ?? true).length > 0,
    wantsRows: true,
    add({ engine_item: item, ...found }) {
      const pending = round[Number(item) - 1] as Pending;
      // Other messages' rows may have filled the batch since the statement began. Only a `select`
      // has collectors here, so a message that is postponed now has written nothing.
      if (pending.count === 0) pending.collector?.begin();
      pending.count += step;
      if (pending.collector?.wantsRows) pending.collector.add(found);
    },
    checkPartialRow: (bytes) => round[0]?.collector?.checkPartialRow(bytes),
  };
}

function compileTyped(
  operation: TypedOperation,
  database: Database,
  counted: boolean,
): OperationRunner {
  const { dialect, queries } = database;
  if (dialect === 'sqlite') {
    const { sql: text } = forOne(operation).compile(queries);
    const parameters = ({ values, where }: Operands) => [...values, ...where].map(toParameter);
    return ({ run }, items, collectors) => run(text, items.map(parameters), collectors);
  }

  const { kind, key } = operation;
  const { sql: text } = forMany(operation, counted).compile(queries);
  const inserts = kind === 'insert' || kind === 'upsert';
  const keyAt = key.map((column) => operation.values.indexOf(column));
  // One statement cannot change a row twice, so messages for the same row go in separate rounds.
  function rowOf({ operands }: { operands: Operands }): unknown {
    if (kind === 'select' || (inserts && key.length === 0)) return operands;
    // Different keys can give the same text here, which only costs a further statement.
    if (!inserts) return operands.where.join();
    let text = '';
    for (const at of keyAt) text += `${operands.values[at]},`;
    return text;
  }
  const parts = (['values', 'where'] as const).filter((part) =>
    part === 'values' ? inserts || kind === 'update' : !inserts,
  );

  return async (executor, items, collectors) => {
    const entries = items.map((operands, at) => ({
      operands,
      collector: collectors?.[at],
      rows: [],
      count: inserts ? 1 : 0,
    }));
    for (const round of rounds(entries, rowOf)) {
      const parameters = parts.flatMap((part) =>
        writeRecords(
          operation[part],
          round.map(({ operands }) => operands[part]),
        ),
      );
      await executor.run(text, [parameters], [byMessage(round, inserts ? -1 : 1)]);
    }
    return entries;
  };
}

/** The count of an insert or an upsert is right only if `counted` is set. */
export function compileOperation(
  operation: Operation,
  database: Database,
  counted: boolean,
): OperationRunner {
  const { dialect } = database;
  let current: { until: number; execute: OperationRunner } | undefined;

  async function compile(executor: Executor): Promise<OperationRunner> {
    const typeOf = await columnTypesOf(executor, operation.table);
    const execute =
      dialect === 'mysql'
        ? await compileForMysql(operation, executor, counted)
        : compileTyped({ ...operation, dialect, typeOf }, database, counted);
    function adapting(columns: readonly string[]) {
      const adapters = columns.map((column) => adapterFor(dialect, column, typeOf(column)));
      return (cells: readonly Value[]) => adapters.map((adapt, at) => adapt(cells[at] ?? null));
    }
    const [adaptValues, adaptWhere] = [adapting(operation.values), adapting(operation.where)];
    const adapt = ({ values, where }: Operands) => ({
      values: adaptValues(values),
      where: adaptWhere(where),
    });
    return (executor, items, collectors) => execute(executor, items.map(adapt), collectors);
  }

  return async (executor, items, collectors) => {
    try {
      if (!current || current.until < performance.now()) {
        const execute = await compile(executor);
        current = { until: performance.now() + TYPES_LIFE, execute };
      }
      return await current.execute(executor, items, collectors);
    } catch (error) {
      // The types are read again next time, since the table may be about to be created or altered.
      current = undefined;
      throw error;
    }
  };
}
