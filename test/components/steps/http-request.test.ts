import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diagnose, start } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { errorsIn, open, withSteps } from './flows.ts';

/** Runs one `http` step, whose options may use `${API}` and `config.api`, against a service. */
async function calling(options, environment = {}) {
  const api = await service();
  const config = 'config:\n  api: { value: "${API}/v2/" }\n  key: { value: "k&y" }';
  const running = await open(withSteps(`- http: { ${options} }`, config), {
    environment: { API: api.url, HOST_AND_PORT: api.host, ...environment },
  });
  const sent = async (payload) => {
    await running.main(payload);
    return api.calls.at(-1);
  };
  return { ...running, api, sent };
}

describe('the URL', () => {
  test.each([
    ['url: "${API}/a/${{ payload }}"', '/a/x%20y'],
    ['url: "${{ config.api }}a/${{ payload }}"', '/v2/a/x%20y'],
    ['baseUrl: "${{ config.api }}", url: "/a/${{ payload }}"', '/v2/a/x%20y'],
    [
      'baseUrl: "${API}/v2", url: "a?q=${{ payload }}&k=${{ config.key }}"',
      '/v2/a?q=x%20y&k=k%26y',
    ],
    ['baseUrl: "${API}/v2?k=1", url: /a, query: { b: 2 }', '/v2/a?k=1&b=2'],
    ['baseUrl: "${API}/v2", url: ""', '/v2'],
    ['baseUrl: "${API}", url: "//a#part"', '//a'],
    [
      'url: "${API}/a?z=0", query: { n: null, l: [1, "${{ payload }}"], e: "" }',
      '/a?z=0&l=1&l=x%20y&e=',
    ],
  ])('%s', async (options, expected) => {
    expect((await (await calling(options)).sent('x y')).url).toBe(expected);
  });

  test('any text arrives intact, as one segment and one parameter', async () => {
    const { sent } = await calling(
      'url: "${API}/a/${{ payload }}/z?p=${{ payload }}", query: { q: "${{ payload }}" }',
    );
    const pieces = fc.constantFrom(...`/\\?#&=+%@:;.' é😀\n`, '..', '%2e', '%2F', 'a');
    const texts = fc.string({ unit: pieces, minLength: 1 }).filter((text) => !/^\.\.?$/.test(text));
    const property = fc.asyncProperty(texts, async (text) => {
      const [path, query] = (await sent(text)).url.split('?');
      expect(path.split('/').map(decodeURIComponent)).toEqual(['', 'a', text, 'z']);
      expect([...new URLSearchParams(query)].flat()).toEqual(['p', text, 'q', text]);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('a value that would name another path is refused, and nothing is called', async () => {
    const { failure, api } = await calling('method: DELETE, url: "${API}/a/${{ payload }}"');
    for (const value of ['', null, '.', '..', [], { a: 1 }]) {
      expect(await failure(value)).toMatchObject({ code: 'unsafe', kind: 'permanent' });
    }
    expect(api.calls).toEqual([]);
  });

  test('`anyPath` lets a value be several segments, or none', async () => {
    const { sent } = await calling('url: "${API}/a/${{ payload }}", allow: anyPath');
    expect((await sent('b/c d?')).url).toBe('/a/b/c%20d%3F');
    expect((await sent(null)).url).toBe('/a/');
  });

  test('`wholeUrl` takes a link, but only under `baseUrl`', async () => {
    const other = await service();
    const { sent, failure, api } = await calling(
      'baseUrl: "${API}/v2", url: "${{ payload }}", allow: wholeUrl',
    );
    for (const link of [`${api.url}/v2/a?p=%2B`, '/v2/a?p=%2B', 'a?p=%2B']) {
      expect((await sent(link)).url).toBe('/v2/a?p=%2B');
    }
    for (const link of [`${other.url}/v2/a`, `//${other.host}/v2/a`, '/v22', '../a', '', null]) {
      expect((await failure(link)).code).toBe('unsafe');
    }
    expect(other.calls).toEqual([]);
  });

  test('`anyHost` lets a message choose the host, which error texts then leave out', async () => {
    const other = await service(() => ({ status: 400 }));
    const whole = await calling('url: "${{ payload }}", allow: [wholeUrl, anyHost]');
    expect((await whole.failure(`${other.url}/a`)).message).not.toContain(other.host);
    expect((await whole.failure('file:///a')).code).toBe('malformed');
    const named = await calling('url: "http://${{ payload }}/b", allow: anyHost');
    await named.failure(other.host);
    expect((await named.failure(`${other.host}/c?`)).code).toBe('unsafe');
    expect(other.paths()).toEqual(['/a', '/b']);
  });
});

describe('the request', () => {
  test.each([
    ['json: "${{ payload }}"', 'application/json', '{"id":12345678901234567890,"a":{"b":"é+&"}}'],
    [
      'form: "${{ payload }}"',
      'application/x-www-form-urlencoded',
      'id=12345678901234567890&a%5Bb%5D=%C3%A9%2B%26',
    ],
    ['body: "<${{ payload.a.b }}>"', 'text/plain; charset=utf-8', '<é+&>'],
    ['body: "<a/>", headers: { Content-Type: text/xml }', 'text/xml', '<a/>'],
  ])('%s', async (options, type, body) => {
    const { sent } = await calling(`url: "\${API}", ${options}`);
    expect(await sent({ id: 12345678901234567890n, a: { b: 'é+&' } })).toMatchObject({
      method: 'POST',
      headers: { 'content-type': type, 'user-agent': 'forgetme-engine' },
      body,
    });
  });

  test.each([
    ['url: "${API}", auth: { type: bearer, token: "${TOKEN}" }', 'Bearer t0ken-of-length'],
    [
      'url: "${API}", auth: { type: basic, username: "${{ config.key }}" }',
      `Basic ${btoa('k&y:')}`,
    ],
    ['url: "http://me:p%40ss@${HOST_AND_PORT}"', `Basic ${btoa('me:p@ss')}`],
  ])('%s', async (options, expected) => {
    const { sent } = await calling(options, { TOKEN: 't0ken-of-length' });
    expect((await sent()).headers.authorization).toBe(expected);
  });

  test('a value cannot add a header line', async () => {
    const { failure } = await calling('url: "${API}", headers: { a: "${{ payload }}" }');
    expect((await failure('x\r\nb: y')).code).toBe('unsafe');
  });

  test('the trace goes on, and a flow can call its own engine', async () => {
    const api = await service();
    const { get } = await start(`flows:
      outer:
        from: { http: { method: GET, path: /outer } }
        steps: [{ http: { url: "\${{ publicUrl() }}/inner" } }]
      inner:
        from: { http: { method: GET, path: /inner } }
        steps: [{ http: { url: "${api.url}" } }]`);
    const traceparent = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
    await get('/outer', { traceparent });
    expect(api.calls[0].headers.traceparent).toBe(traceparent);
  });
});

test.each([
  ['url: "${{ payload.link }}"', /choose the whole URL/],
  ['url: "${{ payload.link }}", allow: wholeUrl', /choose the whole URL/],
  ['baseUrl: "https://a.example", url: "${{ payload.id }}"', /choose the whole URL/],
  ['url: "https://a.example${{ payload.path }}"', /choose the host/],
  ['url: "https://${{ headers.shop }}.a.example/"', /choose the host/],
  ['baseUrl: "${{ payload.base }}", url: /a', /choose the host/],
  ['url: /a', /not a URL/],
  ['url: "/a/${{ payload.id }}"', /not a URL/],
  ['url: "https:/${{ payload.id }}"', /not a URL/],
  ['url: ftp://a.example/a', /not a URL/],
  ['baseUrl: "https://a.example", url: "https://b.example"', /Both/],
  ['url: "https://a.example", json: 1, body: a', /cannot be used with/],
  ['url: "https://a.example", accept: application/json', /not a status/],
])('%s is refused before it runs', async (options, message) => {
  expect(await errorsIn(`- http: { ${options} }`)).toMatchObject([
    { message: expect.stringMatching(message) },
  ]);
});

test('an inactive flow is checked too, but not for its blank settings', async () => {
  const inactive = (url) => diagnose(withSteps(`- http: { url: "${url}" }`, '    when: false'));
  expect(await inactive('${API:}/a/${{ payload }}')).toEqual([]);
  expect(await inactive('https://a.example${{ payload }}')).toHaveLength(1);
});
