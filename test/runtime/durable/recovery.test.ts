import { describe, expect, test } from 'vitest';
import { command, serve } from '../../support/command.ts';
import { call, projectOf, startDurable, undoable } from '../../support/durable.ts';
import { backends, databases, folderOf, SECRET } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, query, scratchDatabase, scratchFolder } from '../../support/services.ts';

const GO = 'wait: { event: go }';

/** Prepares a project for real processes, which a test can kill. */
async function deployed(steps, { backend = backends.embedded, answer, ...options }) {
  const api = await service(answer);
  const environment = {
    ...(await backend.settings()),
    ENGINE_DATA_DIR: scratchFolder(),
    API: api.url,
  };
  const where = { cwd: folderOf(projectOf(steps, options)), environment };
  const reaches = (status) =>
    eventually(async () =>
      expect((await command(['instances', 'list', '--json'], where)).json).toMatchObject([
        { status },
      ]),
    );
  return { api, where, reaches, calls: () => api.paths().map((path) => path.slice(1)) };
}

describe.each(databases)('on $name', (backend) => {
  test('after a kill, another process repeats only the call that was under way, as it was', async () => {
    const charge = call('charge', 'json: ["${{ now() }}", "${{ uuid() }}"]');
    const files = { 'flows/migrations/1.sql': 'create table entries (n integer)' };
    const steps = [
      call('reserve'),
      'db: { insert: entries, values: { n: 1 } }',
      charge,
      'db: { select: entries, into: payload }',
      call('ship'),
    ];
    const site = await deployed(steps, {
      backend,
      files,
      answer: () => (site.calls().length === 2 ? latch().opened : {}),
    });
    const first = await serve(site.where);
    await first.post('/start', { order: 1 });
    await eventually(() => expect(site.calls()).toHaveLength(2));
    await first.stop('SIGKILL');
    await serve(site.where);
    await site.reaches('done');
    expect(site.calls()).toEqual(['reserve', 'charge', 'charge', 'ship']);
    const [, before, after, ship] = site.api.calls;
    expect([after.body, after.headers.key]).toEqual([before.body, before.headers.key]);
    expect(JSON.parse(ship.body)).toEqual([{ n: 1 }]);
  });
});

test('a write that a kill cut off, and that then only fails, has an unknown outcome', async () => {
  const site = await deployed([undoable('a'), call('b')], {
    answer: ({ url }) =>
      site.calls().length === 2 ? latch().opened : { status: url === '/b' ? 422 : 200 },
  });
  const first = await serve(site.where);
  await first.post('/start', { order: 1 });
  await eventually(() => expect(site.calls()).toHaveLength(2));
  await first.stop('SIGKILL');
  await serve(site.where);
  await site.reaches('failed');
  expect((await command(['dlq', 'list', '--json'], site.where)).json).toMatchObject([
    { code: 'unknown-outcome' },
  ]);
  expect(site.calls()).toEqual(['a', 'b', 'b']);
});

test('an instance that keeps killing its process fails, and a replay lets it go on', async () => {
  let running;
  const site = await deployed([call('a'), call('fatal')], {
    channel: 'crashLimit: 2',
    answer: ({ url }) =>
      url === '/fatal' && site.calls().length <= 3 ? running.stop('SIGKILL') : {},
  });
  running = await serve(site.where);
  await running.post('/start', { order: 1 }).catch(() => {});
  for (const _ of [1, 2]) {
    await running.exited;
    running = await serve(site.where);
  }
  await site.reaches('failed');
  expect((await command(['dlq', 'list', '--json'], site.where)).json).toMatchObject([
    { code: 'crashed', step: 'fatal' },
  ]);
  await command(['dlq', 'replay', '--all'], site.where);
  await site.reaches('done');
  expect(site.calls()).toEqual(['a', 'fatal', 'fatal', 'fatal']);
});

describe.runIf(backends.postgres.available)('when the database goes away', () => {
  async function behindProxy() {
    const settings = await backends.postgres.settings();
    const proxy = await startProxy(settings.DATABASE_URL);
    return { proxy, backend: { settings: async () => ({ ...settings, DATABASE_URL: proxy.url }) } };
  }

  test('a call that finishes meanwhile is not made again', async () => {
    const { proxy, backend } = await behindProxy();
    const app = await startDurable([call('a'), call('b')], {
      backend,
      answer: ({ url }) => void (url === '/a' && proxy.cut()),
    });
    await app.begin().catch(() => {});
    await eventually(() =>
      expect([app.calls(), app.engine.services.database.available]).toEqual([['a'], false]),
    );
    proxy.restore();
    await app.reaches('done');
    expect(app.calls()).toEqual(['a', 'b']);
  });

  test.each([
    ['while it reads the instance', /as has_values/, 'lost'],
    ['while it looks for the signal', /engine_signals oldest/, 'lost'],
    ['before a save', /update engine_instances/, 'lost'],
    ['after the commit of a save', /update engine_instances[\s\S]*commit\0/i, 'sent'],
  ])('%s, the recovery itself recovers', async (_, pattern, how) => {
    const { proxy, backend } = await behindProxy();
    const first = await startDurable([call('a'), GO, call('b')], { backend });
    await first.begin();
    await first.reaches('waiting');
    await first.engine.stop();
    const second = await first.another();
    const struck = proxy.dropAt(pattern, how);
    await second.signal('go');
    await struck;
    proxy.cut();
    proxy.restore();
    await second.reaches('done');
    expect(second.calls()).toEqual(['a', 'b']);
  });

  test('a process that was taken for dead does nothing more when it comes back', async () => {
    const held = latch();
    const site = await deployed([call('slow'), 'state: { set: a, value: 1 }', call('next')], {
      backend: backends.postgres,
      answer: () => (site.calls().length === 1 ? held.opened : {}),
    });
    const proxy = await startProxy(site.where.environment.DATABASE_URL);
    const cutOff = await serve({
      ...site.where,
      environment: { ...site.where.environment, DATABASE_URL: proxy.url },
    });
    await cutOff.post('/start', { order: 1 });
    await eventually(() => expect(site.calls()).toEqual(['slow']));
    proxy.cut();
    await serve(site.where);
    await site.reaches('done');
    held.open();
    proxy.restore();
    expect(await cutOff.stop()).toBe(0);
    expect(site.calls()).toEqual(['slow', 'slow', 'next']);
  });

  test('a write to another database is a call, which commits by itself and can be undone', async () => {
    const url = await scratchDatabase();
    await query(url, 'create table holds (id integer)');
    const files = {
      'flows/db.yaml': 'connections: { stock: { type: database, url: "${STOCK}" } }',
    };
    const hold =
      'db: { connection: stock, insert: holds, values: { id: 1 } }, undo: [{ db: { connection: stock, delete: holds, where: { id: 1 } } }]';
    const app = await startDurable([hold, GO], { files, environment: { STOCK: url } });
    await app.begin();
    await app.reaches('waiting');
    expect(await query(url, 'select * from holds')).toHaveLength(1);
    await app.cancel();
    await app.reaches('cancelled');
    expect(await query(url, 'select * from holds')).toHaveLength(0);
  });
});

test('instances, their large values and their signals carry on under a new secret', async () => {
  const steps = [
    GO,
    'name: early, wait: { event: early, into: vars.got }',
    call('end', 'json: ["${{ size(payload.text) }}", "${{ vars.got.value }}"]'),
  ];
  const first = await startDurable(steps, { environment: { ENGINE_SECRET: SECRET } });
  await first.begin({ order: 1, text: 'x'.repeat(9000) });
  await first.signal('early', 'kept');
  await first.reaches('waiting');
  await first.engine.stop();

  const environment = { ...first.environment, ENGINE_SECRET: `the successor of ${SECRET}` };
  const rotation = await command(['secret', 'rotate', '--json'], {
    cwd: first.folder,
    environment: { ...environment, ENGINE_PREVIOUS_SECRET: SECRET },
  });
  expect(rotation.json).toMatchObject({ seals: 3 });
  const second = await startDurable(steps, { api: first.api, environment });
  await second.signal('go');
  await second.reaches('done');
  expect(second.bodies('end')).toEqual([[9000, 'kept']]);
});

test('an instance whose state cannot be read fails, and its state is left as it is', async () => {
  const app = await startDurable([GO]);
  await app.begin();
  await app.reaches('waiting');
  await app.rows("update engine_instances set body = x'0100'");
  await app.signal('go');
  expect((await app.reaches('failed')).body).toEqual(Buffer.from([1, 0]));
  expect(await app.deadLetters()).toMatchObject([{ code: 'undecodable' }]);
});
