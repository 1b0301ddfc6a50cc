import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { scrape, startWithAdmin } from '../../support/admin.ts';
import { compile, start, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { numbers, postNumbers } from './numbers.ts';

/** Gives a flow a source that does what the test says, as one that reads from outside might. */
function withSource(graph, source) {
  const flow = { ...graph.flows.get('record'), name: 'extra', links: [] };
  graph.flows.set('extra', { ...flow, source: { type: 'extra', build: source } });
  return graph;
}

describe.each(transports)('on $name', (backend) => {
  test('reloads under load drop no request, and handle each message once', async () => {
    const { engine, environment, post, rows, logs } = await start(numbers(0), { backend });
    const load = postNumbers(post);
    for (let version = 1; version <= 12; version++) {
      await engine.reload(await compile(numbers(version), environment));
      await eventually(async () => {
        const text = `select n from numbers where version = ${version} limit 1`;
        expect(await rows(text)).toHaveLength(1);
      });
    }
    const replies = await load.stop();

    expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([202]));
    expect(new Set(replies.map(({ body }) => body?.version))).toContain(12);
    await eventually(async () => {
      const stored = await rows('select n from numbers order by n');
      expect(stored.map(({ n }) => n)).toEqual(replies.map((_, n) => n));
    });
    expect(logs.filter(({ level }) => level === 'warn' || level === 'error')).toEqual([]);
  });

  test('many reloads leave no graph, timer, socket or series behind', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const { engine, environment, post, rows, adminUrl } = await startWithAdmin(numbers(0), {
      backend,
    });
    const graphs = [];
    async function reload(version) {
      const graph = await compile(numbers(version, `accept-${version}`), environment);
      graphs.push(new WeakRef(graph));
      await engine.reload(graph);
      await post('/numbers', { n: version });
      await eventually(async () =>
        expect(await rows('select n from numbers')).toHaveLength(version),
      );
    }
    await reload(1);
    await scrape(adminUrl);
    const handles = process.getActiveResourcesInfo().length;
    for (let version = 2; version <= 30; version++) await reload(version);

    await eventually(async () => {
      await nextTurn();
      collect();
      expect(graphs.flatMap((graph, index) => (graph.deref() ? index + 1 : []))).toEqual([30]);
    });
    // Connection pools may have grown a little. A leak would add one or more for each reload.
    expect(process.getActiveResourcesInfo().length).toBeLessThan(handles + 15);
    const named = Object.keys(await scrape(adminUrl))
      .join()
      .match(/accept-\d+/g);
    expect(new Set(named)).toEqual(new Set(['accept-30']));
  });
});

test.each([
  [
    'has an error',
    (environment) => compile('flows: { a: { steps: [{ sned: {} }] } }', environment),
    /sned/,
  ],
  [
    'has a migration that fails',
    (environment) => compile({ ...numbers(1), 'flows/migrations/2.sql': 'nonsense' }, environment),
    /migration flows\/2 failed/,
  ],
  [
    'cannot be built',
    async (environment) => withSource(await compile(numbers(1), environment), () => JSON.parse('')),
    /JSON/,
  ],
  [
    'has a source that cannot start',
    async (environment) =>
      withSource(await compile(numbers(1), environment), () => ({
        start: () => Promise.reject(new Error('No such queue.')),
      })),
    /No such queue/,
  ],
])('the old graph runs on when the new one %s', async (_, broken, cause) => {
  const { engine, environment, post, get, rows } = await start(numbers(0));
  await expect(engine.reload(await broken(environment))).rejects.toThrow(cause);

  expect((await get('/readyz')).status).toBe(200);
  expect((await post('/numbers', { n: 7 })).body).toEqual({ version: 0 });
  await eventually(async () =>
    expect(await rows('select n, version from numbers')).toEqual([{ n: 7, version: 0 }]),
  );
  await engine.reload(await compile(numbers(2), environment));
  expect((await post('/numbers', { n: 8 })).body).toEqual({ version: 2 });
});

test('an old graph that is slow to stop holds up no reload, and is released last', async () => {
  const { engine, environment, post } = await start(numbers(0));
  const events = [];
  let finish;
  const slow = ({ onStop }) => {
    onStop(() => void events.push('released'));
    return { stop: () => new Promise((resolve) => (finish = resolve)) };
  };
  await engine.reload(withSource(await compile(numbers(1), environment), slow));
  await engine.reload(await compile(numbers(2), environment));
  expect((await post('/numbers', { n: 1 })).body).toEqual({ version: 2 });

  const stopped = engine.stop();
  events.push('finished');
  finish();
  expect(await stopped).toBe(true);
  expect(events).toEqual(['finished', 'released']);
  await expect(engine.reload(await compile(numbers(3), environment))).rejects.toThrow('stopping');
});

test.each([
  ['fails', () => Promise.reject(new Error('It broke.')), true],
  ['never ends', () => new Promise(() => {}), false],
])('the engine stops even if the stop of a source %s', async (_, stop, clean) => {
  const environment = { ENGINE_DRAIN_TIMEOUT: clean ? '30s' : '200ms' };
  const running = await start(numbers(0), { environment });
  const graph = await compile(numbers(1), running.environment);
  await running.engine.reload(withSource(graph, () => ({ stop })));
  expect(await running.engine.stop()).toBe(clean);
  await expect(running.rows('select 1')).rejects.toThrow();
});
