import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_BATCH_BYTES, takeBatch } from '../../engine/core/batcher.ts';
import { Budget, Share } from '../../engine/core/budget.ts';

function fill(share) {
  while (share.tryTake(1));
  return share.held;
}

test('a user that takes all it can leaves room for the next', () => {
  const budget = new Budget(1000);
  expect([1, 2, 3].map(() => fill(new Share(budget)))).toEqual([500, 250, 125]);
});

test('an item over the limit is admitted, but only alone', () => {
  const share = new Share(new Budget(10));
  expect([share.tryTake(50), share.tryTake(1)]).toEqual([true, false]);
});

test('one that gives up waiting lets those behind it start', () => {
  const share = new Share(new Budget(10));
  const started = [];
  share.take(1);
  const giveUp = share.wait(50, () => started.push('large'));
  share.wait(1, () => started.push('small'));
  giveUp();
  expect(started).toEqual(['small']);
});

test("every waiter starts, in its user's order, and nothing stays held", () => {
  const asks = fc.array(fc.tuple(fc.nat(2), fc.integer({ min: 1, max: 150 })), { maxLength: 40 });
  const property = fc.property(asks, (items) => {
    const budget = new Budget(100);
    const users = [0, 1, 2].map(() => ({ share: new Share(budget), asked: [], started: [] }));
    const running = [];
    items.forEach(([user, amount], index) => {
      const { share, asked, started } = users[user];
      function start() {
        started.push(index);
        running.push(() => share.release(amount));
      }
      asked.push(index);
      if (share.tryTake(amount)) start();
      else share.wait(amount, start);
    });
    while (running.length > 0) running.pop()();
    for (const { asked, started } of users) expect(started).toEqual(asked);
    expect([budget.held, budget.blocked.size]).toEqual([0, 0]);
  });
  fc.assert(property, { seed: 1 });
});

test('a batch keeps to its bytes, and always has one item', () => {
  const half = MAX_BATCH_BYTES / 2;
  const items = [half, half, 1, 3 * half, 1];
  const batches = [];
  while (items.length > 0) batches.push(takeBatch(items, 10, (bytes) => bytes));
  expect(batches).toEqual([[half, half], [1], [3 * half], [1]]);
});
