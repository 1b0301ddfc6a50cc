// Calls to URLs that customers have given. Every name resolves to loopback, where 127.0.0.1 is
// allowed and stands for the internet, and the other addresses stand for the company's network.
import { createServer } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { describe, expect, onTestFinished, test } from 'vitest';
import { nameServer } from '../../support/name-server.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { clock, errorsIn, open, queued, withSteps } from './flows.ts';

const ALLOWED = { HTTP_ALLOWED_RANGES: '127.0.0.1' };
const UNSAFE = { code: 'unsafe', kind: 'permanent' };
const calling = (options = '') =>
  `- http: { url: "\${{ payload.url }}", allow: publicHost, ${options} }`;
const portOf = ({ host }) => host.split(':')[1];

/** A server on another loopback address, which counts the connections that it gets. */
async function inside(address = '127.0.0.2', port = 0) {
  const seen = { connections: 0 };
  const server = createServer((_, response) => response.end());
  server.on('connection', () => seen.connections++);
  await new Promise((resolve) => server.listen(port, address, resolve));
  onTestFinished(() => void server.close());
  return Object.assign(seen, { port: server.address().port });
}

describe('publicHost', () => {
  test('dials no loopback address, however it is written', async () => {
    await nameServer({ 'four.test': ['127.0.0.1'], 'six.test': ['::ffff:127.0.0.1'] });
    const server = await inside('127.0.0.1');
    const { failure } = await open(withSteps(calling()));
    for (const host of [
      ...['127.0.0.1', '127.1', '2130706433', '0x7f.1', '0177.0.0.1', '127.0.0.1.', '１２７.0.0.1'],
      ...['[::1]', '[::ffff:127.0.0.1]', 'localhost', 'LOCALHOST.', 'a.localhost'],
      ...['shop.test@127.0.0.1', 'four.test', 'four.test.', 'six.test'],
    ]) {
      for (const scheme of ['http', 'https']) {
        const refused = await failure({ url: `${scheme}://${host}:${server.port}/` });
        expect(refused, host).toMatchObject(UNSAFE);
        expect(refused.message).toMatch(/^The host has an .* \(loopback\).* HTTP_ALLOWED_RANGES/);
        expect(refused.message).not.toMatch(/127|\.test/);
      }
    }
    expect(server.connections).toBe(0);
  });

  test('checks the address that it dials, each time that it connects', async () => {
    const api = await service(() => ({ headers: { connection: 'close' } }));
    const server = await inside('127.0.0.2', Number(portOf(api)));
    const names = { 'shop.test': ['127.0.0.1'] };
    const { asked } = await nameServer(names);
    const { main, failure } = await open(withSteps(calling()), { environment: ALLOWED });
    const url = `http://shop.test:${portOf(api)}/hook?a=%2F`;
    await main({ url });
    expect(api.calls).toMatchObject([{ url: '/hook?a=%2F', headers: { host: new URL(url).host } }]);
    // There is one question for IPv4 and one for IPv6, and so no second answer that could differ.
    expect(asked).toEqual(['shop.test', 'shop.test']);
    names['shop.test'] = ['127.0.0.2'];
    expect(await failure({ url })).toMatchObject(UNSAFE);
    expect(server.connections).toBe(0);
  });

  test.each([301, 303, 307])('checks where a %i leads', async (status) => {
    await nameServer({ 'inner.test': ['127.0.0.2'] });
    const server = await inside();
    const api = await service(({ url }) => ({
      status,
      headers: { location: `http:/${url}:${server.port}/` },
    }));
    const { failure } = await open(withSteps(calling()), { environment: ALLOWED });
    for (const host of ['127.0.0.2', 'inner.test']) {
      expect(await failure({ url: `${api.url}/${host}` })).toMatchObject(UNSAFE);
    }
    expect(server.connections).toBe(0);
  });

  test('checks the link to a next page, and a call through a connection', async () => {
    const server = await inside();
    const link = `<http://127.0.0.2:${server.port}/>; rel="next"`;
    const api = await service(() => ({ headers: { link }, body: [1] }));
    const step = calling('connection: c, paginate: { type: link, items: "$[*]" }, into: payload');
    const { failure } = await open(withSteps(step, 'connections: { c: { type: http } }'), {
      environment: ALLOWED,
    });
    expect(await failure({ url: api.url })).toMatchObject(UNSAFE);
    expect([api.calls.length, server.connections]).toEqual([1, 0]);
  });

  test('hands a proxy only the calls whose name it has checked', async () => {
    await nameServer({ 'shop.test': ['127.0.0.1'], 'inner.test': ['127.0.0.2'] });
    const proxy = await service();
    const environment = { ...ALLOWED, HTTP_PROXY: proxy.url, NO_PROXY: '' };
    const { main, failure } = await open(withSteps(calling()), { environment });
    await main({ url: 'http://shop.test/a' });
    expect(await failure({ url: 'http://inner.test/' })).toMatchObject(UNSAFE);
    expect(await failure({ url: 'http://127.0.0.2/' })).toMatchObject(UNSAFE);
    expect(await failure({ url: 'http://unknown.test/' })).toMatchObject({ code: 'network' });
    expect(proxy.paths()).toEqual(['http://shop.test/a']);
  });

  test('cannot stand beside anyHost', async () => {
    const [{ message }] = await errorsIn(calling().replace('publicHost', '[publicHost, anyHost]'));
    expect(message).toContain('`anyHost` allows the private addresses');
  });
});

describe('a secret for each message', () => {
  const [first, second] = ['a', 'b'].map((letter) => `whsec_${btoa(letter.repeat(32))}`);
  const auth = 'auth: { type: standardWebhooks, secret: "${{ payload.secret }}" }';
  const verifies = (secret, { body, headers }) => new Webhook(secret).verify(body, headers);

  test.each([
    ['a step', `, ${auth}`, ''],
    ['a connection', ', connection: c', `connections: { c: { type: http, ${auth} } }`],
  ])('on %s signs the very bytes that are sent', async (_, options, rest) => {
    const api = await service();
    const step = `- http: { url: "${api.url}", body: "\${{ payload.text }}"${options} }`;
    const { main, failure } = await open(withSteps(step, rest));
    const text = '{ "b": 1.0, "a": "Zoë 🙂" }\r\n';
    await main({ text, secret: first });
    await main({ text, secret: [second, null, '', first] });
    const [one, two] = api.calls;
    expect(one.body).toBe(text);
    expect([verifies(first, one), verifies(first, two), verifies(second, two)]).toHaveLength(3);
    expect(() => verifies(second, one)).toThrow('No matching signature');

    for (const secret of [null, '', [null], 'whsec_', 'not a secret!', 7]) {
      const refused = await failure({ text, secret });
      expect(refused).toMatchObject({ code: 'mapping', kind: 'permanent' });
      expect(refused.message).not.toContain('not a secret!');
    }
    expect(api.calls).toHaveLength(2);
  });
});

describe('a circuit for each customer', () => {
  const posting = (api, breaker, more = '') =>
    `- http: { url: "${api.url}/\${{ payload }}", ${more} circuitBreaker: { key: "\${{ payload }}", ${breaker} } }`;
  const downFor = (name) => service(({ url }) => ({ status: url === `/${name}` ? 503 : 200 }));

  test("holds back no other, and does not use up their connection's rate", async () => {
    const api = await downFor('a');
    const connection = 'connections: { c: { type: http, rate: { limit: 3, per: 1h } } }';
    const steps = posting(api, 'failures: 2, pause: 1h', 'connection: c,');
    const { main, failure } = await open(withSteps(steps, connection));
    const codes = [];
    for (let count = 0; count < 4; count++) codes.push((await failure('a')).code);
    expect(codes).toEqual(['http-status', 'http-status', 'circuit-open', 'circuit-open']);
    await main('b');
    expect(api.paths()).toEqual(['/a', '/a', '/b']);
  });

  test('with `defer` spends no attempt on a call that it holds back', async () => {
    let status = 503;
    const api = await service(() => ({ status }));
    const steps = posting(api, 'failures: 1, pause: 50ms, whileOpen: defer');
    const { put, count, handled, deadLetters } = await open(
      queued(steps, 'concurrency: 1, retry: { attempts: 2, delay: 1h }'),
    );
    for (let each = 0; each < 20; each++) await put('a');
    await eventually(() => expect(count('channel_deferrals')).toBeGreaterThan(20));
    status = 200;
    await eventually(() => expect(count('channel_handled') + count('channel_retries')).toBe(20));
    await handled(1);
    expect([api.calls.length, await deadLetters()]).toEqual([20, []]);
  });

  test('with `defer` spreads a backlog further the longer it is open', async () => {
    const { now, advance } = clock();
    const api = await downFor('a');
    const { failure } = await open(
      withSteps(posting(api, 'failures: 1, pause: 10s, whileOpen: defer')),
      { now },
    );
    const waits = async () =>
      (await Promise.all(Array.from({ length: 100 }, () => failure('a')))).map(
        ({ retryAfter }) => retryAfter,
      );
    await failure('a');
    expect(await failure('a')).toMatchObject({ kind: 'deferred', retryAfter: 10_000 });
    advance(3_600_000);
    await failure('a');
    const later = await waits();
    expect(Math.min(...later)).toBeGreaterThanOrEqual(10_000);
    expect(Math.max(...later)).toBeGreaterThan(100_000);
    expect(Math.max(...later)).toBeLessThanOrEqual(310_000);
  });
});

describe('a rate for each message', () => {
  const steps =
    '- throttle: { key: "${{ payload.id }}", limit: "${{ payload.limit }}", per: 1h, maxWait: 0s }';

  test('counts against the limit that the message gives, and afresh once that changes', async () => {
    const { main, failure } = await open(withSteps(steps));
    for (const [id, limit] of [
      ['a', 1],
      ['b', '2'],
      ['a', 3],
    ]) {
      for (let count = 0; count < limit; count++) await main({ id, limit });
      expect((await failure({ id, limit })).message).toContain(`limit of ${limit} in 1h`);
    }
  });

  test('lets nothing pass on a limit that is no limit', async () => {
    const { failure } = await open(withSteps(steps));
    for (const limit of [null, 0, -1, 1.5, 'many', [1]]) {
      expect(await failure({ id: 'a', limit })).toMatchObject({
        code: 'mapping',
        message: expect.stringContaining('`limit` must be a whole number of 1 or more'),
      });
    }
  });

  test('still checks a limit from a setting before it runs', async () => {
    const found = await errorsIn('- throttle: { limit: "${LIMIT}", per: 1h }', { LIMIT: '0' });
    expect(found).toMatchObject([{ message: expect.stringContaining('LIMIT') }]);
  });
});
