// The keys of whatever runs SQL that a flow has written, so that all check and bind it alike.
import type { Value } from '../../core/value.ts';
import type { Expression, Scope } from '../../language/expression/expression.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import * as option from '../../language/options/index.ts';
import type { Place } from '../../language/options/option.ts';
import { compiled, type NamedConnection } from '../../language/options/reader.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { binderFor } from './binding.ts';
import { parseStatement } from './statement.ts';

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

export const statementFields = {
  query,
  params: option.map('The value of each parameter.', option.value('A value.')).default({}),
};

/**
 * Has `engine validate` try the statement on the connection's tables, and refuses a parameter that
 * has no value. It gives the function that works out the parameters for a message.
 */
export function checkStatement(
  { query: { node, statement }, params }: ReadFields<typeof statementFields>,
  connection: NamedConnection | undefined,
  { reader, refuse }: Place,
): (scope: Scope) => Map<string, Value> {
  const sqlite = binderFor(statement, 'sqlite').text;
  const postgres = binderFor(statement, 'postgres').text;
  reader.link(
    { kind: 'queries', connection: connection?.name ?? '', node, sqlite, postgres },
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
  return (scope) => {
    const values = new Map<string, Value>();
    for (const [name, parameter] of parameters) values.set(name, parameter(scope));
    return values;
  };
}
