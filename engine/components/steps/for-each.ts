import type { Value } from '../../core/value.ts';
import { Results, spread } from '../../kit/branches.ts';
import { end, part } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'forEach',
  kind: 'route',
  effect: () => 'steps',
  options: option.object('Runs steps for each item of a list, then goes on with the message.', {
    each: option.items('The list.'),
    as: option.target('Where the steps find the item.').default('payload'),
    steps: option.steps('Run on a copy of the message for each item.', 'copy'),
    concurrency: option
      .integer('How many items at once.', { minimum: 1, maximum: 1000 })
      .default(1),
    into: option.target('Takes the list of resulting payloads, in order.').optional(),
  }),
  details:
    'An item that fails stops no other. The message fails once all have finished. An item sees ' +
    'the variables from before, and those that it sets end with it.',
  example: `
- forEach:
    each: \${{ payload.lines }}
    steps:
      - transform:
          payload: \${{ payload.price * payload.quantity }}
    into: payload.amounts`,
  build({ each, as, steps, concurrency, into }, { origin, sequence }) {
    const body = sequence(steps);
    return {
      async each(exchange) {
        const results = new Results();
        function run(item: Value, index: number) {
          const piece = part(exchange, origin, index, item);
          as(piece, item);
          return body(piece, into ? results.add : end);
        }
        await spread(each(exchange), run, concurrency);
        into?.(exchange, results.list());
      },
      async durable(exchange, next, place) {
        const items = place.noted(() => each(exchange));
        function open(index: number) {
          const piece = part(exchange, origin, index);
          as(piece, items[index] as Value);
          return [piece, body] as const;
        }
        const results = await place.run({
          count: items.length,
          concurrency,
          collect: Boolean(into),
          open,
        });
        into?.(exchange, [...results.values()]);
        return next(exchange);
      },
    };
  },
});
