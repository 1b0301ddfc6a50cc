import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { command } from '../../support/command.ts';
import { databases, diagnose, start } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');
const as = (key) => ({ 'x-api-key': key });
const statusesOf = (replies) => replies.map(({ status }) => status);

const project = (options, lookup = '[return: { value: "${{ config.keys[?payload] }}" }]') => `
flows:
  a:
    from: { http: { method: [GET, POST], path: /a, ${options} } }
    steps: [respond: { body: ["\${{ request.session }}"] }]
  b:
    from: { http: { method: GET, path: /b, ${options} } }
    steps: [fail: { reason: Broken. }]
  find:
    steps: ${lookup.replace('config.keys', KEYS)}`;
const KEYS = `{${Object.entries({
  a1: "{'name': 'a', 'calls': 3}",
  a2: "{'name': 'a', 'calls': 3}",
  b: "{'name': 'b', 'calls': 20}",
  none: "{'name': 'none', 'calls': 0}",
  unset: "{'name': 'unset', 'calls': null}",
  nameless: "{'name': null, 'calls': 1}",
}).map(([key, session]) => `'${sha256(key)}': dyn(${session})`)}}`;
const AUTH = 'auth: { type: apiKey, lookup: find }';

describe('the apiKey guard', () => {
  test('gives the flow the hash, and the route what that returns', async () => {
    const { get } = await start(project(AUTH));
    expect((await get('/a', as('b'))).body).toEqual([{ name: 'b', calls: 20 }]);
    expect((await get('/a', { authorization: 'bearer a1' })).body).toMatchObject([{ name: 'a' }]);
    for (const headers of [{}, as(''), as('c'), as(sha256('b')), { authorization: 'b' }])
      expect(await get('/a', headers)).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': 'Bearer' },
      });
  });

  test('reads only the header that is named', async () => {
    const { get } = await start(project('auth: { type: apiKey, lookup: find, header: Shop-Key }'));
    const replies = [await get('/a', { 'shop-key': 'b' }), await get('/a', as('b'))];
    expect(statusesOf(replies)).toEqual([200, 401]);
  });

  test.each([
    ['[log: { message: Nothing is looked up. }]', 500],
    ['[return: { value: [] }]', 500],
    ['[return: { value: true }]', 500],
    ['[filter: { when: "false" }]', 401],
    ['[fail: { status: 403, reason: Suspended. }]', 403],
    ['[fail: { transient: true, reason: Down. }]', 503],
    ['[respond: { status: 402 }, return: { value: { name: a } }]', 402],
  ])('lets nobody in after %s', async (lookup, status) => {
    const { get } = await start(project(AUTH, lookup));
    expect((await get('/a', as('b'))).status).toBe(status);
  });

  test("leaves its name to a module's guard", async () => {
    const { get } = await start({
      'flows/main.yaml': `modules: [./own.mjs]\n${project('auth: { type: apiKey }')}`,
      'flows/own.mjs': `export default ({ defineGuard, option }) => [defineGuard({
        name: 'apiKey', options: option.object('Mine.', {}), build: () => () => ({ session: 7 }) })]`,
    });
    expect((await get('/a')).body).toEqual([7]);
  });
});

const quota = (rest = '') =>
  `${AUTH}, caller: "\${{ request.session.name }}", ` +
  `quota: { limit: "\${{ request.session.calls }}", per: month, ${rest} }`;

describe.each(databases)('a quota on $name', (backend) => {
  test('is exact across two engines, and starts again with the month', async () => {
    let time = Date.parse('2028-02-29T23:59:00Z');
    const now = () => time;
    const one = await start(project(quota()), { backend, now });
    const two = await start(one, { environment: one.environment, now });
    const replies = await Promise.all(
      Array.from({ length: 50 }, (_, index) => [one, two][index % 2].get('/a', as('b'))),
    );
    const left = replies.flatMap(({ status, headers }) =>
      status === 200 ? Number(headers['ratelimit-remaining']) : [],
    );
    expect(left.sort((a, b) => a - b)).toEqual([...Array(20).keys()]);
    expect(await one.get('/a', as('b'))).toMatchObject({
      status: 429,
      headers: { 'retry-after': '60', 'ratelimit-limit': '20', 'ratelimit-reset': '60' },
    });
    expect((await one.get('/a', as('a1'))).headers['ratelimit-remaining']).toBe('2');

    time += 60_000;
    expect((await two.get('/a', as('b'))).headers).toMatchObject({
      'ratelimit-remaining': '19',
      'ratelimit-reset': String(31 * 86_400),
    });
    // A clock that is behind does not bring February back.
    time -= 1;
    expect((await one.get('/a', as('b'))).headers['ratelimit-remaining']).toBe('18');
    const rows = await one.rows('select state from engine_rates');
    expect(rows.map(({ state }) => JSON.parse(state).passes.length)).toEqual([1, 1]);
  });
});

describe('a quota', () => {
  const left = ({ status, headers }) => [status, headers['ratelimit-remaining']];
  const now = () => Date.parse('2028-01-10T00:00:00Z');

  test("is shared by a caller's keys and a bucket's routes, and is told on errors", async () => {
    const { get, post } = await start(project(quota('bucket: api')), { now });
    const replies = [
      await get('/a', as('a1')),
      await post('/a', '{', as('a1')),
      await get('/b', as('a2')),
      await get('/a', as('a2')),
      await get('/b', as('a1')),
      await get('/a', as('none')),
    ];
    expect(replies.map(left)).toEqual([
      [200, '2'],
      [400, '2'],
      [500, '1'],
      [200, '0'],
      [429, '0'],
      [429, '0'],
    ]);
  });

  test('lets nobody through whose limit or name is missing', async () => {
    const { get, logs } = await start(project(quota()));
    const replies = [await get('/a', as('unset')), await get('/a', as('nameless'))];
    expect(statusesOf(replies)).toEqual([500, 500]);
    expect(logs.slice(-2).map(({ error }) => error)).toEqual([
      "The quota's `limit` must be a whole number of 0 or more, and is null.",
      '`caller` is null, so it cannot tell callers apart.',
    ]);
  });

  test('goes by the key however it is sent, and by the route, unless told otherwise', async () => {
    const { get } = await start(project(`${AUTH}, quota: { limit: 1, per: 1d }`), { now });
    const replies = [
      await get('/a', as('a1')),
      await get('/a', { authorization: 'BEARER  a1' }),
      await get('/a', as('a2')),
      await get('/b', as('a1')),
    ];
    expect(statusesOf(replies)).toEqual([200, 429, 200, 500]);
  });

  test('goes by the address where there is no guard', async () => {
    const environment = { TRUSTED_PROXIES: '127.0.0.1' };
    const { get } = await start(project('quota: { limit: 1, per: 1d }'), { now, environment });
    const from = (host) => get('/a', { 'x-forwarded-for': `192.0.2.${host}` });
    expect(statusesOf([await from(1), await from(1), await from(2)])).toEqual([200, 429, 200]);
  });

  test('is neither spent nor told for a bad signature', async () => {
    const options = `auth: { type: hmac, secret: "\${KEY}", header: X-Sig }, caller: "\${{ 'all' }}", quota: { limit: 1, per: 1d }`;
    const { post, rows } = await start(project(options), { environment: { KEY: 'a-long-secret' } });
    expect(left(await post('/a', {}, { 'x-sig': 'ab' }))).toEqual([401, undefined]);
    expect(await rows('select key from engine_rates')).toEqual([]);
  });
});

const JWT = 'auth: { type: jwt, jwksUrl: "https://a.example/k", issuer: a, audience: a }';

test.each([
  ['auth: { type: apiKey, lookup: fnd }', '`find`'],
  ['auth: { type: apiKey, lookup: find, header: X-Shop }', 'history could keep keys'],
  ['quota: { limit: 1, per: monthly }', 'neither `month` nor a duration'],
  ['quota: { limit: -1, per: 1d }', '0'],
  ['quota: { limit: "${{ payload.limit }}", per: 1d }', 'without the body'],
  ['caller: "${{ request.ip }}"', 'has no effect'],
  [`${JWT}, idempotency: {}`, 'request.session.data.sub'],
  ['stream: true, idempotency: {}', 'cannot be used with `stream`'],
  ['headers: { content-length: 1 }', 'not a header that a flow can set'],
  ['headers: { a: "b\\nc" }', 'line break'],
])('%s is reported', async (options, words) => {
  const [first] = (await diagnose(project(options))).filter(({ severity }) => severity === 'error');
  expect(`${first.message} ${first.remedy}`).toContain(words);
});

test('routes of one bucket must have one period', async () => {
  const text = project('quota: { limit: 1, per: 1d, bucket: api }').replace('1d', '1h');
  expect((await diagnose(text)).map(({ message }) => message)).toContainEqual(
    expect.stringContaining('has another `per` in `a`'),
  );
});

test.each(databases)('api-with-keys makes a key, and serves it on $name', async (backend) => {
  const folder = `${repository}templates/recipes/api-with-keys`;
  const app = await start({ folder }, { backend });
  const made = await command(['do', 'add-key', 'acme'], { cwd: folder, ...app });
  const headers = { ...as(made.stdout.trim()), 'idempotency-key': '1' };
  const first = await app.post('/v1/orders', { item: 'lamp' }, headers);
  expect((await app.post('/v1/orders', { item: 'lamp' }, headers)).body).toEqual(first.body);
  expect(await app.get(`/v1/orders/${first.body.id}`, headers)).toMatchObject({
    body: { item: 'lamp' },
    headers: { 'ratelimit-remaining': '998' },
  });
  await app.rows('delete from api_keys');
  expect((await app.post('/v1/orders', { item: 'lamp' }, headers)).status).toBe(401);
});
