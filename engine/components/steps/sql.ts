import type { Value } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import type { Expression } from '../../language/expression/expression.ts';
import { compiled } from '../../language/options/reader.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import type { Executor, RowCollector } from '../../storage/database/contract/database.ts';
import { type Binding, binderFor, MAX_LISTED } from './sql/binding.ts';
import { connection, databaseOf, effectOn } from './sql/database.ts';
import { joinedWithRows, maxResultSize } from './sql/results.ts';
import { parseStatement } from './sql/statement.ts';

const query = option
  .verbatim('One statement, with `:name` for a parameter.')
  .refine((node, place) => {
    const slip = node.value.indexOf('${');
    if (slip >= 0) {
      place.refuse({
        at: node.locate(slip),
        code: 'bad-expression',
        message: 'Nothing is substituted in SQL, so that no value can change the statement.',
        remedy: 'Write `:name` here, and give its value under `params`.',
      });
    }
    const statement = compiled({ node, reader: place.reader }, 'invalid-value', () =>
      parseStatement(node.value),
    );
    return { node, statement };
  });

const options = option
  .object('Runs one SQL statement, with its parameters bound.', {
    connection,
    query,
    params: option.map('The value of each parameter.', option.value('A value.')).default({}),
    one: option.boolean('Gives the first row, or null, in place of a list.').default(false),
    maxResultSize,
    into: option
      .target('Takes the rows returned. A write needs `returning` to have any.')
      .optional(),
  })
  .refine(({ query: { node, statement }, params, ...rest }, { reader, refuse }) => {
    const sqlite = binderFor(statement, 'sqlite').text;
    const postgres = binderFor(statement, 'postgres').text;
    reader.link(
      { kind: 'queries', connection: rest.connection?.name ?? '', node, sqlite, postgres },
      node.at,
    );
    const parameters = new Map<string, Expression>();
    for (const { parameter: name, index } of statement.tokens) {
      if (name === undefined) continue;
      const expression =
        params.get(name) ??
        refuse({
          at: node.locate(index),
          code: 'missing-key',
          message: `\`params\` gives no value for \`:${name}\`.`,
          remedy: didYouMean(name, params.keys(), 'parameters'),
        });
      parameters.set(name, expression);
    }
    return { ...rest, statement, parameters };
  });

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
        const values = new Map<string, Value>();
        for (const [name, parameter] of parameters) values.set(name, parameter(exchange));
        const rows = await run(binder.bind(values), exchange.transaction);
        into?.(exchange, one ? (rows[0] ?? null) : rows);
      },
    };
  },
});
