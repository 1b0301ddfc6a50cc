import { setMember, type Value } from '../../core/value.ts';
import { resultOf, spread } from '../../kit/branches.ts';
import { fork, type Handler } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'parallel',
  kind: 'route',
  effect: () => 'steps',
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
    const bodies = new Map([...branches].map(([name, steps]) => [name, sequence(steps)]));
    // The keys are set first so that they keep their written order, whichever branch ends first.
    function noResults(): Record<string, Value> {
      const results: Record<string, Value> = {};
      for (const name of bodies.keys()) setMember(results, name, null);
      return results;
    }
    return {
      async durable(exchange, next, place) {
        const names = place.noted(() => [...bodies.keys()]);
        const { length: count } = names;
        const open = (index: number) =>
          [fork(exchange), bodies.get(names[index] as string) as Handler] as const;
        const payloads = await place.run({
          count,
          concurrency: count,
          collect: Boolean(into),
          open,
        });
        const results = noResults();
        for (const [index, payload] of payloads)
          setMember(results, names[index] as string, payload);
        into?.(exchange, results);
        return next(exchange);
      },
      async each(exchange) {
        const results = noResults();
        await spread([...bodies], async ([name, run]) =>
          setMember(results, name, await resultOf(run, exchange)),
        );
        into?.(exchange, results);
      },
    };
  },
});
