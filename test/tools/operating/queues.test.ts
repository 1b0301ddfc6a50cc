import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scrape } from '../../support/admin.ts';
import { command } from '../../support/command.ts';
import { call, startDurable } from '../../support/durable.ts';
import { backends, transports } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { latch } from '../../support/service.ts';
import { eventually, scratchFolder } from '../../support/services.ts';
import { billing, operate } from './billing.ts';

describe.each(transports)('on $name', (backend) => {
  test('a pause holds in every process and in one that starts later, though the files have a mistake', async () => {
    const app = await operate(billing(), { backend });
    const second = await app.another();
    app.rewrite('flows: [');
    const paused = await app.cli('queues', 'pause', 'invoices');
    expect(paused.stdout).toContain('Paused the queue `invoices`. 2 processes have confirmed it.');
    expect(paused.stderr).toContain('1 error');
    await app.send({ n: 1 });
    await second.engine.stop();
    app.rewrite(billing());
    const third = await app.another();
    await third.post('/invoices', { n: 2 });

    await eventually(async () =>
      expect(await app.counts()).toMatchObject({ paused: true, ready: 2, delayed: 0, dead: 0 }),
    );
    expect((await scrape(third.adminUrl))['engine_queue_paused{channel="invoices"}']).toBe(1);
    const status = await app.cli('status');
    expect(status).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('a pause on the queue'),
    });
    expect(app.billed()).toEqual([]);

    expect((await app.cli('queues', 'resume', 'invoices', '--json')).json).toMatchObject({
      paused: false,
      changed: true,
      unconfirmed: [],
    });
    await eventually(() => expect(app.billed().sort()).toEqual([1, 2]));
    expect(await app.audited()).toMatchObject([
      { action: 'queues/pause', details: { name: 'invoices' } },
      { action: 'queues/resume' },
    ]);
  });

  test('what waits is counted and listed, and one message is removed unless it runs', async () => {
    const app = await operate(billing({ channel: 'retry: { delay: 1h }' }), { backend });
    app.partner.answer = () => ({ status: 503 });
    const retrying = await app.send({ n: 1 });
    const [later, sooner] = [await app.send({ delay: '3h' }), await app.send({ delay: '2h' })];
    await eventually(async () =>
      expect(await app.counts()).toMatchObject({ ready: 0, delayed: 2, retrying: 1 }),
    );
    const show = async (...flags) => app.cli('queues', 'show', 'invoices', '--json', ...flags);
    expect((await show()).json).toMatchObject([
      { id: retrying, state: 'retrying', attempts: 1 },
      { id: sooner, state: 'delayed', attempts: 0, dueAt: expect.stringMatching(/Z$/) },
      { id: later },
    ]);
    expect((await show('--limit', '2')).stderr).toContain('More messages wait than these 2.');

    const remove = (id) => app.cli('queues', 'remove', 'invoices', id);
    expect(await remove(sooner)).toMatchObject({ code: 0, stdout: 'Removed 1 message.\n' });
    expect(await remove(sooner)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No message'),
    });

    const held = latch();
    app.partner.answer = () => held.opened;
    await app.rows('update engine_queue_messages set due_at = 0 where attempts = 1');
    await eventually(() => expect(app.billed()).toEqual([1, 1]));
    expect((await remove(retrying)).stderr).toContain('under way');
    expect((await show()).json).toMatchObject([{ id: retrying, state: 'running' }, { id: later }]);
    held.open();
    expect((await app.audited())[0]).toMatchObject({
      action: 'queues/remove',
      details: { id: sooner },
    });
  });

  test('when the first message of a key is removed, the next one runs', async () => {
    const channel = 'retry: { delay: 1h }, orderedBy: "${{ 1 }}"';
    const app = await operate(billing({ channel }), { backend });
    app.partner.answer = ({ body }) => ({ status: JSON.parse(body).n === 1 ? 503 : 200 });
    const ids = [await app.send({ n: 1 }), await app.send({ n: 2 }), await app.send({ n: 3 })];
    await eventually(async () =>
      expect(await app.counts()).toMatchObject({ retrying: 1, behind: 2 }),
    );
    for (const id of [ids[1], ids[0]]) await app.cli('queues', 'remove', 'invoices', id);
    await eventually(() => expect(app.billed()).toEqual([1, 3]));
  });
});

test('a long queue is listed whole, in the order in which it falls due', async () => {
  const app = await operate();
  await app.rows(`
    with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 2500)
    insert into engine_queue_messages (queue, id, "timestamp", attempts, body, due_at)
    select 'invoices', 'm' || n, '2027-01-01T00:00:00Z', 0, x'00', 9e12 + n / 7 from numbers`);
  const { json } = await app.cli('queues', 'show', 'invoices', '--json');
  expect(json.map(({ id }) => id)).toEqual(Array.from({ length: 2500 }, (_, n) => `m${n + 1}`));
});

test('the messages of a paused queue are not given up as unread', async () => {
  const app = await operate(billing({ channel: 'keepUnread: 1ms, keepDeadLetters: 1d' }), {
    only: ['accept'],
  });
  await app.send();
  // Without its reader in the graph, a process looks for unread messages as it starts.
  app.rewrite(
    billing({ channel: 'keepUnread: 1ms, keepDeadLetters: 1d, external: true' }).replace(
      / {2}bill:[\s\S]*(?= {2}nightly:)/,
      '',
    ),
  );
  const inspect = async () => {
    const { adminUrl } = await app.another();
    await eventually(async () =>
      expect(await scrape(adminUrl)).toHaveProperty([
        'engine_dead_letters_expiring{channel="invoices"}',
      ]),
    );
  };
  expect((await app.cli('queues', 'pause', 'invoices')).stdout).toContain(
    'No running process reads it.',
  );
  await inspect();
  expect(await app.deadLetters()).toEqual([]);
  await app.cli('queues', 'resume', 'invoices');
  await inspect();
  expect(await app.deadLetters()).toMatchObject([{ code: 'unread' }]);
});

test("a listener and a schedule are paused by their flows' names", async () => {
  const flows = `
  import:
    from: { file: { folder: inbox, settle: 10ms } }
    steps: [print: { text: imported }]
  often:
    from: { schedule: { every: 50ms } }
    steps: [print: { text: tick }]`;
  const app = await operate(billing({ flows }));
  expect((await app.cli('queues', 'pause', 'import')).stdout).toContain('the listener of `import`');
  const file = join(app.folder, 'inbox/a.json');
  mkdirSync(join(app.folder, 'inbox'), { recursive: true });
  writeFileSync(file, '{}');
  expect((await app.cli('queues', 'pause', 'often')).stdout).toContain('the schedule of `often`');
  const ticks = () => app.printed.filter((text) => text === 'tick').length;
  await app.cli('trigger', 'often');
  const before = ticks();
  await app.cli('trigger', 'often');
  expect(ticks()).toBe(before + 1);
  expect(existsSync(file)).toBe(true);
  expect(app.printed).not.toContain('imported');

  await app.cli('queues', 'resume', 'often');
  await app.cli('queues', 'resume', 'import');
  await eventually(() => expect(app.printed).toContain('imported'));
  expect(ticks()).toBeGreaterThan(before + 1);
});

test("a durable flow's instances stand still with its channel", async () => {
  const app = await startDurable(['wait: { event: paid }', call('ship')]);
  const cli = (...args) =>
    command(['queues', ...args], { cwd: app.folder, environment: app.environment });
  await app.begin();
  await app.reaches('waiting');
  await cli('pause', 'orders');
  await app.signal('paid');
  expect((await cli('resume', 'work:instances')).stdout).toContain('Resume `orders` too');
  expect((await cli('list', '--json')).json).toMatchObject([
    { channel: 'orders', paused: true },
    { channel: 'work:instances', paused: true, ready: 1 },
  ]);
  expect((await cli('remove', 'work:instances', 'any')).stderr).toContain('Cancel an instance');
  expect(app.calls()).toEqual([]);
  await cli('resume', 'orders');
  await app.reaches('done');
});

test('a wrong name, a wrong folder and an unusable DATABASE_URL change nothing', async () => {
  const app = await operate();
  const refusal = async (...args) => {
    const { code, stderr } = await app.cli(...args);
    expect(code).toBe(1);
    return stderr;
  };
  expect(await refusal('queues', 'pause', 'invoice')).toContain('Did you mean `invoices`?');
  expect(await refusal('queues', 'pause', 'bill')).toContain('Name its channel, `invoices`.');
  expect(await refusal('queues', 'show', 'nightly')).toContain('There is no queue `nightly`.');
  expect(await refusal('trigger', 'bill')).toContain('There is no scheduled flow `bill`.');
  const empty = scratchFolder();
  expect((await command(['status'], { cwd: empty })).stderr).toContain('No flow is defined');
  expect(existsSync(join(empty, '.engine'))).toBe(false);
  const pause = (more) =>
    command(['queues', 'pause', 'invoices'], {
      cwd: app.folder,
      environment: { ...app.environment, ...more },
    });
  expect((await pause({ DATABASE_URL: 'postgress:' })).stderr).toContain('DATABASE_URL must be');
  expect(await app.audited()).toEqual([]);
  expect((await pause({ LOG_LEVEL: 'loud' })).code).toBe(0);
});

test.runIf(backends.production.available)(
  'without the broker, status names it and a queue can be paused',
  async () => {
    const settings = await backends.production.settings();
    const proxy = await startProxy(settings.AMQP_URL);
    const app = await operate(billing(), { environment: { ...settings, AMQP_URL: proxy.url } });
    await app.send({ delay: '1h' });
    proxy.cut();
    await app.hasProblems('broker-down broker');
    expect((await app.cli('queues', 'pause', 'invoices')).code).toBe(0);
    expect(await app.counts()).toMatchObject({ paused: true, ready: null, delayed: 1 });
    expect((await app.admin.get('/queues', app.bearer)).text).toContain(
      'on the broker is not known',
    );
    proxy.restore();
    await app.hasProblems();
  },
);

test.runIf(backends.production.available)(
  'the message that a long pause holds on the broker is counted, and put back in time',
  async () => {
    const holds = [];
    const real = setTimeout;
    const spy = vi.spyOn(globalThis, 'setTimeout').mockImplementation((action, delay, ...rest) => {
      if (delay === 5 * 60_000) holds.push(action);
      return real(action, delay, ...rest);
    });
    onTestFinished(() => spy.mockRestore());
    const app = await operate(billing(), { backend: backends.production });
    const { transport } = app.engine.services;
    await app.cli('queues', 'pause', 'invoices');
    await app.send({ n: 1 });
    await eventually(async () => {
      expect(transport.held.get('invoices')).toBe(1);
      expect(await transport.onBroker('invoices')).toMatchObject({ depth: 0 });
      expect(await app.counts()).toMatchObject({ ready: 1 });
    });

    for (const end of holds.splice(0)) end();
    await eventually(async () => {
      expect((await app.rows('select sent from engine_broker_queues'))[0].sent).toBeGreaterThan(1);
      expect([holds.length, transport.held.get('invoices')]).toEqual([1, 1]);
    });
    expect(app.billed()).toEqual([]);
    await app.cli('queues', 'resume', 'invoices');
    await eventually(() => expect(app.billed()).toEqual([1]));
  },
);
