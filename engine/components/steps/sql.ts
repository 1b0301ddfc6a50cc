import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import type { Expression } from '../../language/expression/expression.ts';
import { compiled } from '../../language/options/reader.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { joined } from '../../platform/database/batch.ts';
import { rowsOrFirst, toParameter } from '../../platform/database/values.ts';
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
    const [sqlite, postgres] = [statement.textFor('sqlite'), statement.textFor('postgres')];
    reader.link(
      { kind: 'queries', connection: rest.connection?.name ?? '', node, sqlite, postgres },
      node.at,
    );
    const parameters = statement.parameters.map(
      ({ name, index }): Expression =>
        params.get(name) ??
        refuse({
          at: node.locate(index),
          code: 'missing-key',
          message: `\`params\` gives no value for \`:${name}\`.`,
          remedy: didYouMean(name, params.keys(), 'parameters'),
        }),
    );
    return { ...rest, statement, parameters };
  });

export default defineStep({
  name: 'sql',
  kind: 'adapter',
  options,
  details:
    'Messages that are ready together share a commit. A list or a map is bound as JSON text, or a list as an array where PostgreSQL expects one. ' +
    'PostgreSQL ends a statement after 30 seconds. `vacuum`, `reindex`, `cluster` and a `do` ' +
    'that commits run there by themselves, with no deadline.',
  example: `
- sql:
    query: select count(*) as orders from orders where changed_at > :since
    params:
      since: \${{ now() - duration('24h') }}
    one: true
    into: payload.today`,
  build({ statement, parameters, one, into, ...read }, context) {
    const database = databaseOf(read.connection, context);
    const text = statement.textFor(database.dialect);
    const run = joined(database, (executor, sets: unknown[][]) => executor.run(text, sets), {
      reads: !statement.writes,
    });
    const standsAlone = statement.standsAlone && database.dialect === 'postgres';
    return {
      async each(exchange) {
        if (standsAlone && !exchange.transaction) {
          await database.script(text);
          return into?.(exchange, rowsOrFirst([], one));
        }
        const values = parameters.map((parameter) => toParameter(parameter(exchange)));
        const { rows } = await run(values, exchange.transaction);
        into?.(exchange, rowsOrFirst(rows, one));
      },
    };
  },
});
