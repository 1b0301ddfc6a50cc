import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scrape } from '../../support/admin.ts';
import { command, commandApart, serve } from '../../support/command.ts';
import { clientOf, folderOf, SECRET, transports } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { numbers, postNumbers } from './numbers.ts';

/** Parsing fails for any line of standard error that is not JSON. */
const logOf = ({ output }) =>
  output.stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

const logged = (engine, fields) =>
  eventually(() => expect(logOf(engine)).toContainEqual(expect.objectContaining(fields)));

const handled = async ({ adminUrl }) =>
  (await scrape(adminUrl))['engine_channel_handled_total{channel="numbers"}'];

test('the admin token is printed on the first run alone, and never logged', async () => {
  const cwd = folderOf(numbers(0));
  // Asking first must not use up the first run.
  const token = (await command(['token'], { cwd })).stdout.trim();
  const first = await serve({ cwd });
  const headers = { authorization: `Bearer ${token}` };
  expect((await clientOf(first.adminUrl).get('/', headers)).status).toBe(200);
  expect(await first.stop()).toBe(0);
  expect(first.output.stdout).toContain('Flows: 2 active');
  expect(first.output.stdout).toContain(`Console: ${first.adminUrl}\nAdmin token: ${token}`);
  expect(first.output.stderr).not.toContain(token);

  const second = await serve({ cwd });
  await second.stop();
  expect(second.output.stdout).toContain('`engine token`');
  expect(second.output.stdout).not.toContain(token);
});

test('`engine token` needs no database when the secret is set', async () => {
  const closed = await service();
  closed.close();
  const environment = { ENGINE_SECRET: SECRET, DATABASE_URL: `postgres://${closed.host}/none` };
  const cwd = folderOf(numbers(0));
  expect((await command(['token', '--json'], { cwd, environment })).json.token).toMatch(
    /^[\w-]{43}$/,
  );
  const chosen = { ...environment, ADMIN_TOKEN: 'my-own-token' };
  expect((await command(['token'], { cwd, environment: chosen })).stdout).toBe('my-own-token\n');
});

test.each(['PORT', 'ADMIN_PORT'])('a clash on %s names the setting', async (variable) => {
  const { host } = await service();
  const environment = { PORT: '0', ADMIN_PORT: '0', [variable]: host.split(':')[1] };
  const { code, stderr } = await commandApart(['run'], { cwd: folderOf(numbers(0)), environment });
  expect(code).toBe(1);
  expect(stderr).toContain(`Cannot listen on ${host}: the port is in use. Set ${variable} to`);
});

test.each(['throw error', 'Promise.reject(error)'])(
  'an uncaught error is logged scrubbed, and the exit is 1: %s',
  async (statement) => {
    const cwd = folderOf({
      ...numbers(0),
      'fault.cjs': `process.on('SIGUSR2', () => {
        const error = new Error(['ada@example.com', process.env.SHOP_KEY].join('\\n    at '));
        error.body = 'body-text';
        ${statement};
      });`,
      'flows/key.yaml': 'config: { key: { value: "${SHOP_KEY}", secret: true } }',
    });
    const environment = { NODE_OPTIONS: '--require ./fault.cjs', SHOP_KEY: 'key-of-the-shop' };
    const engine = await serve({ cwd, environment });
    expect(await engine.stop('SIGUSR2')).toBe(1);
    expect(logOf(engine).at(-1)).toMatchObject({
      level: 'error',
      error: '[address]\n    at ***',
      stack: expect.stringContaining('fault.cjs:2'),
    });
    expect(engine.output.stderr).not.toMatch(/ada@|key-of|body-text/);
  },
);

test('a request under way is answered, through a reload and a stop', async () => {
  const { opened, open } = latch();
  const slow = await service(() => opened);
  const cwd = folderOf(`
flows:
  wait:
    from: { http: { method: GET, path: /wait } }
    steps:
      - http: { method: GET, url: "${slow.url}/first" }
      - http: { method: GET, url: "${slow.url}/second" }`);
  const engine = await serve({ cwd });
  const reply = engine.get('/wait');
  await eventually(() => expect(slow.calls).toHaveLength(1));
  engine.child.kill('SIGHUP');
  await logged(engine, { msg: 'Reloaded' });
  const exited = engine.stop();
  await logged(engine, { msg: 'Stopping' });

  open();
  expect((await reply).status).toBe(204);
  expect(await exited).toBe(0);
  expect(logOf(engine).at(-1).msg).toBe('Stopped');
});

test('--watch follows edits, refuses a broken one, and says what it cannot apply', async () => {
  const cwd = folderOf({
    ...numbers(0),
    'flows/out.yaml': `
channels: { out: { type: queue, external: true } }
flows: { fill: { from: { http: { method: GET, path: /fill } }, steps: [{ send: { to: out } }] } }`,
  });
  const engine = await serve({ cwd, args: ['--watch'] });
  const version = async () => (await engine.post('/numbers', { n: 1 })).body.version;
  const refused = async () => (await scrape(engine.adminUrl)).engine_reload_refused;
  function save(name, text) {
    writeFileSync(join(cwd, 'draft'), text);
    renameSync(join(cwd, 'draft'), join(cwd, name));
  }

  save('flows/main.yaml', numbers(1)['flows/main.yaml'].replace('send:', 'sned:'));
  await logged(engine, { msg: 'Not reloaded; the old graph runs on' });
  await logged(engine, { level: 'error', code: 'unknown-key', source: 'flows/main.yaml:8:9' });
  expect([await version(), await refused()]).toEqual([0, 1]);

  save('flows/main.yaml', numbers(2)['flows/main.yaml']);
  await eventually(async () => expect([await version(), await refused()]).toEqual([2, 0]));

  save('.env', 'LOG_LEVEL=debug');
  await logged(engine, { settings: 'LOG_LEVEL', msg: 'These settings need a restart' });

  await engine.get('/fill');
  renameSync(join(cwd, 'flows/out.yaml'), join(cwd, 'flows/out.yaml~'));
  await logged(engine, { level: 'warn', channel: 'out', depth: 1 });
  expect((await engine.get('/fill')).status).toBe(404);
});

describe.each(transports)('on $name', (backend) => {
  test('--only splits ingestion from work, and SIGHUP under load loses nothing', async () => {
    const cwd = folderOf(numbers(0));
    const environment = await backend.settings();
    const front = await serve({ cwd, environment, args: ['--only', 'accept'] });
    const load = postNumbers(front.post, 4);
    await eventually(async () => {
      const samples = await scrape(front.adminUrl);
      expect(samples['engine_queue_depth{channel="numbers"}']).toBeGreaterThan(10);
    });
    const worker = await serve({ cwd, environment, args: ['--only', 'record'] });
    expect((await worker.post('/numbers', { n: -1 })).status).toBe(404);
    expect((await worker.get('/readyz')).status).toBe(200);

    for (const version of [1, 2, 3]) {
      writeFileSync(join(cwd, 'flows/main.yaml'), numbers(version)['flows/main.yaml']);
      for (const engine of [front, worker]) engine.child.kill('SIGHUP');
      for (const { adminUrl } of [front, worker]) {
        await eventually(async () =>
          expect((await scrape(adminUrl)).engine_reloads_total).toBe(version),
        );
      }
    }
    const replies = await load.stop();

    expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([202]));
    await eventually(async () => expect(await handled(worker)).toBe(replies.length));
    expect(await handled(front)).toBeUndefined();
    expect((await front.post('/numbers', { n: 0 })).body).toEqual({ version: 3 });
    expect([await front.stop(), await worker.stop()]).toEqual([0, 0]);
  });
});

test('--only refuses a name that is no flow with a source', async () => {
  const environment = { PORT: '0', ADMIN_PORT: '0' };
  const cwd = folderOf(numbers(0));
  const { code, stderr } = await commandApart(['run', '--only', 'recrod'], { cwd, environment });
  expect(code).toBe(1);
  expect(stderr).toContain('Did you mean `record`?');
});

test('a second Ctrl-C ends a stop that is waiting', async () => {
  const slow = await service(() => latch().opened);
  const cwd = folderOf(`
flows:
  wait: { from: { start: {} }, steps: [{ http: { method: GET, url: "${slow.url}", timeout: 5m } }] }`);
  const engine = await serve({ cwd, environment: { ENGINE_DRAIN_TIMEOUT: '5m' } });
  await eventually(() => {
    engine.child.kill('SIGINT');
    expect(engine.child.exitCode).toBe(1);
  });
  await logged(engine, { msg: expect.stringContaining('Stopped at once') });
});
