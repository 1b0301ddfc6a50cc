import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { silentLogger } from '../../../engine/core/logger.ts';
import { openDatabase } from '../../../engine/storage/database/open.ts';
import { migrate } from '../../../engine/storage/tables/migrate.ts';
import { backends, databases } from '../../support/engine.ts';
import { latch } from '../../support/service.ts';
import { eventually, scratchFolder } from '../../support/services.ts';

const run = async (executor, statement, ...values) =>
  (await executor.run(statement, [values]))[0].rows;
const add = (executor, n) => run(executor, `insert into numbers values (${n})`);

async function open(backend) {
  const location = (await backend.settings()).DATABASE_URL ?? join(scratchFolder(), 'engine.db');
  const database = await openDatabase(location, silentLogger);
  onTestFinished(() => database.close());
  await migrate(database, []);
  await run(database, 'create table numbers (n integer primary key)');
  const changes = [];
  database.onAvailability((available) => changes.push(available));
  const numbers = async () => (await run(database, 'select n from numbers')).map(({ n }) => n);
  return { database, changes, numbers };
}

describe.each(databases)('a transaction on $name', (backend) => {
  test('commits when its work resolves, and only then runs what waits for that', async () => {
    const { database, numbers } = await open(backend);
    const committed = [];
    const attempt = (n, end) =>
      database.transaction(async (work) => {
        await add(work, n);
        work.afterCommit(() => committed.push(n));
        return end();
      });
    await expect(attempt(1, () => Promise.reject(new Error('No.')))).rejects.toThrow('No.');
    expect(await attempt(2, () => 'result')).toBe('result');
    expect([await numbers(), committed]).toEqual([[2], [2]]);
  });

  test('keeps nothing once a statement has failed, even if its work carries on', async () => {
    const { database, numbers, changes } = await open(backend);
    const careless = database.transaction(async (work) => {
      for (const n of [1, 1, 2]) await add(work, n).catch(() => {});
    });
    await expect(careless).rejects.toMatchObject({ code: 'database', kind: 'permanent' });
    expect([await numbers(), changes]).toEqual([[], []]);
  });

  test.each([
    ['too few parameters', 'insert into numbers values ($1), ($2)', [1]],
    ['a parameter that cannot be sent', 'insert into numbers values ($1)', [{ big: 1n }]],
  ])('a statement with %s fails for good, and is no outage', async (_, statement, values) => {
    const { database, changes } = await open(backend);
    const failing = database.transaction((work) => run(work, statement, ...values));
    await expect(failing).rejects.toMatchObject({ kind: 'permanent' });
    expect(changes).toEqual([]);
  });

  test('cannot be used after its end', async () => {
    const { database } = await open(backend);
    const ended = await database.transaction(async (work) => work);
    await expect(add(ended, 1)).rejects.toThrow('The transaction has ended.');
  });
});

test('SQLite commits with a full sync, and is unavailable while it cannot write', async () => {
  const { database, changes, numbers } = await open(backends.embedded);
  expect(await run(database, 'pragma synchronous')).toEqual([{ synchronous: 2 }]);
  await run(database, 'pragma query_only = on');
  await expect(add(database, 1)).rejects.toMatchObject({ kind: 'deferred' });
  expect(database.available).toBe(false);
  await run(database, 'pragma query_only = off');
  await eventually(() => expect(changes).toEqual([false, true]));
  await add(database, 2);
  expect(await numbers()).toEqual([2]);
});

describe.runIf(backends.postgres.available)('PostgreSQL', () => {
  test('a deadlock is transient, and no outage', async () => {
    const { database, changes } = await open(backends.postgres);
    const holding = [latch(), latch()];
    const cross = (own) =>
      database.transaction(async (work) => {
        await add(work, own);
        holding[own].open();
        await holding[1 - own].opened;
        await add(work, 1 - own);
      });
    const results = await Promise.allSettled([cross(0), cross(1)]);
    expect(results.flatMap(({ reason }) => reason?.kind ?? [])).toEqual(['transient']);
    expect(changes).toEqual([]);
  });

  test('closing fails the callers that wait for a connection', async () => {
    const { database } = await open(backends.postgres);
    const end = latch();
    let holding = 0;
    const hold = async () => {
      holding++;
      await end.opened;
    };
    const holders = Array.from({ length: 8 }, () => database.transaction(hold).catch(() => {}));
    const waiter = run(database, 'select 1').catch((failure) => failure);
    await eventually(() => expect(holding).toBe(8));
    await database.close();
    expect((await waiter).message).toContain('it has been closed');
    end.open();
    await Promise.all(holders);
  });

  test('an error quotes no value', async () => {
    const { database } = await open(backends.postgres);
    const { message } = await run(database, 'select $1::integer', 'confidential').catch((e) => e);
    expect(message).toContain('invalid input syntax');
    expect(message).not.toContain('confidential');
  });
});

test.runIf(backends.postgres.available)('PostgreSQL compiles no statement', async () => {
  const { database } = await open(backends.postgres);
  const settings = await Promise.all([1, 2, 3].map(() => run(database, 'show jit')));
  expect(settings.flat()).toEqual(Array(3).fill({ jit: 'off' }));
});
