import { Failure, stepIdentity } from '../../core/failure.ts';
import { describeType } from '../../core/value.ts';
import { identityOf } from '../../formats/json/json.ts';
import { type BranchResult, continueAfter, gather } from '../../kit/branches.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import type { Transaction } from '../../storage/database/contract/database.ts';
import { openDoneKeys } from '../../storage/state/done-keys.ts';
import { Bulkhead } from '../limits/bulkhead.ts';

/** How long a message waits for the outcome of another with its key, before it is put back. */
const DUPLICATE_WAIT = 2000;

function busy(): Failure {
  const text = 'A message with the same key is being worked on.';
  return new Failure('throttled', text, { kind: 'deferred', retryAfter: DUPLICATE_WAIT });
}

export default defineStep({
  name: 'dedupe',
  needs: ['own-database'],
  kind: 'guard',
  effect: () => 'read',
  options: option.object('Runs steps once for each key. A duplicate skips them and goes on.', {
    key: option.computed('What makes two messages the same.').default('${{ id }}'),
    keep: option.duration('How long a key is remembered.').default('24h'),
    steps: option.steps('The work that is done once.'),
    otherwise: option.steps('Run for a duplicate instead.').default([]),
  }),
  details: `The key is stored as a keyed hash, and only if \`steps\` succeed, so a failure loses \
nothing. Each \`dedupe\` has keys of its own, by its flow and its \
[identity](../delivery.md#step-identity); flows share them by \
calling one sub-flow. A key that is null or empty fails the message.

Inside a \`transaction\` the key commits with the work, which is then done exactly once. Elsewhere \
it is stored straight after the work, and a crash between the two repeats the work. A duplicate \
that arrives while the first is under way, in any process, waits for its outcome: a queue puts it \
back with no attempt spent, and an HTTP caller may get 429.`,
  example: `
- transaction:
    steps:
      - dedupe:
          key: \${{ payload.id }}
          steps:
            - send: { to: orders }`,
  build({ key: keyOf, keep, steps, otherwise }, context) {
    const { origin, keyring, now, meters } = context;
    const { flow, step } = origin;
    const duplicates = meters.counter('step_duplicates', 'Duplicates found.', { flow, step });
    const keys = context.shared(openDoneKeys);
    const work = context.sequence(steps);
    const instead = context.sequence(otherwise);
    const outside = new Map<string, Bulkhead>();
    const inside = new WeakMap<Transaction, typeof outside>();

    function hashOf(exchange: Exchange): string {
      const value = keyOf(exchange);
      if (value !== null && value !== '') {
        return keyring.hash(identityOf(['dedupe', flow, stepIdentity(origin), value]));
      }
      const found = value === '' ? 'empty' : describeType(value);
      throw new Failure('mapping', `The key is ${found}, so it cannot tell messages apart.`);
    }

    /** Gives nothing for a duplicate. */
    async function once(key: string, exchange: Exchange): Promise<BranchResult | undefined> {
      const { transaction } = exchange;
      const permit = await (transaction ? keys.mark(key, keep, transaction) : keys.hold(key, keep));
      if (permit === 'busy') throw busy();
      if (permit === 'done') return undefined;
      const result = await gather(work, exchange);
      await (result.failure ? permit.release() : permit.finish());
      return result;
    }

    /** Messages with one key take turns in a process or a transaction, since the first may fail. */
    async function inTurn(key: string, exchange: Exchange): Promise<BranchResult | undefined> {
      const { transaction } = exchange;
      const turns = transaction ? (inside.get(transaction) ?? new Map()) : outside;
      if (transaction) inside.set(transaction, turns);
      const turn: Bulkhead = turns.get(key) ?? new Bulkhead(1, now);
      turns.set(key, turn);
      const slot = await turn.enter(exchange.timestamp, DUPLICATE_WAIT);
      if (!slot) throw busy();
      return once(key, exchange).finally(() => {
        turn.leave(slot);
        if (turn.idle) turns.delete(key);
      });
    }

    return {
      async route(exchange, next) {
        const result = await inTurn(hashOf(exchange), exchange);
        if (result) return continueAfter(result, next);
        if (exchange.transaction) exchange.transaction.afterCommit(() => duplicates.value++);
        else duplicates.value++;
        return instead(exchange, next);
      },
    };
  },
});
