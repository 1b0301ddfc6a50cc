import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { absences, reportedProblems } from '../../../engine/tools/operating/process-problems.ts';
import { scrape } from '../../support/admin.ts';
import { command } from '../../support/command.ts';
import { call, startDurable } from '../../support/durable.ts';
import { backends, compile, transports } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { eventually } from '../../support/services.ts';
import { billing, operate } from './billing.ts';

const MINUTE = 60_000;
const UP = 'engine_connection_up{connection="billing"}';

describe.each(transports)('engine status on $name', (backend) => {
  test('names an outage that another process has met, until it is mended', async () => {
    const app = await operate(billing(), { backend, only: ['accept', 'nightly'] });
    await app.hasProblems('not-running bill');
    const worker = await app.another({ only: ['bill'] });
    expect(await app.cli('status')).toMatchObject({
      code: 0,
      stdout: 'All is well. 2 processes are running.\n',
    });
    expect((await scrape(worker.adminUrl))[UP]).toBe(1);

    app.partner.answer = () => ({ status: 503 });
    const began = Date.now();
    await app.send({ n: 1 });
    const [outage, retrying] = await app.hasProblems(
      'connection-down billing',
      'retrying invoices',
    );
    expect(outage).toMatchObject({
      text: expect.stringContaining('503'),
      holdsUp: ['bill', 'nightly'],
    });
    expect(Date.parse(outage.since)).toBeGreaterThan(began - 1000);
    expect(retrying.text).toMatch(/^1 message has failed 3 times or more.*(503|held back)/);
    expect((await scrape(worker.adminUrl))[UP]).toBe(0);
    expect(await app.cli('status')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('It holds up bill, nightly.'),
    });

    app.partner.answer = () => ({});
    await app.hasProblems();
    expect((await scrape(worker.adminUrl))[UP]).toBe(1);
  });

  test('names dead letters until they are gone, and no refusal by a partner or of a caller', async () => {
    const app = await operate(billing({ channel: 'sealed: true' }), { backend });
    app.partner.answer = () => ({ status: 422 });
    for (const body of [{}, {}, {}, { wrong: 1 }, { wrong: 1 }, { wrong: 1 }]) await app.send(body);
    await eventually(async () => expect(await app.deadLetters()).toHaveLength(3));
    expect(app.engine.reporter.report().findings).toEqual([]);
    const [{ text }] = await app.hasProblems('dead-letters invoices');
    expect(text).toMatch(
      /^It has 3 dead letters\. The oldest expires at .* UTC\. The latest error: .*422/,
    );
    app.rewrite('flows: [');
    expect((await app.cli('dlq', 'purge', '--all')).code).toBe(0);
    await app.hasProblems();
  });
});

test('an outage is forgotten once nothing has been tried for five minutes, and a 429 is none', async () => {
  let ahead = 0;
  const app = await operate(billing({ channel: 'retry: { attempts: 1 }' }), {
    now: () => Date.now() + ahead,
  });
  async function failThrice(status, letters) {
    app.partner.answer = () => ({ status });
    for (let n = 0; n < 3; n++) await app.send();
    await eventually(async () => expect(await app.deadLetters()).toHaveLength(letters));
    return (await scrape(app.adminUrl))[UP];
  }
  expect(await failThrice(429, 3)).toBe(1);
  expect(await failThrice(502, 6)).toBe(0);
  ahead = 5 * MINUTE;
  expect((await scrape(app.adminUrl))[UP]).toBe(1);
  expect(app.engine.reporter.report().findings).toEqual([]);
});

test('a route that fails, a listener that cannot read and a failed start are named until they work', async () => {
  const flows = (start) => `
  quote:
    from: { http: { method: GET, path: /quote } }
    steps: [http: { url: "\${API}/quote" }]
  import:
    from: { file: { folder: mount/inbox } }
    steps: [print: { text: imported }]
  greet:
    from: { start: {} }
    steps: [${start}]`;
  const app = await operate({
    'flows/main.yaml': billing({ flows: flows('fail: { reason: No key. }') }),
    mount: '',
  });
  app.partner.answer = () => ({ status: 500 });
  for (let n = 0; n < 3; n++) await app.get('/quote');
  const found = await app.hasProblems(
    'source-failing greet',
    'source-failing import',
    'route-failing quote',
  );
  expect(found.map(({ text }) => text)).toEqual([
    'Its run at start-up failed. No key.',
    expect.stringContaining('The folder cannot be worked in'),
    expect.stringContaining('500 Internal Server Error'),
  ]);

  app.partner.answer = () => ({});
  await app.get('/quote');
  rmSync(join(app.folder, 'mount'));
  mkdirSync(join(app.folder, 'mount'));
  writeFileSync(
    join(app.folder, 'flows/main.yaml'),
    billing({ flows: flows('print: { text: hello }') }),
  );
  await app.engine.reload(await compile(app, app.environment));
  await app.hasProblems();
});

test('a backlog is named unless its queue is paused', async () => {
  const app = await operate(billing(), { only: ['accept', 'nightly'] });
  await app.send();
  await app.rows(`update engine_queue_messages set due_at = due_at - ${6 * MINUTE}`);
  await app.engine.stop();
  await app.another({ only: ['accept', 'nightly'] });
  const [, { since }] = await app.hasProblems('not-running bill', 'backlog invoices');
  expect(Date.now() - Date.parse(since)).toBeGreaterThan(5 * MINUTE);
  await app.cli('queues', 'pause', 'invoices');
  await app.hasProblems();
});

test('instances are named while their step keeps failing, when they have failed, and when their flow is gone', async () => {
  const app = await startDurable([call('ship')], {
    answer: () => ({ status: 503 }),
    channel: 'retry: { attempts: 4, delay: 1ms }',
  });
  const cli = (...args) => command(args, { cwd: app.folder, environment: app.environment });
  const texts = async () =>
    (await cli('status', '--json')).json.problems.map(({ subject, text }) => `${subject}: ${text}`);
  await app.begin();
  await app.reaches('failed');
  await eventually(async () =>
    expect(await texts()).toEqual([
      expect.stringMatching(/^work: Its step `ship` keeps failing.*503/),
      expect.stringMatching(/^work: 1 instance has failed.*503/),
    ]),
  );
  await cli('dlq', 'purge', '--all');
  await app.engine.reload(
    await compile(
      'flows: { idle: { from: { start: {} }, steps: [print: { text: hi }] } }',
      app.environment,
    ),
  );
  await eventually(async () =>
    expect(await texts()).toEqual([
      'work: 1 instance has failed, and a person must decide.',
      expect.stringContaining('1 open instance stands still'),
    ]),
  );
});

test.runIf(backends.postgres.available)(
  "the engine's database is named by the command and by the console",
  async () => {
    const settings = await backends.postgres.settings();
    const proxy = await startProxy(settings.DATABASE_URL);
    const app = await operate(billing(), { environment: { ...settings, DATABASE_URL: proxy.url } });
    proxy.cut();
    expect(await app.problems()).toMatchObject([{ subject: 'database', since: null }]);
    expect((await app.cli('status')).code).toBe(1);
    const { status, text } = await app.admin.get('/', app.bearer);
    expect([status, text]).toEqual([
      200,
      expect.stringContaining('nothing is known of other processes'),
    ]);
    proxy.restore();
    await app.hasProblems();
    await app.engine.stop();
    const [{ since }] = await app.hasProblems('no-process engine');
    expect(since).toMatch(/Z$/);
  },
);

describe('the reports of several processes', () => {
  const processOf = (pid, more) => ({
    host: 'web',
    pid,
    state: 'running',
    startedAt: 0,
    reportedAt: 100,
    sources: [],
    findings: [],
    succeeded: {},
    ...more,
  });
  const outage = (since, lastFailedAt) => ({
    code: 'connection-down',
    subject: 'billing',
    since,
    streak: { key: 'k', lastFailedAt },
  });

  test('give one problem, with the earliest time', () => {
    const all = [
      processOf(1, { findings: [outage(20, 50)] }),
      processOf(2, { findings: [outage(10, 50)] }),
    ];
    expect(reportedProblems(all, 60)).toMatchObject([
      { since: 10, processes: ['web (pid 1)', 'web (pid 2)'] },
    ]);
  });

  test("let one's later success end another's outage, unless that one still fails", () => {
    const all = (succeededAt) => [
      processOf(1, { findings: [outage(0, 1000)] }),
      processOf(2, { succeeded: { k: succeededAt } }),
    ];
    expect(reportedProblems(all(2000), 20_000)).toEqual([]);
    expect(reportedProblems(all(2000), 3000)).toHaveLength(1);
    expect(reportedProblems(all(500), 20_000)).toHaveLength(1);
  });

  test('name each silent process that no later one has replaced', () => {
    const silent = [2, 3].map((pid) => processOf(pid, { state: 'silent' }));
    const named = (...later) => absences([processOf(1), ...silent, ...later], () => false).length;
    const successor = (pid) => processOf(pid, { startedAt: 200 });
    expect([named(), named(successor(4)), named(successor(4), successor(5))]).toEqual([2, 1, 0]);
  });
});
