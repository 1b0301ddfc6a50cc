import { once } from 'node:events';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { dial } from './socket.ts';

const MiB = 1024 * 1024;
const project = {
  'flows/steps.mjs': `
export default ({ defineStep, option }) => {
  const step = (name, build) =>
    defineStep({ name, kind: 'adapter', options: option.object('', {}), example: '', build });
  return [
    step('hold', (_, { print }) => ({ each: () => print('held') })),
    step('swallow', () => ({
      async each({ delivery }) {
        for await (const _ of delivery.stream);
      },
    })),
  ];
};`,
  'flows/main.yaml': `
modules: [./steps.mjs]
flows:
  plain:
    from: { http: { method: POST, path: /plain } }
    steps: [{ print: { text: ran } }]
  hasty:
    from: { http: { method: POST, path: /hasty, bodyTimeout: 200ms } }
    steps: [{ print: { text: ran } }]
  held:
    from: { http: { method: POST, path: /held, maxBodySize: 16MiB } }
    steps: [{ hold: {} }]
  upload:
    from: { http: { method: POST, path: /upload, stream: true, bodyTimeout: 1h } }
    steps: [{ swallow: {} }]
  hasty-upload:
    from: { http: { method: POST, path: /hasty-upload, stream: true, bodyTimeout: 200ms } }
    steps: [{ swallow: {} }]
`,
};
const chunked = { 'transfer-encoding': 'chunked' };

/** An engine whose `/held` answers nothing until it is released. */
async function holding() {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const state = { held: 0 };
  function print() {
    state.held++;
    return released;
  }
  return { ...(await start(project, { print })), state, release };
}

test.each(['/plain', '/upload'])('%s refuses a declared length unread', async (path) => {
  const client = await dial((await start(project)).url);
  client.begin(path, { 'content-length': 10_000 * MiB });
  expect(await client.status()).toBe(413);
});

test.each(['/plain', '/upload'])('%s refuses an endless body at the limit', async (path) => {
  const client = await dial((await start(project)).url);
  client.begin(path, chunked);
  client.chunk(Buffer.alloc(2 * MiB + 1, ' '));
  expect(await client.status()).toBe(413);
});

// None of these bodies ever ends, so a refusal shows that it was not unpacked to its end.
const quickly = { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } };
const emptyBlocks = Buffer.alloc(5 * MiB, Buffer.from([0, 0, 0, 0xff, 0xff]));
const bombs = [
  [
    '10 GiB of gzip',
    'gzip',
    () => Buffer.concat(Array(1280).fill(gzipSync(Buffer.alloc(8 * MiB)))),
  ],
  ['Brotli', 'br', () => brotliCompressSync(Buffer.alloc(64 * MiB), quickly)],
  [
    'gzip that unpacks to nothing',
    'gzip',
    () => Buffer.concat([gzipSync('').subarray(0, 10), emptyBlocks]),
  ],
];
test.each(['/plain', '/upload'].flatMap((path) => bombs.map((bomb) => [path, ...bomb])))(
  '%s refuses a bomb of %s',
  async (path, _, encoding, bomb) => {
    const client = await dial((await start(project)).url);
    client.begin(path, { ...chunked, 'content-encoding': encoding });
    client.chunk(bomb());
    expect(await client.status()).toBe(413);
  },
);

test.each(['/plain', '/upload'])('%s refuses a client that asks first, unsent', async (path) => {
  const { url } = await start(project);
  const [large, small] = [await dial(url), await dial(url)];
  large.begin(path, { 'content-length': 3 * MiB, expect: '100-continue' });
  small.begin(path, { 'content-length': 2, expect: '100-continue' });
  expect([await large.status(), await small.status()]).toEqual([413, 100]);
  small.socket.write('{}');
  await eventually(() => expect(small.statuses()).toEqual([100, 204]));
});

test('a connection serves the next request after a refusal', async () => {
  const client = await dial((await start(project)).url);
  client.begin('/plain', { 'content-length': 3 * MiB });
  client.socket.write(Buffer.alloc(3 * MiB));
  client.begin('/plain', { 'content-length': 2 });
  client.socket.write('{}');
  await eventually(() => expect(client.statuses()).toEqual([413, 204]));
});

test('slow clients are answered and cut off, and hold up no other', async () => {
  const engine = await start(project);
  const [dripping, stalled, headless, silent] = await Promise.all(
    Array.from({ length: 4 }, () => dial(engine.url)),
  );
  dripping.begin('/hasty', { 'content-length': MiB });
  const drip = setInterval(() => dripping.socket.write(' '), 50);
  stalled.begin('/hasty-upload', { 'content-length': 100 });
  headless.socket.write('POST /plain HTTP/1.1\r\nhost: he');
  expect((await engine.post('/plain', {})).status).toBe(204);

  await Promise.all([dripping, stalled, headless, silent].map(({ closed }) => closed));
  clearInterval(drip);
  expect([dripping, stalled, headless].map((each) => each.statuses())).toEqual([
    [408],
    [408],
    [408],
  ]);
  expect(engine.printed).toEqual(['ran']);
});

test('a body that is cut short never reaches the flow', async () => {
  const engine = await start(project);
  const client = await dial(engine.url);
  client.begin('/plain', { 'content-length': 10 });
  client.socket.end('12345');
  await eventually(() => expect(JSON.stringify(engine.logs)).toContain('cut short'));
  expect(engine.printed).toEqual([]);
});

test('bodies that find no room get 503, until those before them are answered', async () => {
  const engine = await holding();
  const body = `"${'a'.repeat(15 * MiB)}"`;
  const first = engine.post('/held', body);
  await eventually(() => expect(engine.state.held).toBe(1));
  // Two of these may wait.
  const more = Array.from({ length: 3 }, () => engine.post('/held', body));
  expect(await Promise.race(more)).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
  expect((await engine.get('/healthz')).status).toBe(200);
  expect(engine.state.held).toBe(1);

  engine.release();
  const statuses = (await Promise.all([first, ...more])).map(({ status }) => status);
  expect(statuses.sort()).toEqual([204, 204, 204, 503]);
  expect((await engine.post('/held', body)).status).toBe(204);
});

test('abandoned bodies give their share back', async () => {
  const engine = await start(project);
  for (let round = 1; round <= 5; round++) {
    const client = await dial(engine.url);
    client.begin('/held', { 'content-length': 16 * MiB });
    client.socket.end(Buffer.alloc(15 * MiB));
    await once(client.socket, 'close');
  }
  const causes = () => engine.logs.flatMap(({ code }) => code ?? []);
  await eventually(() => expect(causes()).toEqual(Array(5).fill('malformed')));
});

test('a flood of empty requests on one connection is bounded too', async () => {
  const engine = await holding();
  const client = await dial(engine.url);
  client.socket.write('POST /held HTTP/1.1\r\nhost: here\r\n\r\n'.repeat(12_000));
  await eventually(() => expect(engine.logs.some(({ code }) => code === 'overloaded')).toBe(true));
  expect(engine.state.held).toBe(10_000);
  engine.release();
  await eventually(() => expect(client.statuses()).toHaveLength(12_000));
});
