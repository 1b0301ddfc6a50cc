import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { noteConnection } from '../../../engine/core/time-slice.ts';
import { Allowance, Intake } from '../../../engine/platform/http-server/intake.ts';

test('large bodies wait for connections that are coming in, and then go one in each turn', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const intake = new Intake();
  const turns = [];
  let turn = 0;
  for (let count = 0; count < 3; count++) {
    const allowance = new Allowance(intake);
    allowance.add(1_000_000);
    void Promise.resolve(allowance.turn()).then(() => {
      turns.push(turn);
      allowance.release();
    });
  }
  for (; turns.length < 3; turn++) {
    if (turn < 20) noteConnection();
    await nextTurn();
  }
  expect(turns[0]).toBeGreaterThanOrEqual(19);
  expect(new Set(turns).size).toBe(3);
});
