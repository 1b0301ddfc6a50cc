import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { followClock } from '../../engine/storage/database/clock.ts';
import { Leases } from '../../engine/storage/leases/leases.ts';
import { backends, databases } from '../support/engine.ts';
import { latch } from '../support/service.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { DONE, openQueue } from '../support/transport.ts';

const log = { debug() {}, info() {}, warn() {}, error() {} };
const settingsOf = async (backend) => ({
  ENGINE_DATA_DIR: scratchFolder(),
  ...(await backend.settings()),
});

/** Two holders on one database. */
async function open(backend) {
  const { database } = await openQueue(await settingsOf(backend));
  const holder = () => {
    const leases = new Leases(database, log);
    return async (key, terms) => {
      const lease = await leases.take(key, { life: 5000, ...terms });
      onTestFinished(() => lease.forget?.());
      return lease;
    };
  };
  const expiry = async (key) =>
    (await database.run(`select expires_at from engine_claims where key = '${key}'`, [[]]))[0]
      .rows[0].expires_at;
  const shift = (by) => database.script(`update engine_claims set expires_at = expires_at + ${by}`);
  return { database, first: holder(), second: holder(), expiry, shift };
}

function setClockAhead() {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
  onTestFinished(() => void vi.useRealTimers());
}

describe.each(databases)('a lease on $name', (backend) => {
  test('is renewed while it is held, is not judged by the clock of a process, and is free once released', async () => {
    const { first, second, expiry } = await open(backend);
    const lease = await first('k');
    const before = await expiry('k');
    await eventually(async () => expect(await expiry('k')).toBeGreaterThan(before));
    setClockAhead();
    expect(await second('k', { now: Date.now() })).toBe('busy');
    await lease.release();
    expect(await second('k')).toHaveProperty('release');
  });

  test.each([
    ['has lapsed', -10_000],
    ['was written before the clock was set back', 3_600_000],
  ])('that %s is taken over, and its holder is told', async (_, by) => {
    const { first, second, shift } = await open(backend);
    const lost = latch();
    const old = await first('k', { onLost: lost.open });
    // A renewal may come between the two statements.
    await eventually(async () => {
      await shift(by);
      expect(await second('k')).toHaveProperty('release');
    });
    await lost.opened;
    await old.release();
    expect(await first('k')).toBe('busy');
  });
});

describe.runIf(backends.postgres.available)('on PostgreSQL', () => {
  test('a lease whose row a slow transaction has locked is kept, and holds up no other', async () => {
    const { database, first, expiry } = await open(backends.postgres);
    const onLost = vi.fn();
    await Promise.all([first('locked', { onLost }), first('other')]);
    await database.transaction(async (slow) => {
      await slow.script(`select 1 from engine_claims where key = 'locked' for update`);
      const before = await expiry('other');
      await eventually(async () => expect(await expiry('other')).toBeGreaterThan(before + 2000));
    });
    expect(onLost).not.toHaveBeenCalled();
  });

  test("the database's time does not follow this process's clock", async () => {
    const { database } = await open(backends.postgres);
    const real = Date.now();
    setClockAhead();
    const stop = new AbortController();
    const now = await followClock(database, log, stop.signal);
    stop.abort();
    expect(Math.abs(now() - real)).toBeLessThan(600_000);
  });

  test('an earlier release keeps its messages while its counter rises, and sees ours rise', async () => {
    const { database, publish, consume } = await openQueue(await settingsOf(backends.postgres));
    const counters = async () =>
      (await database.run(`select beat from engine_queue_owners where id <> 'old'`, [[]]))[0].rows;
    await publish('theirs');
    await database.script(`update engine_queue_messages set owner = 'old';
      insert into engine_queue_owners values ('old', 1)`);
    const slow = latch();
    const { payloads, reach } = consume(() => slow.opened.then(() => DONE));
    await publish('ours');
    await eventually(async () => {
      await database.script(`update engine_queue_owners set beat = beat + 1 where id = 'old'`);
      expect((await counters())[0]?.beat).toBeGreaterThan(6);
    });
    expect(payloads()).toEqual(['ours']);
    slow.open();
    await reach(2);
  });
});
