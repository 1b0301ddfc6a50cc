import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { repeat } from '../../engine/core/repeat.ts';

beforeEach(() => vi.useFakeTimers({ now: 0 }));
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('the pause grows while rounds fail, and only a new reason is news', async () => {
  vi.spyOn(Math, 'random').mockReturnValue(0);
  const script = ['down', 'down', 'refused', 'refused', undefined, 'refused', 7, 'done'];
  const [times, news] = [[], []];
  const loop = repeat(
    () => {
      const next = script[times.push(Date.now()) - 1];
      if (next === 'down' || next === 'refused') throw new Error(next);
      return next;
    },
    { pause: 100, longestPause: 400, failed: (reason, isNew) => isNew && news.push(reason) },
  );
  await vi.runAllTimersAsync();
  await loop;
  expect(times).toEqual([100, 200, 400, 800, 1200, 1300, 1400, 1407]);
  expect(news).toEqual(['down', 'refused', 'refused']);
});

test('the signal cuts a pause short, and leaves no timer', async () => {
  const [stop, round] = [new AbortController(), vi.fn()];
  const loop = repeat(round, { pause: 1000, immediately: true, signal: stop.signal });
  await vi.advanceTimersByTimeAsync(1);
  stop.abort();
  await loop;
  expect([round.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test('a failure that nothing hears ends the loop', async () => {
  const loop = repeat(() => Promise.reject(new Error('no')), { pause: 1, immediately: true });
  await expect(loop).rejects.toThrow('no');
});
