import { expect, test } from 'vitest';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { diagnose, start } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { services } from '../../support/services.ts';

const APP = 'https://app.example';
const ALLOW = 'access-control-allow-origin';
const api = (cors) => `
flows:
  orders:
    from:
      http:
        method: POST
        path: /v1/orders/:id
        auth: { type: bearer, token: "\${TOKEN}" }
        maxBodySize: 100B
        headers: { Cache-Control: no-store, api-version: 3 }
        cors: ${cors}
    steps:
      - validate: { schema: { required: [status] } }
      - when: payload.status == 500
        fail: { reason: Broken. }
      - when: payload.status == 503
        fail: { reason: Down., transient: true }
      - when: payload.status == 429
        throttle: { limit: 1, per: 1h, maxWait: 0s }
      - respond:
          status: \${{ payload.status }}
          headers: { vary: Accept, api-version: 4, access-control-allow-origin: "*" }
  internal:
    from: { http: { method: POST, path: /v1/orders/purge } }
    steps: [respond: {}]
  own:
    from: { http: { method: OPTIONS, path: /own } }
    steps: [respond: { headers: { ${ALLOW}: by-hand } }]`;
const environment = { TOKEN: 'a-long-enough-token' };
const authorization = `Bearer ${environment.TOKEN}`;
const preflight = (app, path, origin, method = 'POST') =>
  app.request('OPTIONS', path, undefined, {
    origin,
    'access-control-request-method': method,
    'access-control-request-headers': 'authorization,content-type',
  });

test('every reply has the CORS headers, and those of a route have its own headers', async () => {
  const app = await start(api(`{ origins: ["${APP}"] }`), { environment });
  const send = (body, headers) =>
    app.post('/v1/orders/1', body, { origin: APP, authorization, ...headers });
  await send({ status: 429 });
  const routed = await Promise.all([
    send({ status: 201 }),
    send({}),
    send('{'),
    send({}, { authorization: 'Bearer no' }),
    send('x'.repeat(101)),
    send('a', { 'content-type': 'text/plain' }),
    ...[429, 500, 503].map((status) => send({ status })),
  ]);
  const others = await Promise.all(
    ['/v1/orders/%zz', '/v1/nothing', '/v1/orders/1'].map((path) => app.get(path, { origin: APP })),
  );
  expect([...routed, ...others].map(({ status, headers }) => [status, headers[ALLOW]])).toEqual(
    [201, 400, 400, 401, 413, 415, 429, 500, 503, 400, 404, 405].map((status) => [status, APP]),
  );
  expect(routed.map(({ headers }) => headers['cache-control'])).toEqual(Array(9).fill('no-store'));
  expect(routed[0].headers).toMatchObject({ vary: 'Accept, Origin', 'api-version': '4' });
  expect(routed[8].headers['access-control-expose-headers']).toBe(
    'api-version, retry-after, x-message-id',
  );
  expect((await app.get('/elsewhere', { origin: APP })).headers[ALLOW]).toBeUndefined();
});

test('only the listed origins are let in, whatever the flow says', async () => {
  const cors = `{ origins: ["${APP}", "https://*.shop.example"], credentials: true }`;
  const app = await start(api(cors), { environment });
  const good = [APP, 'https://a.shop.example', 'https://a.b.shop.example'];
  const bad = [
    ...['http://app.example', `${APP}:8443`, `${APP}.other.example`, 'null'],
    ...['https://shop.example', 'https://ashop.example', 'https://a/.shop.example'],
  ];
  for (const origin of [...good, ...bad]) {
    const asked = await preflight(app, '/v1/orders/1', origin);
    const { headers } = await app.post('/v1/orders/1', { status: 200 }, { origin, authorization });
    expect([
      asked.status,
      asked.headers[ALLOW],
      headers[ALLOW],
      headers['access-control-allow-credentials'],
    ]).toEqual(
      good.includes(origin) ? [204, origin, origin, 'true'] : [403, ...Array(3).fill(undefined)],
    );
  }
  expect((await app.post('/v1/orders/1', {})).headers.vary).toBe('Origin');
});

test('a preflight is answered for the route that the request would reach', async () => {
  const app = await start(api('{ origins: "*", maxAge: 1h }'), { environment });
  expect((await preflight(app, '/v1/orders/1/?a=b', APP)).headers).toMatchObject({
    [ALLOW]: '*',
    'access-control-allow-methods': 'POST',
    'access-control-allow-headers': 'authorization,content-type',
    'access-control-max-age': '3600',
  });
  for (const path of ['/v1/orders/purge', '/v1/orders/%70urge'])
    expect((await preflight(app, path, APP)).status).toBe(405);
  expect((await preflight(app, '/own', APP)).headers[ALLOW]).toBe('by-hand');
  expect((await app.request('OPTIONS', '/v1/orders/1')).status).toBe(405);
});

test.runIf(services.chromium)('a real browser reads replies and errors', async () => {
  const page = () => service(() => ({ headers: { 'content-type': 'text/html' }, body: 'Hello' }));
  const [own, other] = [await page(), await page()];
  const app = await start(api(`{ origins: "${own.url}" }`), { environment });
  const { page: tab } = await openPage(await launchBrowser());
  async function call(method, path, status) {
    const options = {
      method,
      headers: { authorization, 'content-type': 'application/json' },
      body: JSON.stringify({ status }),
    };
    return tab.evaluate(`fetch(${JSON.stringify(app.url + path)}, ${JSON.stringify(options)}).then(
      ({ status, headers }) => [status, headers.get('retry-after')], () => 'blocked')`);
  }
  await tab.goto(own.url);
  expect(await call('POST', '/v1/orders/1', 503)).toEqual([503, '5']);
  expect(await call('PUT', '/v1/orders/1')).toEqual([405, null]);
  expect(await call('POST', '/v1/nothing')).toEqual([404, null]);
  expect(await call('POST', '/v1/orders/purge')).toBe('blocked');
  await tab.goto(other.url);
  expect(await call('POST', '/v1/orders/1', 200)).toBe('blocked');
});

test('a status that is worked out must be one', async () => {
  const app = await start(api('{ origins: "*" }'), { environment });
  for (const [given, status] of [
    ['202', 202],
    [99, 500],
    [200.5, 500],
    ['soon', 500],
  ])
    expect((await app.post('/v1/orders/1', { status: given }, { authorization })).status).toBe(
      status,
    );
  expect(app.logs.at(-1).error).toBe(
    '`status` must be a whole number from 200 to 599, and is text.',
  );
});

test.each([
  ['{ origins: "https://App.example:443/" }', 'Write `https://app.example`.'],
  ['{ origins: app.example }', 'Write `https://app.example`.'],
  ['{ origins: "null" }', 'Write a scheme and a host'],
  ['{ origins: "https://a.example, https://b.example" }', 'Several go in a list'],
  ['{ origins: "https://app-*.example" }', 'Write a scheme and a host'],
  ['{ origins: "*", credentials: true }', 'remove `credentials`'],
])('%s is refused', async (cors, remedy) => {
  expect(await diagnose(api(cors), environment)).toMatchObject([
    { remedy: expect.stringContaining(remedy) },
  ]);
});
