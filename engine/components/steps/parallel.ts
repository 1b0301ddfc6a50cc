import { setMember, type Value } from '../../core/value.ts';
import { resultOf, spread } from '../../kit/branches.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'parallel',
  kind: 'route',
  options: option.object('Runs several lists of steps at once, then goes on with the message.', {
    branches: option.map('The lists, by name.', option.steps('Run on a copy.', 'copy')),
    into: option.target("Takes a map of each branch's payload.").optional(),
  }),
  details:
    'A branch that fails stops no other, and the message fails once all have finished. A branch ' +
    'that filters its copy out gives null, and one that ends in several parts gives their list.',
  example: `
- parallel:
    branches:
      price:
        - http: { url: "https://prices.example/\${{ payload.sku }}", into: payload }
      stock:
        - http: { url: "https://stock.example/\${{ payload.sku }}", into: payload }
    into: vars.found`,
  build({ branches, into }, { sequence }) {
    const bodies = [...branches].map(([name, steps]) => ({ name, run: sequence(steps) }));
    return {
      async each(exchange) {
        const results: Record<string, Value> = {};
        // The keys are set first so that they keep their written order, whichever branch ends
        // first.
        for (const { name } of bodies) setMember(results, name, null);
        await spread(bodies, async ({ name, run }) =>
          setMember(results, name, await resultOf(run, exchange)),
        );
        into?.(exchange, results);
      },
    };
  },
});
