import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { clock, open, queued, withSteps } from './flows.ts';

/** One `http` step, and a service that gives the answer which the test has set last. */
async function answering(options = '', engineOptions = {}) {
  let answer;
  const api = await service((call, response) =>
    typeof answer === 'function' ? answer(call, response) : answer,
  );
  const step = `- http: { url: "${api.url}/a/\${{ payload }}", ${options} }`;
  const { main, failure } = await open(withSteps(step), engineOptions);
  const given = (run) => (next) => {
    answer = next;
    return run('private-value');
  };
  return { api, output: given(async (value) => (await main(value))[0]), failure: given(failure) };
}

const json = { 'content-type': 'application/json' };

describe('the answer', () => {
  test('sets `httpStatus`, and leaves the payload alone', async () => {
    const { output } = await answering('accept: [2xx, 404]');
    for (const status of [201, 404]) {
      const { payload, headers } = await output({ status, body: { a: 1 } });
      expect({ payload, headers }).toEqual({
        payload: 'private-value',
        headers: { httpStatus: status },
      });
    }
  });

  test('is read the same however it is encoded', async () => {
    const { output } = await answering('into: payload');
    const text = '{"id":12345678901234567890,"name":"Zoë"}';
    const packed = (coding, body) => ({ headers: { ...json, 'content-encoding': coding }, body });
    const typed = (type, body) => ({ headers: { 'content-type': type }, body });
    for (const answer of [
      typed('application/vnd.api+json', `\ufeff${text}`),
      typed('Application/JSON; charset=ISO-8859-1', Buffer.from(text, 'latin1')),
      typed('application/json', Buffer.from(`\ufeff${text}`, 'utf16le')),
      packed('gzip', gzipSync(text)),
      packed('deflate', deflateSync(text)),
      packed('deflate', deflateRawSync(text)),
      packed('gzip, BR', brotliCompressSync(gzipSync(text))),
    ]) {
      expect((await output(answer)).payload.body).toEqual({
        id: 12345678901234567890n,
        name: 'Zoë',
      });
    }
    const page = typed('text/html', Buffer.from('Zoë', 'latin1'));
    expect((await output(page)).payload.body).toBe('Zoë');
    const headers = { ...json, 'X-Next': ['a', 'b'] };
    expect((await output({ status: 204, headers })).payload).toMatchObject({
      status: 204,
      headers: { 'x-next': 'a, b' },
      body: null,
    });
  });

  test('is refused if it is broken or too large, but only where it is wanted', async () => {
    const { failure } = await answering('into: payload, maxResponseSize: 2KiB');
    const large = 'x'.repeat(500_000);
    const gzip = { 'content-encoding': 'gzip' };
    expect((await failure({ body: large })).code).toBe('too-large');
    expect((await failure({ headers: gzip, body: gzipSync(large) })).code).toBe('too-large');
    expect((await failure({ headers: gzip, body: 'plain' })).code).toBe('malformed');
    const broken = await failure({ headers: json, body: '{"a": hidden' });
    expect(broken.code).toBe('malformed');
    expect(broken.message).not.toContain('hidden');
    const { output } = await answering('maxResponseSize: 2KiB');
    expect((await output({ body: large })).headers.httpStatus).toBe(200);
  });
});

describe('a failure', () => {
  test('is classed by its status, and its text holds no data', async () => {
    const { failure, api } = await answering();
    for (const status of [408, 429, 500, 503]) {
      expect(await failure({ status })).toMatchObject({ status, kind: 'transient' });
    }
    for (const status of [304, 400, 401, 422]) {
      expect(await failure({ status })).toMatchObject({ status, kind: 'permanent' });
    }
    expect((await failure({ status: 404, body: 'private-body' })).message).toBe(
      `The answer was 404 Not Found. The call was GET ${api.url}/a/\${{ payload }} at ${api.host}.`,
    );
  });

  test('of the network or of time is transient', async () => {
    const half = (then) => (_, response) => {
      response.writeHead(200, { 'content-length': 10 }).write('12345', () => then(response));
    };
    const cut = await answering('into: payload');
    const network = { code: 'network', kind: 'transient' };
    expect(await cut.failure((_, response) => void response.destroy())).toMatchObject(network);
    expect(await cut.failure(half((response) => response.destroy()))).toMatchObject(network);

    const slow = await answering('into: payload, timeout: 100ms');
    const timeout = { code: 'timeout', kind: 'transient' };
    expect(await slow.failure(() => latch().opened)).toMatchObject(timeout);
    expect(await slow.failure(half(() => {}))).toMatchObject(timeout);
  });

  test.each([
    ['', 503, { 'retry-after': '7' }, 7000],
    ['', 429, { 'retry-after': 'Tue, 01 Jan 2030 00:01:00 GMT' }, 60_000],
    ['', 429, { 'retry-after': 'soon 5' }, undefined],
    ['header: X-Reset', 429, { 'x-reset': '1.5' }, 1500],
    ['header: X-Reset', 429, { 'x-reset': '9', 'retry-after': '2' }, 2000],
    ['header: X-Reset', 500, { 'x-reset': '9' }, undefined],
    ['header: X-Reset, type: unixSeconds', 429, { 'x-reset': '1893456030' }, 30_000],
    ['header: X-Reset, type: unixSeconds', 429, { 'x-reset': '5' }, 0],
    ['header: X-Reset, default: 1h', 429, {}, 3_600_000],
  ])('with retryAfter {%s}, %d and %o asks for %s ms', async (own, status, headers, wait) => {
    const { failure } = await answering(`retryAfter: { ${own} }`, { now: clock().now });
    expect((await failure({ status, headers })).retryAfter).toBe(wait);
  });

  test('in a row opens the circuit, until a trial succeeds', async () => {
    const { now, advance } = clock();
    const options = 'circuitBreaker: { failures: 2, pause: 10s }';
    const { failure, output, api } = await answering(options, { now });
    for (const status of [500, 429, 500, 404, 500, 500]) {
      expect((await failure({ status })).status).toBe(status);
    }
    advance(4000);
    const held = { code: 'circuit-open', kind: 'transient' };
    expect(await failure({})).toMatchObject({ ...held, retryAfter: 6000 });
    advance(6000);
    await Promise.all([1, 2, 3].map(() => failure({ status: 500 })));
    expect(api.calls).toHaveLength(7);
    advance(10_000);
    await output({});
    expect((await failure({ status: 500 })).status).toBe(500);
    await output({});
  });
});

describe('a redirect', () => {
  const once = (status, location) => (call) =>
    call.url.startsWith('/a/') ? { status, headers: { location } } : {};
  const secrets = 'auth: { type: bearer, token: "${{ id }}" }, headers: { x-key: k }';

  test('keeps credentials within the origin, and drops them beyond it', async () => {
    const other = await service();
    const { output, api } = await answering(secrets);
    await output(once(302, '/b'));
    expect(api.calls[1]).toMatchObject({ url: '/b', headers: { 'x-key': 'k' } });
    await output(once(302, `${other.url}/c`));
    expect(Object.keys(other.calls[0].headers).sort()).toEqual([
      'accept',
      'accept-encoding',
      'connection',
      'host',
      'user-agent',
    ]);
  });

  test('never loses a write, nor takes one to another origin', async () => {
    const other = await service();
    const { output, failure, api } = await answering('json: 1');
    await output(once(307, '/b'));
    expect(api.calls.at(-1)).toMatchObject({ method: 'POST', url: '/b', body: '1' });
    await output(once(303, '/b'));
    expect(api.calls.at(-1)).toMatchObject({ method: 'GET', url: '/b', body: '' });
    expect((await failure(once(301, '/b'))).message).toContain('not followed');
    expect((await failure(once(307, other.url))).status).toBe(307);
    expect(other.calls).toEqual([]);
  });

  test('is followed only so often, and not at all if it is accepted', async () => {
    const circling = await answering('maxRedirects: 2');
    expect((await circling.failure(once(302, '/a/again'))).status).toBe(302);
    expect(circling.api.calls).toHaveLength(3);
    const { output } = await answering('accept: 302');
    expect((await output(once(302, '/b'))).headers.httpStatus).toBe(302);
  });
});

test('a slow call holds back no other message', async () => {
  const { opened, open: finish } = latch();
  const api = await service(({ url }) => (url === '/0' ? opened : {}));
  const { put, handled, printed } = await open(
    queued(`
- transaction: { steps: [{ sql: { query: select 1 } }] }
- http: { url: "${api.url}/\${{ payload }}", timeout: 5m }
- print: { text: "\${{ payload }}" }`),
  );
  await Promise.all(Array.from({ length: 50 }, (_, index) => put(index)));
  await handled(49);
  expect(printed).not.toContain('0');
  finish();
  await eventually(() => expect(printed.at(-1)).toBe('0'));
});
