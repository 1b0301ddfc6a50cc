import { expect, test } from 'vitest';
import { Semaphore } from '../../engine/core/semaphore.ts';

function queueAt(semaphore) {
  const started = [];
  const join = (name, amount = 1, rank = '') =>
    semaphore.wait(amount, () => started.push(name), rank);
  return { started, join };
}

test('a large amount is not overtaken by small ones', () => {
  const semaphore = new Semaphore(3);
  const { started, join } = queueAt(semaphore);
  semaphore.take(2);
  join('large', 3);
  expect(semaphore.tryTake()).toBe(false);
  join('small');
  semaphore.release();
  expect(started).toEqual([]);
  semaphore.release();
  expect(started).toEqual(['large']);
  semaphore.release(3);
  expect(started).toEqual(['large', 'small']);
});

test('waiters go by rank and then by arrival, and one that gives up is passed over', () => {
  const semaphore = new Semaphore(0);
  const { started, join } = queueAt(semaphore);
  join('b1', 1, 'b');
  const giveUp = join('c', 1, 'c');
  join('a', 1, 'a');
  join('b2', 1, 'b');
  join('d', 1, 'd');
  giveUp();
  semaphore.resize(9);
  expect(started).toEqual(['a', 'b1', 'b2', 'd']);
});

test('a task that throws gives its place back', async () => {
  const semaphore = new Semaphore(1);
  const failing = semaphore.run(() => Promise.reject(new Error('no')));
  const next = semaphore.run(() => semaphore.held);
  await expect(failing).rejects.toThrow('no');
  expect([await next, semaphore.held]).toEqual([1, 0]);
});
