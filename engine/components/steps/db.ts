import { toFailure } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep, type StepContext } from '../../kit/step.ts';
import { evaluateAll } from '../../language/expression/expression.ts';
import type { Place } from '../../language/options/option.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { child } from '../../language/yaml/node.ts';
import { joined } from '../../storage/database/batch.ts';
import type { Operation, OperationRunner } from '../../storage/database/contract/operation.ts';
import { connection, databaseOf, effectOn } from './sql/database.ts';
import { joinedWithRows, maxResultSize } from './sql/results.ts';

const DEFAULT_LIMIT = 1000;

/** For each kind of operation, the keys that it needs and then the further keys that it allows. */
const keysOf = {
  insert: [['values'], ['key', 'unlessIn']],
  upsert: [['values', 'key'], ['newer']],
  update: [['values', 'where'], []],
  delete: [['where'], []],
  select: [['into'], ['where', 'columns', 'orderBy', 'limit', 'one', 'maxResultSize']],
} as const;
const kinds = Object.keys(keysOf) as Operation['kind'][];
const particular = new Set<string>(Object.values(keysOf).flat(2));

const names = (description: string) => option.oneOrMore(option.text(description)).optional();
const table = (description: string) => option.text(description).optional();
const columnValues = (description: string) =>
  option
    .map(
      description,
      option.value('It is written [as the column keeps it](../values.md#databases).'),
    )
    .refine((columns, { refuse }) => {
      if (columns.size > 0) return columns;
      return refuse({
        code: 'invalid-value',
        message: 'The map is empty.',
        remedy: 'Name a column.',
      });
    })
    .optional();

function checkKeys(place: Place): Operation['kind'] {
  const kind = option.exactlyOne(kinds, place);
  const [needed, allowed]: readonly (readonly string[])[] = keysOf[kind];
  const taken = ['into', ...(needed ?? []), ...(allowed ?? [])];
  option.exclude(
    kind,
    [...particular].filter((key) => !taken.includes(key)),
    place,
  );
  const missing = needed?.find((key) => !child(place.node, key));
  if (!missing) return kind;
  const message = `\`${kind}\` needs \`${missing}\`.`;
  return place.refuse({ code: 'missing-key', message, remedy: `Add \`${missing}\`.` });
}

const options = option
  .object('Reads or writes rows of one table, in the same way on each kind of database.', {
    connection,
    insert: table('Adds a row to this table.'),
    upsert: table('Adds a row to this table, or updates the one with the same `key`.'),
    update: table('Changes the rows of this table that match `where`.'),
    delete: table('Removes the rows of this table that match `where`.'),
    select: table('Reads the rows of this table that match `where`.'),
    values: columnValues('The columns to write.'),
    where: columnValues(
      'The columns that must equal these values. Null equals nothing, and a list is one value: for any of several, use `sql` with `in`.',
    ),
    key: names('Columns with a unique index. An `insert` leaves an existing row alone.'),
    newer: names(
      'An `upsert` updates only if the new row sorts later by these columns. Times with an offset sort as times, in a text column too, except on MySQL.',
    ),
    unlessIn: option
      .map(
        'By table, columns of the `values`. An `insert` with a `key` is skipped if that table has a row with the same values in them.',
        option.oneOrMore(option.text('A column that both tables have.')),
      )
      .optional(),
    columns: names('The columns to read, if not all.'),
    orderBy: names('Columns to sort by, each followed by ` desc` if need be.'),
    limit: option
      .integer(
        `The most rows to read. Without it ${DEFAULT_LIMIT} are read, and a warning is logged if there are more.`,
        { minimum: 1, maximum: 100_000 },
      )
      .optional(),
    one: option.boolean('Gives the first row, or null, in place of a list.').default(false),
    maxResultSize,
    into: option.target('Takes the rows read, or `{count}` for the rows written.').optional(),
  })
  .refine((read, place) => {
    const kind = checkKeys(place);
    const values = [...(read.values?.keys() ?? [])];
    const { key, newer, unlessIn = new Map<string, readonly string[]>() } = read;
    if (read.unlessIn && !key) {
      const remedy = 'Add `key`, by which each row is told whether it was written.';
      place.refuse({ code: 'missing-key', message: '`unlessIn` needs `key`.', remedy });
    }
    const lists = { key, newer, unlessIn: [...unlessIn.values()].flat() };
    for (const [list, columns] of Object.entries(lists)) {
      const stray = columns?.find((column) => !values.includes(column));
      if (!stray) continue;
      place.refuse({
        at: child(place.node, list)?.at,
        code: 'invalid-value',
        message: `\`${stray}\` is not among the \`values\`.`,
        remedy: didYouMean(stray, values, 'columns'),
      });
    }
    const operation: Operation = {
      kind,
      table: read[kind] as string,
      values,
      where: [...(read.where?.keys() ?? [])],
      key: read.key ?? [],
      newer: read.newer ?? [],
      unlessIn,
      columns: read.columns ?? [],
      orderBy: (read.orderBy ?? []).map((written) => ({
        column: written.replace(/ +(?:asc|desc)$/i, ''),
        descending: / desc$/i.test(written),
      })),
      // One row more than the default shows whether it has cut any off.
      limit: read.one ? 1 : (read.limit ?? DEFAULT_LIMIT + 1),
    };
    const { node, reader } = place;
    const { table, where, columns, orderBy } = operation;
    const asked = { kind: 'queries', connection: read.connection?.name ?? '', node } as const;
    const named = [...values, ...where, ...columns, ...orderBy.map(({ column }) => column)];
    reader.link({ ...asked, table, columns: named, key: operation.key }, node.at);
    for (const [table, columns] of unlessIn)
      reader.link({ ...asked, table, columns, key: [] }, node.at);
    return { ...read, operation };
  });

/**
 * Applies the default limit. The author did not ask for it, so rows that it cuts off are reported.
 */
function defaultLimit({ meters, log, origin: { flow, step, source } }: StepContext) {
  const truncated = meters.counter('step_truncated', 'Results cut off by a default limit.', {
    flow,
    step,
  });
  return (rows: ValueMap[], { id }: Exchange): ValueMap[] => {
    if (rows.length <= DEFAULT_LIMIT) return rows;
    truncated.value++;
    log.warn(
      { flow, step, source, id },
      `More than ${DEFAULT_LIMIT} rows match, and the rest were left out. Set \`limit\`, or use \`sql\`.`,
    );
    return rows.slice(0, DEFAULT_LIMIT);
  };
}

export default defineStep({
  name: 'db',
  kind: 'adapter',
  options,
  effect: ({ connection, operation }) => effectOn(connection, operation.kind !== 'select'),
  onlyReads: ({ operation }) => operation.kind === 'select',
  details:
    'Messages that are ready together share a statement and a commit, and one that the database ' +
    'refuses fails alone. Create tables in `migrations/`. For anything more, use `sql`.',
  example: `
- db:
    upsert: orders
    key: id
    newer: changed_at
    values:
      id: \${{ payload.id }}
      changed_at: \${{ timestamp }}`,
  build({ operation, one, into, ...read }, context) {
    const database = databaseOf(read.connection, context);
    // This is imported late, since the query builder is slow to load and `validate` does not need
    // it.
    const statement = import('../../storage/database/operation.ts').then(({ compileOperation }) =>
      compileOperation(operation, database, into !== undefined),
    );
    const execute: OperationRunner = async (...batch) => (await statement)(...batch);
    const values = [...(read.values?.values() ?? [])];
    const where = [...(read.where?.values() ?? [])];
    // An operation that has the same effect when it runs twice can be retried after an unanswered
    // commit.
    const isRepeatable = operation.kind !== 'insert' || operation.key.length > 0;
    function again(error: unknown): never {
      const failure = toFailure(error);
      const isLost = failure.code === 'unknown-outcome' && isRepeatable;
      throw isLost && failure.kind === 'permanent' ? failure.with({ kind: 'transient' }) : failure;
    }
    const operandsOf = (exchange: Exchange) => ({
      values: evaluateAll(values, exchange),
      where: evaluateAll(where, exchange),
    });

    if (operation.kind !== 'select') {
      const write = joined(database, execute);
      return {
        each: (exchange) =>
          write(operandsOf(exchange), exchange.transaction).then(
            ({ count }) => into?.(exchange, { count }),
            again,
          ),
      };
    }
    const select = joinedWithRows(database, execute, {
      reads: true,
      rows: operation.limit,
      bytes: read.maxResultSize,
      remedy: 'Name fewer `columns`, lower `limit`, or raise `maxResultSize`.',
    });
    const limited = one || read.limit ? undefined : defaultLimit(context);
    return {
      async each(exchange) {
        const rows = await select(operandsOf(exchange), exchange.transaction).catch(again);
        into?.(exchange, one ? (rows[0] ?? null) : (limited?.(rows, exchange) ?? rows));
      },
    };
  },
});
