import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createSlots } from '../../engine/queues/amqp/client/slots.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function consumer(concurrency) {
  const slots = createSlots(concurrency);
  const started = [];
  let arrived = 0;
  const repeat = (count, action) => {
    for (let n = 0; n < count; n++) action();
    return vi.advanceTimersByTimeAsync(0);
  };
  const take = () => {
    const n = arrived++;
    slots.take(() => started.push(n));
  };
  return {
    slots,
    started,
    arrive: (count) => repeat(count, take),
    finish: (count) => repeat(count, slots.free),
  };
}

test('messages that come one by one never wait', async () => {
  const { started, arrive } = consumer(100);
  for (const count of [1, 2, 3]) {
    await arrive(1);
    expect(started).toHaveLength(count);
  }
});

test.each([
  [5, 4],
  [200, 25],
])('after a group of %i, the next gathers for %i ms', async (group, rest) => {
  const { started, arrive } = consumer(1000);
  await arrive(group);
  await arrive(2);
  await vi.advanceTimersByTimeAsync(rest - 1);
  expect(started).toHaveLength(group);
  await vi.advanceTimersByTimeAsync(1);
  expect(started).toHaveLength(group + 2);
});

test('a pack counts for its messages', async () => {
  const { slots, started, arrive } = consumer(1000);
  slots.take(() => {}, 11);
  await vi.advanceTimersByTimeAsync(0);
  await arrive(1);
  await vi.advanceTimersByTimeAsync(9);
  expect(started).toHaveLength(0);
  await vi.advanceTimersByTimeAsync(1);
  expect(started).toHaveLength(1);
});

test('a backlog takes no rest, and keeps its order and its limit', async () => {
  const { slots, started, arrive, finish } = consumer(4);
  await arrive(10);
  expect(started).toEqual([0, 1, 2, 3]);
  await finish(3);
  expect(started).toEqual([0, 1, 2, 3, 4, 5, 6]);
  await finish(4);
  expect(started).toHaveLength(10);
  await finish(2);
  expect(slots.busy).toBe(true);
  await finish(1);
  expect(slots.busy).toBe(false);
});
