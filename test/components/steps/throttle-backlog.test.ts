import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bulkhead } from '../../../engine/components/limits/bulkhead.ts';
import { applyRate, emptyWindow } from '../../../engine/storage/state/rate-window.ts';

/** Plays a queue that brings each message back when asked to, or `lateness` times later. */
function simulate(rate, arrivals, { maxWait = 0, lateness = 1 } = {}) {
  const window = emptyWindow();
  const messages = arrivals.map((at) => ({ queuedAt: at + 1, due: at + 1, tries: 0, passedAt: 0 }));
  const waiting = [...messages];
  for (let message = waiting.shift(); message; message = waiting.shift()) {
    const { queuedAt, due: now } = message;
    const { passes, wait } = applyRate(window, rate, { maxWait, queuedAt }, now);
    message.tries++;
    message.passedAt = now + wait;
    if (passes) continue;
    message.due = now + wait * lateness;
    waiting.splice(waiting.findLastIndex(({ due }) => due <= message.due) + 1, 0, message);
  }
  return messages;
}

const spaced = (count, gap) => Array.from({ length: count }, (_, index) => index * gap);
const most = (messages, measure) => Math.max(...messages.map(measure));

test('no span ever holds more than the limit', () => {
  const property = fc.property(
    fc.record({ limit: fc.integer({ min: 1, max: 20 }), per: fc.integer({ min: 1, max: 5000 }) }),
    fc.array(fc.nat(10_000), { maxLength: 200, size: 'max' }),
    fc.nat(2000),
    (rate, arrivals, maxWait) => {
      const times = simulate(
        rate,
        arrivals.sort((a, b) => a - b),
        { maxWait },
      )
        .map(({ passedAt }) => passedAt)
        .sort((a, b) => a - b);
      return times.slice(rate.limit).every((time, index) => time - times[index] >= rate.per);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each([
  ['at one moment', 0, {}],
  ['one by one', 1, {}],
  ['with a short wait', 1, { maxWait: 1000 }],
  ['through a queue that is late', 1, { maxWait: 1000, lateness: 1.3 }],
])('a backlog that arrives %s drains near the rate, without spinning', (_, gap, options) => {
  const messages = simulate({ limit: 120, per: 60_000 }, spaced(3000, gap), options);
  const tries = messages.reduce((sum, message) => sum + message.tries, 0);
  expect(tries / messages.length).toBeLessThan(3);
  const ideal = 3000 * 500 * (options.lateness ?? 1);
  expect(most(messages, ({ passedAt }) => passedAt)).toBeLessThan(ideal * 1.1);
});

test('under lasting overload no message is left far behind its turn', () => {
  const messages = simulate({ limit: 10, per: 1000 }, spaced(3000, 25), { maxWait: 100 });
  expect(most(messages, ({ passedAt }, index) => passedAt - index * 100)).toBeLessThan(15_000);
});

test("a bulkhead spreads its backlog by the service's pace, and serves the oldest first", async () => {
  let now = 0;
  const bulkhead = new Bulkhead(1, () => now);
  const slot = await bulkhead.enter('0', 100);
  now = 10_000;
  expect(await bulkhead.enter('1', 100)).toBeUndefined();
  expect(['1', '2', '3'].map((stamp) => bulkhead.putBack(stamp))).toEqual([1000, 11_000, 21_000]);

  const [younger, older] = [bulkhead.enter('2', 100), bulkhead.enter('1', 100)];
  expect([await younger, await bulkhead.enter('4', 100)]).toEqual([undefined, undefined]);
  bulkhead.leave(slot);
  expect(await older).toBeDefined();
});
