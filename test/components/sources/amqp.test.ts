import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../../engine/queues/contract/envelope.ts';
import { peek, scratchBroker, withChannel } from '../../support/broker.ts';
import { diagnose, start, transports } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';

const project = (options) => `
flows:
  read:
    from:
      amqp: { url: "\${THEIR_URL}", queue: "\${THEIR_QUEUE}", ${options} }
    steps:
      - http:
          method: POST
          url: \${SERVICE_URL}/
          json:
            id: \${{ id }}
            timestamp: \${{ timestamp }}
            attempt: \${{ attempt }}
            headers: \${{ headers }}
            payload: \${{ payload }}`;

/** Another system's queue, and an engine that passes its messages on to a service. */
async function open({
  options = '',
  answer = undefined,
  backend = undefined,
  declared = true,
} = {}) {
  const { url, prefix } = await scratchBroker();
  const queue = `${prefix}theirs`;
  const declare = () =>
    withChannel(url, (channel) =>
      channel.assertQueue(queue, { arguments: { 'x-queue-type': 'quorum' } }),
    );
  if (declared) await declare();
  const proxy = await startProxy(url);
  const { calls, url: SERVICE_URL } = await service(answer);
  const environment = { THEIR_URL: proxy.url, THEIR_QUEUE: queue, SERVICE_URL };
  const engine = await start(project(options), { backend, environment });
  const send = (body, properties = {}) =>
    withChannel(url, (channel) => {
      channel.sendToQueue(queue, Buffer.from(body), properties);
      return channel.waitForConfirms();
    });
  async function received(count) {
    await eventually(() => expect(calls).toHaveLength(count));
    return calls.map(({ body }) => JSON.parse(body));
  }
  async function expectAcknowledged() {
    await engine.engine.stop();
    expect(await peek(url, queue)).toEqual([]);
  }
  return { ...engine, proxy, calls, declare, send, received, expectAcknowledged };
}

describe.runIf(services.rabbit)('the amqp source', () => {
  test('unpacks and decodes as `contentEncoding` says, on a retry too', async () => {
    let calls = 0;
    const { send, received, deadLetters } = await open({
      options: 'format: xml, retry: { delay: 10ms }',
      answer: () => ({ status: ++calls === 1 ? 503 : 200 }),
    });
    await send(gzipSync(Buffer.from('<a>é</a>', 'latin1')), { contentEncoding: 'gzip:ISO-8859-1' });
    await received(2);
    await send('<a>é</a>', { contentEncoding: 'UTF-8' });
    expect((await received(3)).map(({ payload }) => payload)).toEqual(Array(3).fill({ a: 'é' }));

    await send(gzipSync(Buffer.alloc(17 * 2 ** 20)), { contentEncoding: 'gzip' });
    await send('<a/>', { contentEncoding: 'gzip' });
    await send('<a/>', { contentEncoding: 'zstd' });
    await eventually(async () =>
      expect((await deadLetters()).map(({ code }) => code).sort()).toEqual([
        'malformed',
        'too-large',
        'unsupported',
      ]),
    );
  });

  test.each(transports)(
    'a NUL in a header keeps no failure from being stored, on $name',
    async (backend) => {
      const { send, deadLetters, expectAcknowledged } = await open({
        backend,
        answer: () => ({ status: 400 }),
      });
      await send('{}', { headers: { traceparent: '00-\0' } });
      await eventually(async () =>
        expect(await deadLetters()).toMatchObject([{ code: 'http-status' }]),
      );
      await expectAcknowledged();
    },
  );

  test("reads a plain client's body, headers and properties", async () => {
    const { send, received, calls, expectAcknowledged } = await open({
      options: 'propertiesHeader: amqp',
    });
    const plain = { 'X-Dash': 'a', x_under: 7, yes: true, none: null, deep: { list: [1.5, 'é'] } };
    const typed = {
      bytes: Buffer.from([0, 255]),
      at: { '!': 'timestamp', value: 86_400 },
      price: { '!': 'decimal', value: { places: 2, digits: 1999 } },
      marked: { '!': 'table', value: { '!': 'data', value: 1 } },
    };
    await send('\ufeff{"n":123456789012345678}', {
      headers: { ...plain, ...typed },
      correlationId: 'c-1',
      timestamp: 1_700_000_000,
    });
    const [message] = await received(1);
    expect(calls[0].body).toContain('"payload":{"n":123456789012345678}');
    expect(message.timestamp).toBe('2023-11-14T22:13:20.000Z');
    expect(message.headers).toEqual({
      ...plain,
      bytes: 'AP8=',
      at: '1970-01-02T00:00:00.000Z',
      price: 19.99,
      marked: { '!': 'data', value: 1 },
      amqp: {
        exchange: '',
        routingKey: expect.stringMatching(/theirs$/),
        correlationId: 'c-1',
        timestamp: 1_700_000_000,
      },
    });
    await expectAcknowledged();
  });

  test('gives one id to one message, and never to two', async () => {
    const { send, received } = await open({ options: 'concurrency: 1' });
    const own = '0190a0b0-c0d0-7e0f-8a0b-0c0d0e0f0a0b';
    const sent = [['1', own], ['1', 'm'], ['1', 'm'], ['2', 'm'], ['1'], ['1']];
    for (const [body, messageId] of sent) await send(body, { messageId });
    const ids = (await received(sent.length)).map(({ id }) => id);
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 1, 1, 3, 4, 5]);
    expect(ids[0]).toBe(own);
  });

  test('reads text in its declared charset', async () => {
    const { send, received } = await open({ options: 'format: text' });
    await send([0x63, 0x61, 0x66, 0xe9], { contentType: 'text/plain; charset=iso-8859-1' });
    expect(await received(1)).toMatchObject([{ payload: 'café' }]);
  });

  test.each(transports)('retries and gives up in a queue of its own, on $name', async (backend) => {
    let status = 503;
    const options = 'sealed: true, retry: { attempts: 3, delay: 10ms }';
    const engine = await open({ backend, options, answer: () => ({ status }) });
    await engine.send('{"n":1}', { headers: { 'X-Kept': 1 } });
    await eventually(async () =>
      expect(await engine.deadLetters()).toMatchObject([
        { channel: 'read:retries', flow: 'read', step: 'http', envelope: { attempts: 3 } },
      ]),
    );
    status = 200;
    await engine.engine.services.transport.deadLetters.replay({});
    const messages = await engine.received(4);
    expect(messages).toEqual([1, 2, 3, 1].map((attempt) => ({ ...messages[0], attempt })));
    await engine.expectAcknowledged();
  });

  test('keeps a body that it cannot parse, for a replay once `format` suits it', async () => {
    const engine = await open();
    await engine.send('plain words');
    await eventually(async () => expect(await engine.deadLetters()).toHaveLength(1));
    const [{ code, envelope }] = await engine.deadLetters();
    expect(code).toBe('malformed');
    expect(decodeMessage(envelope, engine.engine.services.keyring).payload).toBe('plain words');
    await engine.expectAcknowledged();

    const mended = await start(project('format: text'), { environment: engine.environment });
    await mended.engine.services.transport.deadLetters.replay({});
    const [{ payload, headers }] = await engine.received(1);
    expect({ payload, headers }).toEqual({ payload: 'plain words', headers: {} });
  });

  test('rejects a failed message that is too large to keep, and goes on', async () => {
    const { send, received, logs, expectAcknowledged } = await open({ options: 'concurrency: 1' });
    await send('x'.repeat(16 * 2 ** 20));
    await send('1');
    expect(await received(1)).toMatchObject([{ payload: 1 }]);
    expect(logs).toContainEqual(
      expect.objectContaining({ level: 'error', error: expect.stringContaining('16 MiB at most') }),
    );
    await expectAcknowledged();
  });

  test.each([
    ['does not repeat a message with an id', { messageId: 'm' }, [1, 2]],
    ['repeats one that it cannot recognise', {}, [1, 1, 2]],
  ])('loses nothing with the connection, and %s', async (_, properties, expected) => {
    const work = latch();
    const { send, received, proxy, expectAcknowledged } = await open({ answer: () => work.opened });
    await send('1', properties);
    await received(1);
    proxy.cut();
    work.open();
    proxy.restore();
    await send('2');
    const seen = await received(expected.length);
    expect(seen.map(({ payload }) => payload).sort()).toEqual(expected);
    await expectAcknowledged();
  });

  test('waits for a queue that is missing, and says so', async () => {
    const { get, declare, send, received } = await open({ declared: false });
    await eventually(async () => expect((await get('/readyz')).body.detail).toMatch(/no queue/));
    await declare();
    await send('1');
    await received(1);
    await eventually(async () => expect((await get('/readyz')).status).toBe(200));
  });

  test('starts although their broker is down', async () => {
    const first = await open();
    await first.engine.stop();
    first.proxy.cut();
    const { get } = await start(first, { environment: first.environment });
    expect((await get('/readyz')).body.detail).toContain('Cannot connect to the broker');
    first.proxy.restore();
    await first.send('1');
    await first.received(1);
  });
});

test.each([
  ['queue: a', 'missing-key', 'There is no broker'],
  ['queue: a, url: "http://host"', 'invalid-value', 'starts with amqp://'],
  ['queue: "", url: "amqp://host"', 'invalid-value', 'from 1 to 255 bytes'],
  ['queue: a, url: "amqp://user:letmein@host"', 'literal-secret', 'A secret is written'],
])('validation objects to an amqp source with %s', async (options, code, text) => {
  const found = await diagnose(`flows: { read: { from: { amqp: { ${options} } }, steps: [] } }`);
  expect(found).toMatchObject([{ code, message: expect.stringContaining(text) }]);
});
