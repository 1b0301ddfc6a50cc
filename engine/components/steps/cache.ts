import { bytesOf } from '../../core/batcher.ts';
import { Cache } from '../../core/cache.ts';
import { toFailure } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import { resultOf } from '../../kit/branches.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'cache',
  kind: 'guard',
  needs: ['no-transaction'],
  options: option.object('Remembers the payload that some steps give, and skips them meanwhile.', {
    key: option.value('All that the result depends on.'),
    for: option.duration('How long a result is used.'),
    maxEntries: option.integer('The most results kept.', { minimum: 1 }).default(10_000),
    maxSize: option.size('The most that their keys and values take, as text.').default('16MiB'),
    steps: option.steps('Run on a copy of the message.', 'copy'),
    into: option.target('Takes the result.').default('payload'),
  }),
  details:
    'Each step has its own memory in each process, which a reload empties. The result used ' +
    'longest ago goes first. Messages that miss together share one run of the steps. A failure ' +
    'is not kept. As in `parallel`, a copy that is filtered out gives null.',
  example: `
- cache:
    key: \${{ payload.sku }}
    for: 10m
    steps:
      - http: { url: "https://prices.example/\${{ payload.sku }}", into: payload }
    into: vars.price`,
  build({ key: keyOf, for: life, steps, into, ...limits }, { sequence, now, meters, origin }) {
    const body = sequence(steps);
    const kept = new Cache<Value>(limits);
    const running = new Map<string, Promise<Value>>();
    const labels = { flow: origin.flow, step: origin.step };
    const hits = meters.counter('cache_hits', 'Messages that skipped the cached steps.', labels);

    function load(key: string, exchange: Exchange): Promise<Value> {
      const loading = resultOf(body, exchange)
        .then((value) => {
          kept.set(key, value, key.length + bytesOf(value), now() + life);
          return value;
        })
        .finally(() => running.delete(key));
      running.set(key, loading);
      return loading;
    }

    async function find(key: string, exchange: Exchange): Promise<Value> {
      const known = kept.get(key, now());
      const found = known === undefined ? running.get(key) : known;
      if (found === undefined) return load(key, exchange);
      try {
        const value = await found;
        hits.value++;
        exchange.recording?.branch('hit');
        return value;
      } catch (error) {
        // A permanent failure may be due to the data of the message that ran the steps. This
        // message would get no retry, so it runs them itself.
        const { kind, code } = toFailure(error);
        if (kind === 'permanent' && code !== 'http-status') return find(key, exchange);
        throw error;
      }
    }

    return {
      each: async (exchange) =>
        into(exchange, await find(canonicalJson(keyOf(exchange)), exchange)),
    };
  },
});
