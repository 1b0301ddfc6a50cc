import * as option from '../../kit/options.ts';
import { type Binding, binderFor, MAX_LISTED } from '../../kit/sql/binding.ts';
import { checkStatement, statementFields } from '../../kit/sql/options.ts';
import { defineStep } from '../../kit/step.ts';
import type { Executor, RowCollector } from '../../storage/database/contract/database.ts';
import { connection, databaseOf, effectOn } from './sql/database.ts';
import { joinedWithRows, maxResultSize } from './sql/results.ts';

const options = option
  .object('Runs one SQL statement, with its parameters bound.', {
    connection,
    ...statementFields,
    one: option.boolean('Gives the first row, or null, in place of a list.').default(false),
    maxResultSize,
    into: option
      .target('Takes the rows returned. A write needs `returning` to have any.')
      .optional(),
  })
  .refine(({ query, params, ...rest }, place) => ({
    ...rest,
    statement: query.statement,
    parameters: checkStatement({ query, params }, rest.connection, place),
  }));

/**
 * Runs the statements in order. Neighbours with the same text go to the driver together, and texts
 * differ only by the lengths of their lists.
 */
async function runAll(executor: Executor, bindings: Binding[], collectors: RowCollector[]) {
  for (let start = 0, end = 0; start < bindings.length; start = end) {
    const { text } = bindings[start] as Binding;
    while (bindings[end]?.text === text) end++;
    const sets = bindings.slice(start, end).map(({ values }) => values);
    await executor.run(text, sets, collectors.slice(start, end));
  }
}

export default defineStep({
  name: 'sql',
  kind: 'adapter',
  options,
  effect: ({ connection, statement }) =>
    statement.standsAlone ? 'write' : effectOn(connection, statement.writes),
  onlyReads: ({ statement }) => !statement.standsAlone && !statement.writes,
  details: `Messages that are ready together share a commit. PostgreSQL ends a statement after 30 \
seconds. \`vacuum\`, \`reindex\`, \`cluster\` and a \`do\` that commits run there by themselves, with no deadline.

A result over \`maxResultSize\` fails its message as \`too-large\`, and the statement is rolled back, so a \
write has then not happened. With \`one\` only the first row is kept, and without \`into\` none is. A write \
still does all of its work.

A list inside \`in (…)\` stands for its items, up to ${MAX_LISTED} in one statement. Nothing is in an \
empty list, so \`not in\` then holds for every row. A list that is part of an expression there, as in \`lower(:list)\`, fails the message. Outside \`in (…)\` a list or a map is bound as JSON \
text, or a list as an array where PostgreSQL expects one.`,
  example: `
- sql:
    query: select count(*) as orders from orders where changed_at > :since
    params:
      since: \${{ now() - duration('24h') }}
    one: true
    into: payload.today`,
  build({ statement, parameters, one, into, ...read }, context) {
    const database = databaseOf(read.connection, context);
    const binder = binderFor(statement, database.dialect);
    const wanted = one ? 1 : Number.POSITIVE_INFINITY;
    const run = joinedWithRows(database, runAll, {
      reads: !statement.writes,
      rows: into ? wanted : 0,
      bytes: read.maxResultSize,
      remedy: 'Return fewer rows or columns, read a page at a time, or raise `maxResultSize`.',
    });
    const standsAlone = statement.standsAlone && database.dialect === 'postgres';
    return {
      async each(exchange) {
        if (standsAlone && !exchange.transaction) {
          await database.script(binder.text);
          return into?.(exchange, one ? null : []);
        }
        const rows = await run(binder.bind(parameters(exchange)), exchange.transaction);
        into?.(exchange, one ? (rows[0] ?? null) : rows);
      },
    };
  },
});
