import type { Value } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import type { Expression } from '../../language/expression/expression.ts';
import { compiled } from '../../language/options/reader.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { joined } from '../../storage/database/batch.ts';
import type { Executor, Result } from '../../storage/database/contract/database.ts';
import { rowsOrFirst } from '../../storage/database/values.ts';
import { type Binding, binderFor, MAX_LISTED } from './sql/binding.ts';
import { connection, databaseOf } from './sql/database.ts';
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

/** In order. Neighbours with the same text go together, which is all of them unless lists differ. */
async function runAll(executor: Executor, bindings: readonly Binding[]): Promise<Result[]> {
  const groups: { text: string; sets: unknown[][] }[] = [];
  for (const { text, values } of bindings) {
    const last = groups.at(-1);
    if (last?.text === text) last.sets.push(values);
    else groups.push({ text, sets: [values] });
  }
  const results: Result[] = [];
  for (const { text, sets } of groups) results.push(...(await executor.run(text, sets)));
  return results;
}

export default defineStep({
  name: 'sql',
  kind: 'adapter',
  options,
  details: `Messages that are ready together share a commit. PostgreSQL ends a statement after 30 \
seconds. \`vacuum\`, \`reindex\`, \`cluster\` and a \`do\` that commits run there by themselves, with no deadline.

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
    const run = joined(database, runAll, { reads: !statement.writes });
    const standsAlone = statement.standsAlone && database.dialect === 'postgres';
    return {
      async each(exchange) {
        if (standsAlone && !exchange.transaction) {
          await database.script(binder.text);
          return into?.(exchange, rowsOrFirst([], one));
        }
        const values = new Map<string, Value>();
        for (const [name, parameter] of parameters) values.set(name, parameter(exchange));
        const { rows } = await run(binder.bind(values), exchange.transaction);
        into?.(exchange, rowsOrFirst(rows, one));
      },
    };
  },
});
