import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { dial } from './socket.ts';

const flows = `
flows:
  json:
    from: { http: { method: [POST, DELETE], path: /json } }
    steps: [{ respond: { body: { got: "\${{ payload }}" } } }]
  any:
    from: { http: { method: POST, path: /any, accept: [json, form, text] } }
    steps: [{ respond: { body: { got: "\${{ payload }}" } } }]
  small:
    from:
      http:
        method: POST
        path: /small
        accept: [json, form]
        maxBodySize: \${LIMIT}
        maxDepth: 2
    steps: [{ respond: {} }]
`;
const FORM = 'application/x-www-form-urlencoded';
const person = { name: 'Zoë €', tags: ['a'] };
const text = JSON.stringify(person, null, 2);
const typed = (type) => ({ 'content-type': type });
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const sized = (bytes) => `"${'a'.repeat(bytes - 2)}"`;

let engine;
const cleanUps = [];
beforeAll(async () => {
  engine = await start(flows, { environment: { LIMIT: '1KiB' }, cleanUp: (f) => cleanUps.push(f) });
});
afterAll(async () => {
  for (const cleanUp of cleanUps.toReversed()) await cleanUp();
});

test('a body that has arrived whole, but in several pieces, is read to its end', async () => {
  const client = await dial(engine.url);
  client.socket.cork();
  client.begin('/any', { ...typed('text/plain'), 'transfer-encoding': 'chunked' });
  for (const piece of ['one,', 'two,', 'three', '']) client.chunk(piece);
  client.socket.uncork();
  await eventually(() => expect(client.received()).toContain('{"got":"one,two,three"}'));
});

describe('JSON gives the same payload', () => {
  const marked = (encoding) => iconv.encode(text, encoding, { addBOM: true });
  const labelled = (charset) => typed(`application/json; charset=${charset}`);
  const packed = (name) => ({ 'content-encoding': name });
  test.each([
    ['with a byte-order mark', marked('utf8')],
    ['with CRLF', `${text.replaceAll('\n', '\r\n')}\r\n`],
    ['in UTF-16LE', marked('utf16le')],
    ['in UTF-16BE', marked('utf16be')],
    ['in UTF-16 with no mark', iconv.encode(text, 'utf16le')],
    ['in UTF-16 that is labelled UTF-8', marked('utf16le'), labelled('utf-8')],
    ['in a declared code page', iconv.encode(text, 'win1252'), labelled('"Windows-1252"')],
    ['under the label of Latin-1', iconv.encode(text, 'win1252'), labelled('ISO-8859-1')],
    ['with a type in capitals', text, typed('APPLICATION/JSON;CHARSET=UTF-8')],
    ['as a +json type', text, typed('application/vnd.api+json; version=2')],
    ['with a stray semicolon', text, typed('application/json;')],
    ['in gzip', gzipSync(text), packed('gzip')],
    ['in gzip, UTF-16 and capitals', gzipSync(marked('utf16le')), packed('X-GZIP')],
    ['in deflate', deflateSync(text), packed('deflate')],
    ['in Brotli', brotliCompressSync(text), packed('br')],
    ['as identity', text, packed('identity')],
  ])('%s', async (_, body, headers = {}) => {
    expect(await engine.post('/json', body, headers)).toMatchObject({ body: { got: person } });
  });
});

test('integers keep every digit', async () => {
  const numbers = '[9007199254740993,-123456789012345678901234567890,0.1]';
  expect((await engine.post('/json', numbers)).text).toBe(`{"got":${numbers}}`);
});

test.each([
  ['{"__proto__":{"admin":"1"},"constructor":{"prototype":{"admin":"1"}}}', 'application/json'],
  ['__proto__[admin]=1&constructor[prototype][admin]=1', FORM],
])('%s is plain data', async (body, type) => {
  expect((await engine.post('/any', body, typed(type))).text).toBe(
    '{"got":{"__proto__":{"admin":"1"},"constructor":{"prototype":{"admin":"1"}}}}',
  );
  expect({}.admin).toBeUndefined();
});

test.each([
  ['a=1+2&b[c]=Zo%C3%AB&d[]=x&d[]=y', FORM, { a: '1 2', b: { c: 'Zoë' }, d: ['x', 'y'] }],
  ['name=Zo%EB', `${FORM}; charset=iso-8859-1`, { name: 'Zoë' }],
  ['\ufeffa=1\r\n', FORM, { a: '1' }],
  ['\ufeffa,b\r\n', 'text/csv', 'a,b\r\n'],
  ['null', 'application/json', null],
])('%j as %s is read', async (body, type, got) => {
  expect((await engine.post('/any', body, typed(type))).body).toEqual({ got });
});

test('a request without a body has a null payload', async () => {
  expect((await engine.request('POST', '/json')).body).toEqual({ got: null });
  const labelled = await engine.request('DELETE', '/json', undefined, typed('application/json'));
  expect(labelled.body).toEqual({ got: null });
});

test('JSON needs no type, and an empty body is null', async () => {
  const usual = await engine.post('/json', '{"a":1}');
  expect(await engine.post('/json', '{"a":1}', typed(''))).toMatchObject({
    status: 200,
    text: usual.text,
  });
  expect((await engine.post('/json', '')).text).toBe((await engine.post('/json', 'null')).text);
});

describe('a problem document names the cause', () => {
  const gzip = { 'content-encoding': 'gzip' };
  const deflate = { 'content-encoding': 'deflate' };
  test.each([
    ['malformed JSON', 400, /line 2/, '/json', '{\n"a": hush}'],
    ['half of JSON', 400, /ends too soon/, '/json', '{'],
    ['two documents', 400, /JSON/, '/json', '{}{}'],
    ['an undeclared code page', 400, /UTF-8/, '/json', iconv.encode(text, 'win1252')],
    ['deep JSON', 400, /128/, '/json', nested(129)],
    ['very deep JSON', 400, /128/, '/json', nested(1_000_000)],
    ["nesting past the route's limit", 400, /2/, '/small', nested(3)],
    ['a deep form', 400, /2/, '/small', 'a[b][c][d]=1', typed(FORM)],
    ['false gzip', 400, /Content-Encoding/, '/json', text, gzip],
    [
      'gzip that is cut short',
      400,
      /Content-Encoding/,
      '/json',
      gzipSync(text).subarray(0, 30),
      gzip,
    ],
    ['deflate with no header', 400, /Content-Encoding/, '/json', deflateRawSync(text), deflate],
    ['a large body', 413, /2MiB/, '/json', sized(2 ** 21 + 1)],
    ["a body past the route's limit", 413, /1KiB/, '/small', sized(1025)],
    ['a body that is large once unpacked', 413, /1KiB/, '/small', gzipSync(sized(1025)), gzip],
    ['a form of many fields', 413, /fields/, '/any', 'a&'.repeat(10_001), typed(FORM)],
    ['a form where JSON is wanted', 415, /application\/json/, '/json', 'a=1', typed(FORM)],
    ['XML', 415, /json or .*urlencoded or text/, '/any', '<a/>', typed('application/xml')],
    ['a malformed type', 415, /Content-Type/, '/json', '{}', typed('json')],
    ['an unknown charset', 415, /charset/, '/json', '{}', typed('application/json; charset=x')],
    ['an unknown encoding', 415, /gzip/, '/json', '{}', { 'content-encoding': 'gzip, gzip' }],
  ])('of %s: %i', async (_, status, detail, path, body, headers = {}) => {
    const reply = await engine.post(path, body, headers);
    expect(reply.status).toBe(status);
    expect(reply.headers['content-type']).toMatch(/^application\/problem\+json/);
    expect(reply.body).toEqual({
      type: 'about:blank',
      title: expect.any(String),
      status,
      detail: expect.stringMatching(detail),
    });
    expect(reply.text).not.toContain('hush');
  });
});

test.each([
  ['/json', nested(128)],
  ['/json', sized(2 ** 21)],
  ['/small', nested(2)],
  ['/small', sized(1024)],
])('a body right at a limit of %s is taken', async (path, body) => {
  expect((await engine.post(path, body)).status).toBe(200);
});
