import { describe, expect, test } from 'vitest';
import { serve } from '../support/command.ts';
import { backends, folderOf, start, transports } from '../support/engine.ts';
import { startProxy } from '../support/proxy.ts';
import { latch, service } from '../support/service.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { call, record, recorded, shop } from './project.ts';

const readiness = (engine, status) =>
  eventually(async () => {
    const reply = await engine.get('/readyz');
    expect(reply.status).toBe(status);
    return reply.body.detail;
  });

/** An engine whose way to one of its stores leads through a proxy. */
async function startBehindProxy(backend, variable, project, more = {}) {
  const settings = await backend.settings();
  const proxy = await startProxy(settings[variable]);
  const environment = { ...settings, [variable]: proxy.url, ...more };
  const direct = { ...environment, ...settings };
  return { ...(await start(project, { environment })), proxy, direct };
}

const onPostgres = [backends.postgres, backends.production].filter(({ available }) => available);

describe.each(onPostgres)('a database that goes away, on $name', (backend) => {
  test('pauses consumers, costs no attempt, and needs no restart', async () => {
    const work = latch();
    const slow = await service(() => work.opened);
    const project = shop('retry: { attempts: 1 }', call + record);
    const engine = await startBehindProxy(backend, 'DATABASE_URL', project, {
      SERVICE_URL: slow.url,
    });
    await engine.post('/orders', { n: 1 });
    await eventually(() => expect(slow.calls).toHaveLength(1));

    engine.proxy.cut();
    work.open();
    await eventually(() =>
      expect(engine.logs).toContainEqual(
        expect.objectContaining({ message: 'A message was put back' }),
      ),
    );
    expect(await readiness(engine, 503)).toContain('database');
    expect((await engine.get('/healthz')).status).toBe(200);
    // A broker can still keep the promise of a 202.
    const { status } = await engine.post('/orders', { n: 2 });
    expect(status).toBe(backend === backends.production ? 202 : 503);
    expect(slow.calls).toHaveLength(1);

    engine.proxy.restore();
    await readiness(engine, 200);
    const expected = (status === 202 ? [1, 2] : [1]).map((n) => ({ n, attempt: 1 }));
    await eventually(async () => expect(await recorded(engine)).toEqual(expected));
    expect(await engine.deadLetters()).toEqual([]);
  });
});

test.runIf(backends.postgres.available)('a database that goes silent is not ready', async () => {
  const engine = await startBehindProxy(backends.postgres, 'DATABASE_URL', shop('', record));
  engine.proxy.stall();
  const reply = engine.post('/orders', { n: 1 });
  expect(await readiness(engine, 503)).toContain('database');
  expect((await reply).status).toBe(503);
  engine.proxy.restore();
  await readiness(engine, 200);
});

test.runIf(backends.production.available)(
  'a stop ends although the database is silent',
  async () => {
    const more = { ENGINE_DRAIN_TIMEOUT: '200ms' };
    const engine = await startBehindProxy(
      backends.production,
      'DATABASE_URL',
      shop('', record),
      more,
    );
    const { transport } = engine.engine.services;
    engine.proxy.stall();
    expect((await engine.post('/orders', { n: 1 })).status).toBe(202);
    await engine.engine.stop();
    expect(transport.problem).toMatch(/closed/);
  },
);

test.runIf(backends.production.available)('a broker that goes away gives 503', async () => {
  const engine = await startBehindProxy(backends.production, 'AMQP_URL', shop('', record));
  engine.proxy.cut();
  expect(await readiness(engine, 503)).toContain('The connection to the broker is lost');
  expect(await engine.post('/orders', { n: 1 })).toMatchObject({
    status: 503,
    headers: { 'retry-after': '1' },
  });
  engine.proxy.restore();
  await readiness(engine, 200);
  expect((await engine.post('/orders', { n: 2 })).status).toBe(202);
  await eventually(async () => expect(await recorded(engine)).toEqual([{ n: 2, attempt: 1 }]));
});

describe.runIf(backends.production.available)('a short deadline makes no second copy', () => {
  /** Stops with one message in hand and a slow way to one store, then lets another engine finish. */
  async function recordedAfterStop(variable, meanwhile) {
    const work = latch();
    const slow = await service(() => work.opened);
    const project = shop('', call + record);
    const more = { ENGINE_DRAIN_TIMEOUT: '100ms', SERVICE_URL: slow.url };
    const engine = await startBehindProxy(backends.production, variable, project, more);
    await engine.post('/orders', { n: 1 });
    await eventually(() => expect(slow.calls).toHaveLength(1));
    engine.proxy.lag(150);
    meanwhile(work);
    await engine.engine.stop();
    work.open();

    const next = await start(project, { environment: engine.direct });
    await next.post('/orders', { n: 2 });
    await eventually(async () => expect((await recorded(next)).at(-1)?.n).toBe(2));
    await next.engine.stop();
    return recorded(await start(project, { environment: engine.direct }));
  }
  const once = [1, 2].map((n) => ({ n, attempt: 1 }));

  test('of a message that it hands back to a distant broker', async () => {
    expect(await recordedAfterStop('AMQP_URL', () => {})).toEqual(once);
  });

  test('of a message whose row is on its way to a distant database', async () => {
    expect(await recordedAfterStop('DATABASE_URL', (work) => work.open())).toEqual(once);
  });
});

describe.each(transports)('SIGTERM on $name', (backend) => {
  /** Stops a process that has one message in hand, and gives an engine on the same stores. */
  async function terminate(drainTimeout, meanwhile) {
    const work = latch();
    const slow = await service(() => work.opened);
    const folder = folderOf(shop('retry: { attempts: 1 }', call + record));
    const environment = {
      ENGINE_DATA_DIR: scratchFolder(),
      ENGINE_DRAIN_TIMEOUT: drainTimeout,
      SERVICE_URL: slow.url,
      ...(await backend.settings()),
    };
    const process = await serve({ cwd: folder, environment });
    await process.post('/orders', { n: 1 });
    await eventually(() => expect(slow.calls).toHaveLength(1));
    const exited = process.stop();
    await eventually(() => expect(process.get('/readyz')).rejects.toThrow());
    meanwhile(work);
    expect(await exited).toBe(0);
    work.open();

    const next = await start({ folder }, { environment });
    await next.post('/orders', { n: 2 });
    const both = [1, 2].map((n) => ({ n, attempt: 1 }));
    await eventually(async () => expect(await recorded(next)).toEqual(both));
    return { calls: slow.calls.length, log: process.output.stderr };
  }

  test('finishes the message in hand, which does not come back', async () => {
    const { calls, log } = await terminate('60s', (work) => work.open());
    expect(calls).toBe(2);
    expect(log).toContain('"msg":"Stopped"');
  });

  test('hands it back at the deadline, with no attempt spent', async () => {
    const { calls, log } = await terminate('500ms', () => {});
    expect(calls).toBe(3);
    expect(log).toContain('Stopped at the deadline');
  });
});
