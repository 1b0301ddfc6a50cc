import * as option from '../language/options/index.ts';
import type { Option } from '../language/options/option.ts';
import type { Database, RowBatch } from '../storage/database/contract/database.ts';
import type { Exchange } from './exchange.ts';
import type { Services } from './services.ts';
import { binderFor } from './sql/binding.ts';
import { checkStatement, statementFields } from './sql/options.ts';
import { firstWriteIn } from './sql/statement.ts';

export type { RowBatch };

const DAY = 24 * 60 * 60 * 1000;

/**
 * Gives a query's rows for one message, in bounded memory. The query starts when the first batch is
 * asked for, and ends when the reader leaves the loop or the engine stops.
 */
export type ReadRows = (exchange: Exchange) => AsyncGenerator<RowBatch>;

const timeout = option
  .duration('The longest that reading all the rows may take, including waits for a slow target.')
  .refine((milliseconds, { refuse }) => {
    if (milliseconds > 0 && milliseconds <= 7 * DAY) return Math.ceil(milliseconds);
    const message = 'A query needs a time limit above zero, and of 7 days at most.';
    return refuse({ code: 'invalid-value', message, remedy: 'Write one such as `2h`.' });
  });

/** A query that only reads, and whose result may be of any size. Call the result in `build`. */
export function rows(description: string): Option<(services: Services) => ReadRows> {
  return option
    .object(description, {
      connection: option.connection('database', "Another database than the engine's.").optional(),
      ...statementFields,
      timeout: timeout.default('1h'),
    })
    .refine(({ connection, timeout, ...read }, place) => {
      const { node, statement } = read.query;
      const write = firstWriteIn(statement);
      if (write !== undefined) {
        place.refuse({
          at: node.locate(write),
          code: 'invalid-value',
          message: 'This query must only read, because it runs again whenever the step is retried.',
          remedy: 'Write a `select` here, and make any change in an `sql` step.',
        });
      }
      const parameters = checkStatement(read, connection, place);
      return (services) => {
        const database = connection ? services.connection<Database>(connection) : services.database;
        const binder = binderFor(statement, database.dialect);
        return (exchange) =>
          database.stream({ ...binder.bind(parameters(exchange)), timeout }, services.signal);
      };
    });
}
