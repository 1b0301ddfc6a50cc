import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { serve } from '../../support/command.ts';
import { backends, databases, folderOf, SECRET, start } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const project = (steps, options = 'idempotency: { header: idempotency-key }') => ({
  'flows/migrations/1.sql': 'create table orders (id text primary key);',
  'flows/main.yaml': `
flows:
  a:
    from: { http: { method: [GET, POST], path: /a/:name, ${options} } }
    steps: [${steps}]
  b:
    from: { http: { method: POST, path: /b, ${options} } }
    steps: [respond: {}]`,
});
const CHARGE = 'http: { method: POST, url: "${BANK}/charge", timeout: "${TIMEOUT:30s}" }';
const CREATED =
  'respond: { status: 201, headers: { location: "/a/${{ id }}" }, body: { id: "${{ id }}" } }';
const KEY = { 'idempotency-key': 'the-first-key' };
const statusesOf = (replies) => replies.map(({ status }) => status);

describe.each(databases)('on $name', (backend) => {
  test('two engines run a request once, and both give its reply until it expires', async () => {
    const held = latch();
    const bank = await service(() => held.opened);
    let time = Date.now();
    const options = { backend, environment: { BANK: bank.url }, now: () => time };
    const one = await start(project(`${CHARGE}, ${CREATED}`), options);
    const two = await start(one, { now: options.now, environment: one.environment });
    const send = (app, body = { a: 1, b: 2 }) => app.post('/a/x', body, KEY);

    const refused = [];
    const racing = [one, two, one, two, one, two].map((app) =>
      send(app).then((reply) => (reply.status === 409 ? void refused.push(reply) : reply)),
    );
    await eventually(() => expect([refused.length, bank.calls.length]).toEqual([5, 1]));
    expect((await send(two, {})).status).toBe(422);
    held.open();
    const first = (await Promise.all(racing)).find(Boolean);
    await one.engine.stop();

    const again = await send(two, '{ "b": 2, "a": 1 }');
    const headers = { ...first.headers, date: expect.any(String), 'idempotent-replayed': 'true' };
    expect(again).toEqual({ ...first, status: 201, headers });
    expect(bank.calls).toHaveLength(1);
    const [row] = await two.rows('select key, body from engine_state');
    expect(`${row.key}${row.body}`).not.toMatch(new RegExp(`${first.body.id}|the-first-key`));

    time += 24 * 3_600_000;
    expect((await send(two)).body.id).not.toBe(first.body.id);
  });
});

test('a key is for one request of one caller', async () => {
  const environment = { A: 'the-token-of-a', B: 'the-token-of-b' };
  const options = 'idempotency: {}, auth: { type: bearer, secret: ["${A}", "${B}"] }';
  const { post, get } = await start(project(CREATED, options), { environment });
  const [a, b] = [environment.A, environment.B].map((token) => ({
    ...KEY,
    authorization: `Bearer ${token}`,
  }));
  const first = await post('/a/x', {}, a);
  const others = [post('/a/y', {}, a), post('/a/x?n=1', {}, a), post('/b', {}, a)];
  expect(statusesOf(await Promise.all(others))).toEqual([422, 422, 422]);
  const quoted = await post('/a/x', {}, { ...a, 'idempotency-key': '"the-first-key"' });
  expect(quoted.body).toEqual(first.body);
  const fresh = [await post('/a/x', {}, b), await get('/a/x', a), await get('/a/x', a)];
  expect(new Set([first, ...fresh].map(({ body }) => body.id)).size).toBe(4);
});

test('a key must be usable, and may be required', async () => {
  const { post, get } = await start(project(CREATED, 'idempotency: { required: true }'));
  const send = (key) => post('/a/x', {}, { 'idempotency-key': key });
  const replies = [post('/a/x', {}), send(''), send('k'.repeat(256)), send('k'.repeat(255))];
  expect(statusesOf(await Promise.all([...replies, get('/a/x')]))).toEqual([
    400, 400, 400, 201, 201,
  ]);
});

test('a repeat is answered when the quota is used up, and a 429 keeps no key', async () => {
  let time = Date.parse('2028-01-10T00:00:00Z');
  const options = 'idempotency: {}, quota: { limit: 1, per: 1h }';
  const { post } = await start(project(CREATED, options), { now: () => time });
  const send = (key) => post('/a/x', {}, { 'idempotency-key': key });
  expect(statusesOf([await send('1'), await send('1'), await send('2')])).toEqual([201, 201, 429]);
  time += 3_600_000;
  expect((await send('1')).headers['ratelimit-remaining']).toBe('1');
  expect((await send('2')).status).toBe(201);
});

describe('after a failure', () => {
  const INSERT = 'db: { insert: orders, values: { id: "${{ id }}" } }';
  const DOWN = 'fail: { reason: Down., transient: true }';
  const READS = `db: { select: orders, into: vars.a }, sql: { query: select 1 }, state: { get: a, into: vars.b }, http: { method: GET, url: "\${BANK}" }`;

  test.each([
    ['an invalid body', 'validate: { schema: false }', 400, 'free'],
    ['reads alone', `${READS}, ${DOWN}`, 503, 'free'],
    ['an error reply alone', 'respond: { status: 429 }', 429, 'free'],
    ['a write that was refused', 'http: { method: POST, url: "${BANK}/busy" }', 503, 'free'],
    ['a write that was rolled back', `transaction: { steps: [${INSERT}, ${DOWN}] }`, 503, 'free'],
    ['a write', `${INSERT}, fail: { status: 402, reason: No. }`, 402, 'kept'],
    ['a write, with no status', `${CHARGE}, fail: { reason: No. }`, 500, 'kept'],
    ['a commit', `transaction: { steps: [${INSERT}] }, ${DOWN}`, 500, 'kept'],
    [
      'a write in a branch',
      `parallel: { branches: { a: [${INSERT}], b: [${DOWN}] } }`,
      500,
      'kept',
    ],
    ['a write that got 504', 'http: { method: POST, url: "${BANK}/late" }', 500, 'kept'],
    ['a write with no answer', 'http: { method: POST, url: "${BANK}/cut" }', 500, 'kept'],
    [
      'the same, caught',
      'try: { steps: [http: { method: POST, url: "${BANK}/cut" }], catch: [respond: { status: 502 }] }',
      502,
      'kept',
    ],
  ])('that follows %s', async (_, steps, status, key) => {
    const bank = await service(({ url }, response) => {
      if (url === '/cut') response.destroy();
      return { status: { '/busy': 503, '/late': 504 }[url] ?? 200 };
    });
    const { post } = await start(project(steps), { environment: { BANK: bank.url } });
    const [first, again] = [await post('/a/x', {}, KEY), await post('/a/x', {}, KEY)];
    const isSame = again.headers['x-message-id'] === first.headers['x-message-id'];
    expect([first.status, again.status, isSame ? 'kept' : 'free']).toEqual([status, status, key]);
    expect(again.text).toBe(first.text);
  });
});

test('bytes come back as they were, and a reply that is too large is not made twice', async () => {
  const options = 'idempotency: {}, accept: bytes, maxBodySize: 3MiB';
  const app = await start(project('respond: { body: "${{ payload }}" }', options));
  const send = (body) =>
    fetch(`${app.url}/a/x`, { method: 'POST', body, headers: { 'idempotency-key': body.length } });
  const [small, large] = [Buffer.from([0, 255, 200]), Buffer.alloc(2 * 1024 * 1024 + 1)];
  await send(small);
  expect(Buffer.from(await (await send(small)).arrayBuffer())).toEqual(small);
  expect((await (await send(large)).arrayBuffer()).byteLength).toBe(large.length);
  expect((await (await send(large)).json()).detail).toMatch(/answered with 200.*was not kept/);
});

test('after a crash the caller is told that the outcome is unknown', async () => {
  const bank = await service(() => latch().opened);
  const folder = folderOf(project(`${CHARGE}, ${CREATED}`));
  const environment = { BANK: bank.url, ENGINE_SECRET: SECRET, ENGINE_DATA_DIR: `${folder}/data` };
  const doomed = await serve({ cwd: folder, environment });
  const lost = doomed.post('/a/x', {}, KEY).catch(() => {});
  await eventually(() => expect(bank.calls).toHaveLength(1));
  await Promise.all([doomed.stop('SIGKILL'), lost]);

  const app = await start({ folder }, { environment });
  expect((await app.post('/a/x', {}, KEY)).status).toBe(409);
  // This spares the test the 15 seconds in which the dead process's lease lapses.
  await app.rows('update engine_claims set expires_at = 0');
  const { status, body, headers } = await app.post('/a/x', {}, KEY);
  expect([status, bank.calls.length]).toEqual([500, 1]);
  expect(body.detail).toContain('its outcome is unknown');
  expect(app.logs.at(-1)).toMatchObject({ level: 'warn', id: headers['x-message-id'] });
});

test.runIf(backends.postgres.available)('a reply outlasts an outage of the database', async () => {
  const settings = await backends.postgres.settings();
  const proxy = await startProxy(settings.DATABASE_URL);
  const bank = await service(() => proxy.cut());
  const environment = { ...settings, DATABASE_URL: proxy.url, BANK: bank.url };
  const { post } = await start(project(`${CHARGE}, ${CREATED}`), { environment });
  const first = await post('/a/x', {}, KEY);
  const during = await post('/a/x', {}, { 'idempotency-key': 'another' });
  expect(statusesOf([first, during])).toEqual([201, 503]);
  proxy.restore();
  await eventually(async () => expect((await post('/a/x', {}, KEY)).body).toEqual(first.body));
  expect(bank.calls).toHaveLength(1);
});

test('a reply that was stored in format 1 is still given', async () => {
  const app = await start(project(CREATED), { environment: { ENGINE_SECRET: SECRET } });
  await app.rows(readFileSync(new URL('../../formats/idempotency-1.sql', import.meta.url), 'utf8'));
  expect(await app.post('/a/x', { n: 1 }, KEY)).toMatchObject({
    status: 201,
    headers: { location: '/a/stored', 'idempotent-replayed': 'true' },
    body: { id: 'stored' },
  });
});
