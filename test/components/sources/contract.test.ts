import { describe, expect, test } from 'vitest';
import { command, serve } from '../../support/command.ts';
import { compile, folderOf, start } from '../../support/engine.ts';
import { mysqlQuery, ownMariadb, scratchMysql } from '../../support/other-systems.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';
import { listeners } from './listeners.ts';

const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const bodies = (count) => numbers(count).map((n) => JSON.stringify({ n }));
const seenBy = ({ calls }) => calls.map(({ body }) => JSON.parse(body).n).sort((a, b) => a - b);
const callTo = ({ url }) => ({ http: { url, json: '${{ payload }}' } });

function project(key, { connections, source, step }, steps, keys = {}) {
  const flows = {
    read: { from: { [key]: { ...source, retry: { delay: '50ms' }, ...keys } }, steps },
    write: { from: { http: { method: 'POST', path: '/' } }, steps: [{ [key]: step }] },
  };
  return JSON.stringify({ connections, flows }, null, 1);
}

describe.each(listeners)('the $name source', ({ key, url, prepare }) => {
  test('it reads what its step writes, retries what fails, and keeps what cannot be handled', async () => {
    const other = await prepare(url);
    let refusals = 2;
    const api = await service(({ body }) => ({
      status: { 1: refusals-- > 0 ? 503 : 200, 2: 400 }[JSON.parse(body).n],
    }));
    const app = await start(project(key, other, [callTo(api)]), other);
    expect((await app.post('/', { n: 1, text: 'Zoë' })).status).toBe(204);
    await eventually(() => expect(api.calls).toHaveLength(3));
    expect(JSON.parse(api.calls[2].body)).toEqual({ n: 1, text: 'Zoë' });

    await other.put(['{"n":2}', '{"n":']);
    const codes = key === 'file' ? ['http-status'] : ['http-status', 'malformed'];
    await eventually(async () =>
      expect((await app.deadLetters()).map(({ code }) => code).sort()).toEqual(codes),
    );
    await app.engine.services.transport.deadLetters.replay({
      channel: 'read:retries',
      error: 'http-status',
    });
    await eventually(() => expect(seenBy(api)).toEqual([1, 1, 1, 2, 2]));
  });

  test('what comes during a pause runs once, after it', async () => {
    const other = await prepare(url);
    const pausedAtCall = [];
    const api = await service(() => void pausedAtCall.push(...app.engine.reporter.report().paused));
    const app = await start(project(key, other, [callTo(api)]), other);
    const queues = (verb) =>
      command(['queues', verb, 'read'], { cwd: app.folder, environment: app.environment });
    expect((await queues('pause')).stdout).toContain('1 process has confirmed it.');
    await other.put(bodies(3));
    await queues('resume');
    await eventually(() => expect(seenBy(api)).toEqual(numbers(3)));
    expect(pausedAtCall).toEqual([]);
  });

  test('it holds no more than its concurrency, and a reload or a stop doubles nothing', async () => {
    const other = await prepare(url);
    const gate = latch();
    let [inside, most] = [0, 0];
    const api = await service(async () => {
      most = Math.max(most, ++inside);
      await gate.opened;
      inside--;
    });
    const app = await start(project(key, other, [callTo(api)], { concurrency: 3 }), other);
    await other.put(bodies(12));
    await eventually(() => expect(inside).toBe(3));
    expect(most).toBe(3);
    await app.engine.reload(await compile(app, app.environment));
    gate.open();
    await eventually(() => expect(api.calls.length).toBeGreaterThanOrEqual(12));
    await app.engine.stop();

    await other.put(['{"n":12}']);
    await start(app, app);
    await eventually(() => expect(seenBy(api)).toEqual(numbers(13)));
  });
});

/**
 * Whatever starts a flow by itself. `prepare` gives the `project` around some steps, and `put`, which
 * causes so many messages. Each message has a payload of its own.
 */
const everySource = [
  ...listeners.map(({ name, key, url, prepare }) => ({
    name,
    async prepare() {
      const other = await prepare(url);
      let count = 0;
      return {
        environment: other.environment,
        project: (steps, keys) => JSON.parse(project(key, other, steps, keys)),
        put: (_, more) => other.put(numbers(more).map(() => JSON.stringify({ n: count++ }))),
      };
    },
  })),
  {
    name: 'schedule',
    prepare: async () => ({
      project: (steps, keys) => ({
        flows: { read: { from: { schedule: { every: '100ms', ...keys } }, steps } },
      }),
      put() {},
    }),
  },
  {
    name: 'aggregate',
    async prepare() {
      let count = 0;
      const aggregate = { key: '${{ payload }}', timeout: '50ms', to: 'groups' };
      return {
        project: (steps, keys) => ({
          channels: { groups: { type: 'queue', ...keys } },
          flows: { add: { steps: [{ aggregate }] }, read: { from: { channel: 'groups' }, steps } },
        }),
        put: (app, more) => Promise.all(numbers(more).map(() => app.run('add', count++))),
      };
    },
  },
];

describe.each(everySource)('as every source does, $name', ({ prepare }) => {
  const text = (document) => JSON.stringify(document, null, 1);
  const distinct = ({ calls }) => new Set(calls.map(({ body }) => body)).size;

  test('reports a message that fails for good, runs it once, and goes on', async () => {
    const source = await prepare();
    const api = await service(() => ({ status: api.calls.length === 1 ? 400 : 200 }));
    const app = await start(text(source.project([callTo(api)])), source);
    await source.put(app, 4);
    await eventually(() => {
      expect(api.calls.length).toBeGreaterThanOrEqual(4);
      expect(app.logs.filter(({ level }) => level === 'error')).toMatchObject([
        { code: 'http-status' },
      ]);
    });
    expect(distinct(api)).toBe(api.calls.length);
  });

  test('repeats nothing over a reload and a stop, each with a message under way', async () => {
    const source = await prepare();
    let gate = latch();
    const api = await service(() => gate.opened);
    const app = await start(text(source.project([callTo(api)])), source);
    const reach = (count) => eventually(() => expect(distinct(api)).toBeGreaterThanOrEqual(count));
    await source.put(app, 1);
    await reach(1);
    await app.engine.reload(await compile(app, app.environment));
    const first = gate;
    gate = latch();
    first.open();
    await source.put(app, 1);
    await reach(2);
    const stopping = app.engine.stop();
    gate.open();
    expect(await stopping).toBe(true);
    await source.put(await start(app, app), 1);
    await reach(3);
    expect(distinct(api)).toBe(api.calls.length);
  });

  test('gives up a message that kills the process, and goes on', { timeout: 240_000 }, async () => {
    const source = await prepare();
    let engine;
    const deaths = () => api.calls.filter(({ body }) => body === api.calls[0].body).length;
    const api = await service(async ({ body }) => {
      if (body === api.calls[0].body) await (await engine).stop('SIGKILL');
    });
    // This one reads nothing. It lets the leases of the dead lapse early, to save time.
    const watcher = await start(text(source.project([callTo(api)], { crashLimit: 2 })), {
      ...source,
      only: [],
    });
    const place = { cwd: watcher.folder, environment: watcher.environment };
    engine = serve(place);
    await source.put(watcher, 1);
    await eventually(async () => {
      const { child, output } = await engine;
      if (child.signalCode) {
        await watcher.rows('update engine_claims set expires_at = 0 where holder is not null');
        engine = serve(place);
      }
      expect(output.stderr.includes('"code":"crashed"') || deaths() > 3).toBe(true);
    }, 200_000);
    // A message from another system is counted from its first redelivery on.
    expect(deaths()).toBeLessThanOrEqual(3);
    await source.put(watcher, 1);
    await eventually(() => expect(distinct(api)).toBeGreaterThan(1));
  });
});

describe.runIf(services.mariadbServer)('killed in mid-stream', () => {
  const COUNT = 60;

  // One engine reads every source, so that the waits for dead holders pass side by side.
  test('the engine, each server and the database that is written to: nothing is lost', async () => {
    const [database, ...servers] = await Promise.all([
      ownMariadb(),
      ...listeners.map(({ own }) => own?.()),
    ]);
    const shop = await eventually(() => scratchMysql(database.url));
    await mysqlQuery(shop, 'create table seen (source varchar(9), n int, primary key (source, n))');
    const others = await Promise.all(
      listeners.map(({ url, prepare }, at) => prepare(servers[at]?.url ?? url)),
    );

    let [limit, gate] = [10, latch()];
    const passed = Object.fromEntries(listeners.map(({ name }) => [name, 0]));
    const api = await service(
      async ({ url }) => void (++passed[url.slice(1)] > limit && (await gate.opened)),
    );
    /** Lets each source get so far, with further messages in hand. */
    async function runUntil(count) {
      const before = gate;
      [limit, gate] = [count, latch()];
      before.open();
      await eventually(() => expect(Math.min(...Object.values(passed))).toBeGreaterThan(count));
    }

    const connections = { shop: { type: 'database', url: shop } };
    const flows = {};
    for (const [at, { name, key }] of listeners.entries()) {
      const { source, connections: own } = others[at];
      if (own) connections[name] = own.other;
      const values = { source: name, n: '${{ payload.n }}' };
      flows[name] = {
        from: {
          [key]: {
            ...source,
            ...(own && { connection: name }),
            concurrency: 4,
            retry: { delay: '50ms' },
          },
        },
        steps: [
          { http: { url: `${api.url}/${name}` } },
          { db: { connection: 'shop', insert: 'seen', key: ['source', 'n'], values } },
        ],
      };
      await others[at].put(bodies(COUNT));
    }
    const environment = Object.assign({}, ...others.map((each) => each.environment));
    const place = { cwd: folderOf(JSON.stringify({ connections, flows }, null, 1)), environment };

    const first = await serve(place);
    await runUntil(10);
    await first.stop('SIGKILL');
    const second = await serve(place);
    await runUntil(25);
    const owned = servers.filter(Boolean);
    await Promise.all(owned.map(async (server) => server.kill().then(server.start)));
    await runUntil(40);
    await database.kill();
    limit = Number.POSITIVE_INFINITY;
    gate.open();
    await eventually(() => expect(second.output.stderr).toContain('The database is down'));
    expect((await second.get('/readyz')).status).toBe(200);
    await database.start();

    const counts = Object.keys(passed)
      .sort()
      .map((source) => ({ source, count: COUNT }));
    const counting = 'select source, count(*) as count from seen group by source order by source';
    await eventually(async () => expect(await mysqlQuery(shop, counting)).toEqual(counts));
    expect(second.output.stderr).not.toContain('dead letters');
  });
});
