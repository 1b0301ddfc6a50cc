import { describe, expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { dial } from './socket.ts';

const flows = `
flows:
  show:
    from: { http: { method: [GET, PUT], path: /orders/:id } }
    steps: [{ respond: { body: "\${{ request }}" } }]
  quiet:
    from: { http: { method: POST, path: /quiet } }
    steps: [{ filter: { when: "false" } }]
  guarded:
    from:
      http:
        method: POST
        path: /guarded/:key
        auth: { type: bearer, token: "\${TOKEN:}" }
    steps:
      - respond: { status: 202 }
      - when: payload.fault == 'passing'
        fail: { reason: Inner detail., transient: true, retryAfter: 90s }
      - when: payload.fault == 'lasting'
        fail: { reason: Inner detail. }
      - when: payload.fault == 'slip'
        transform: { payload: "\${{ int(payload.word) }}" }
`;
const environment = { TOKEN: 'the-right-token' };
const bearer = { authorization: 'Bearer the-right-token' };

test('expressions see the request, decoded', async () => {
  const engine = await start(flows);
  const reply = await engine.get('/orders/a%2Fb%20%C3%AB/?n=1&n=2&__proto__=x', { 'X-Trace': 't' });
  expect(reply.body).toMatchObject({
    method: 'GET',
    path: '/orders/a%2Fb%20%C3%AB/',
    params: { id: 'a/b ë' },
    headers: { 'x-trace': 't' },
    ip: '127.0.0.1',
  });
  expect(reply.text).toContain('"query":{"n":["1","2"],"__proto__":"x"}');
});

test('a flow that does not respond gives 204', async () => {
  expect(await (await start(flows)).post('/quiet', {})).toMatchObject({ status: 204, text: '' });
});

test.each([
  ['POST', '/orders/hush', 405, 'GET, PUT'],
  ['DELETE', '/orders/hush/?a=1', 405, 'GET, PUT'],
  ['PROPFIND', '/quiet', 405, 'POST'],
  ['GET', '/hush', 404, undefined],
  ['GET', '/orders/hush%zz', 400, undefined],
  ['GET', `/orders/${'hush'.repeat(600)}`, 414, undefined],
])(
  '%s of a wrong address gets a problem that does not quote it',
  async (method, path, status, allow) => {
    const reply = await (await start(flows)).request(method, path);
    expect(reply.body).toMatchObject({ status });
    expect(reply.headers.allow).toBe(allow);
    expect(reply.text).not.toContain('hush');
  },
);

test.each([
  ['nonsense\r\n\r\n', 400],
  [
    'POST /quiet HTTP/1.1\r\nhost: a\r\ncontent-length: 1\r\ntransfer-encoding: chunked\r\n\r\n',
    400,
  ],
  [`GET /quiet HTTP/1.1\r\nhost: a\r\nx: ${'a'.repeat(20_000)}\r\n\r\n`, 431],
])('what is not HTTP gets a problem too, and the connection ends', async (text, status) => {
  const client = await dial((await start(flows)).url);
  client.socket.write(text);
  await client.closed;
  expect(client.statuses()).toEqual([status]);
  expect(JSON.parse(client.received().split('\r\n\r\n')[1])).toMatchObject({ status });
});

test('a failure after `respond` takes its place, and keeps its cause from the caller', async () => {
  const engine = await start(flows, { environment });
  const lasting = await engine.post('/guarded/k', { fault: 'lasting' }, bearer);
  const passing = await engine.post('/guarded/k', { fault: 'passing' }, bearer);
  expect(lasting.body.status).toBe(500);
  expect(passing).toMatchObject({ status: 503, headers: { 'retry-after': '90' } });
  expect(lasting.text + passing.text).not.toContain('Inner');
  expect(engine.logs).toContainEqual(
    expect.objectContaining({ level: 'error', step: 'fail#2', error: 'Inner detail.' }),
  );
});

describe('the bearer guard', () => {
  test.each([
    ['Bearer the-right-token', 202],
    ['bearer   the-right-token', 202],
    ['Bearer the-right-toke', 401],
    ['Bearer THE-RIGHT-TOKEN', 401],
    ['Basic the-right-token', 401],
    ['the-right-token', 401],
  ])('answers %j with %i', async (authorization, status) => {
    const engine = await start(flows, { environment });
    expect((await engine.post('/guarded/k', { fault: '' }, { authorization })).status).toBe(status);
  });

  test('is shut, not open, without a token', async () => {
    const engine = await start(flows);
    for (const authorization of ['', 'Bearer', 'Bearer ', 'Bearer undefined']) {
      expect((await engine.post('/guarded/k', {}, { authorization })).status).toBe(401);
    }
  });

  test('refuses before the body is sent', async () => {
    const client = await dial((await start(flows, { environment })).url);
    client.begin('/guarded/k', { 'content-length': 100 });
    expect(await client.status()).toBe(401);
    expect(client.received()).toContain('www-authenticate: Bearer');
  });
});

test.each([
  ['', '203.0.113.9', '127.0.0.1'],
  ['10.0.0.0/8', '203.0.113.9', '127.0.0.1'],
  ['127.0.0.1', '203.0.113.9', '203.0.113.9'],
  ['127.0.0.1', '198.51.100.1, 203.0.113.9', '203.0.113.9'],
  ['127.0.0.0/8, 10.0.0.0/8', '198.51.100.1, 203.0.113.9, 10.1.1.1', '203.0.113.9'],
  ['127.0.0.1', '203.0.113.9:50123', '203.0.113.9'],
  ['127.0.0.1', '[2001:db8::1]:50123', '2001:db8::1'],
  ['127.0.0.1', '::ffff:203.0.113.9', '203.0.113.9'],
  ['127.0.0.1', '2001:db8::1', '2001:db8::1'],
])('trusting %j, a request forwarded for %j is from %s', async (proxies, forwarded, ip) => {
  const engine = await start(flows, { environment: { TRUSTED_PROXIES: proxies } });
  expect((await engine.get('/orders/1', { 'x-forwarded-for': forwarded })).body.ip).toBe(ip);
});

test('no key, token or body reaches the log, whatever goes wrong', async () => {
  const engine = await start(flows, { environment });
  const path = '/guarded/hush-key?q=hush-query';
  const replies = [
    await engine.post(path, '{"a": hush-body', bearer),
    await engine.post(path, { fault: 'slip', word: 'hush-word' }, bearer),
    await engine.post(path, 'hush', { ...bearer, 'content-type': 'hush/type' }),
    await engine.post(path, {}, { ...bearer, 'content-type': 'application/json; charset=x' }),
    await engine.post(path, {}, { authorization: 'Bearer hush-token' }),
    await engine.get(path),
  ];
  expect(replies.map(({ status }) => status)).toEqual([400, 500, 415, 415, 401, 405]);
  expect(engine.logs.filter(({ message }) => message === 'A request failed')).toHaveLength(4);
  expect(JSON.stringify(engine.logs)).not.toMatch(/hush|right-token/);
});
