// Text beyond ASCII in bodies and headers, and the label of a multipart body.
import { describe, expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { testProject } from '../../support/suite.ts';
import { errorsIn, open, withSteps } from './flows.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');
const route = (keys, step) =>
  start(
    `flows: { main: { from: { http: { method: POST, path: /, ${keys} } }, steps: [${step}] } }`,
  );
const fieldsIn = async (body, type) => [
  ...(await new Response(body, { headers: { 'content-type': type } }).formData()),
];

describe('`charset`', () => {
  const part = '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n\xb3\r\n--b--\r\n';

  test.each([
    ['form', 'application/x-www-form-urlencoded', latin1('a=%B3')],
    ['form', 'application/x-www-form-urlencoded; charset=utf-8', latin1('a=%C5%82')],
    ['multipart', 'multipart/form-data; boundary=b', latin1(part)],
    ['json', 'application/json', latin1('{"a":"\xb3"}')],
    ['xml', 'text/xml', latin1('<a>\xb3</a>')],
    ['xml', 'text/xml', Buffer.from('<?xml version="1.0" encoding="UTF-8"?><a>ł</a>')],
  ])('holds for %s that comes as %s, unless it declares its own', async (format, type, body) => {
    const echo = 'respond: { body: "${{ payload.a }}" }';
    const { post } = await route(`accept: ${format}, charset: iso-8859-2`, echo);
    expect((await post('/', body, { 'content-type': type })).text).toBe('ł');

    const api = await service(() => ({ body, headers: { 'content-type': type } }));
    const keys = `responseFormat: ${format}, charset: iso-8859-2, into: payload`;
    const { main } = await open(withSteps(`- http: { url: "${api.url}", ${keys} }`));
    expect((await main())[0].payload.body).toEqual({ a: 'ł' });
  });

  test.each([
    ['text', 'a\n\xb3', 'a\nł'],
    ['csv', 'a\n\xb3', [{ a: 'ł' }]],
  ])('holds for %s in `parse`', async (format, text, expected) => {
    const { main } = await open(withSteps(`- parse: { format: ${format}, charset: latin2 }`));
    expect((await main(latin1(text)))[0].payload).toEqual(expected);
  });

  test.each([
    ['format: text, charset: klingon', 'not a known charset'],
    ['format: csv, delimiter: ";;"', 'one character'],
    ['format: json, delimiter: ";"', 'only for CSV'],
  ])('%s is reported', async (keys, told) => {
    expect(await errorsIn(`- parse: { ${keys} }`)).toMatchObject([
      { message: expect.stringContaining(told) },
    ]);
  });
});

describe('a URL in a header', () => {
  test.each([
    [Buffer.from('/menü?q=語').toString('latin1'), '/men%C3%BC?q=%E8%AA%9E'],
    ['/men\xfc', '/men%FC'],
    ['/men%C3%BC', '/men%C3%BC'],
  ])('%s is followed byte for byte, in a redirect and in a link', async (target, path) => {
    const api = await service(({ url }) => {
      if (url === '/old') return { status: 301, headers: { location: target }, body: Buffer.of() };
      const headers = api.calls.length === 2 ? { link: `<${target}>; rel=next` } : {};
      return {
        headers: { ...headers, 'content-type': 'application/json' },
        body: Buffer.from('[]'),
      };
    });
    const paginate = '{ type: link, items: "$[*]" }';
    const { main } = await open(
      withSteps(`- http: { url: "${api.url}/old", paginate: ${paginate}, into: payload }`),
    );
    await main();
    expect(api.paths()).toEqual(['/old', path, path]);
  });

  test('is sent percent-encoded, and still cannot break its line', async () => {
    const { post } = await route(
      '',
      'respond: { status: 302, headers: { Location: "${{ payload.to }}" } }',
    );
    expect((await post('/', { to: '/café/語?a=%20' })).headers.location).toBe(
      '/caf%C3%A9/%E8%AA%9E?a=%20',
    );
    expect((await post('/', { to: '/a\r\nb: c' })).status).toBe(500);
  });
});

test.each([
  ['multipart/form-data', 'multipart/form-data'],
  ['multipart/form-data; boundary="mine"', 'multipart/form-data'],
  ['application/json', 'multipart/form-data'],
  ['multipart/related; type=a', 'multipart/related; type=a'],
])('multipart under the header %s keeps its boundary', async (own, sent) => {
  const headers = `headers: { Content-Type: '${own}' }`;
  const api = await service();
  const { post } = await route(
    '',
    `http: { url: "${api.url}", ${headers}, multipart: { a: b } },
     respond: { ${headers}, format: multipart, body: { a: b } }`,
  );
  const reply = await post('/', {});
  for (const { headers, body } of [{ ...reply, body: reply.text }, api.calls[0]]) {
    const [type, boundary] = headers['content-type'].split('; boundary=');
    expect(type).toBe(sent);
    expect(await fieldsIn(body, `multipart/form-data; boundary=${boundary}`)).toEqual([['a', 'b']]);
  }
});

test('outside a reply, a header named `location` is only text', async () => {
  const headers = 'headers: { location: Zürich }';
  const tests = await testProject({
    'flows/main.yaml': `connections: { bus: { type: nats, url: "nats://bus.test" } }
flows:
  main:
    steps:
      - nats: { connection: bus, subject: a, ${headers} }
      - http: { url: "http://api.test/", ${headers} }`,
    'flows/main.test.yaml': `tests:
  - name: it
    standIns: [{ reply: {} }]
    call: { flow: main }
    expect: { published: [{ ${headers} }], calls: [{ ${headers} }] }`,
  });
  expect(tests).toMatchObject([{ status: 'passed' }]);
});
