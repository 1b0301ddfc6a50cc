import { describe, expect, test } from 'vitest';
import { peek, scratchBroker, withChannel } from '../../support/broker.ts';
import { diagnose, start } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { eventually, services } from '../../support/services.ts';

const project = (options) => `
flows:
  publish:
    steps:
      - amqp: { url: "\${THEIR_URL}", ${options} }`;
const toQueue = 'queue: "${THEIRS}queue"';

/** Another system's topic exchange, with one queue bound for `orders.*`. */
async function open(options) {
  const { url, prefix } = await scratchBroker();
  const queue = `${prefix}queue`;
  await withChannel(url, async (channel) => {
    await channel.assertExchange(`${prefix}exchange`, 'topic');
    await channel.assertQueue(queue);
    await channel.bindQueue(queue, `${prefix}exchange`, 'orders.*');
  });
  const proxy = await startProxy(url);
  const environment = { THEIR_URL: proxy.url, THEIRS: prefix };
  const { run } = await start(project(options), { environment });
  const publish = (payload, headers = {}) => run('publish', payload, headers);
  return { publish, proxy, queue, taken: () => peek(url, queue) };
}

describe.runIf(services.rabbit)('the amqp step', () => {
  test('gives a plain client a persistent JSON message with its headers unchanged', async () => {
    const { publish, taken } = await open(toQueue);
    const plain = { 'X-Dash': 'a', x_under: 7, yes: true, none: null, deep: { list: [1.5, 'é'] } };
    const [{ id }] = await publish({ n: 123456789012345678n }, { ...plain, big: 2n ** 60n });
    const [{ content, properties }] = await taken();
    expect(String(content)).toBe('{"n":123456789012345678}');
    expect(properties).toMatchObject({
      messageId: id,
      deliveryMode: 2,
      contentType: 'application/json',
      headers: { ...plain, big: 2 ** 60 },
    });
  });

  test('sends bytes, with a priority and an expiration', async () => {
    const { publish, taken } = await open(
      `${toQueue}, format: bytes, properties: { priority: "\${{ headers.rank }}", expiration: 10m }`,
    );
    await publish(Buffer.from([0, 255]), { rank: 9 });
    expect(await taken()).toMatchObject([
      { content: Buffer.from([0, 255]), properties: { priority: 9, expiration: '600000' } },
    ]);
    await expect(publish('a', { rank: 256 })).rejects.toThrow('from 0 to 255');
    expect(
      await diagnose(project('queue: q, properties: { expiration: soon }'), {
        THEIR_URL: 'amqp://a',
      }),
    ).toContainEqual(expect.objectContaining({ code: 'invalid-value' }));
  });

  test('routes by key, with the body and properties given', async () => {
    const { publish, taken } = await open(`exchange: "\${THEIRS}exchange",
          routingKey: "orders.\${{ payload.region }}", format: text, payload: "\${{ payload.note }}",
          headers: { own: 1 }, properties: { correlationId: "\${{ headers.asked }}" }`);
    await publish({ region: 'eu', note: 'café' }, { asked: 'c-1' });
    const [{ content, fields, properties }] = await taken();
    expect([String(content), fields.routingKey]).toEqual(['café', 'orders.eu']);
    expect(properties).toMatchObject({ correlationId: 'c-1', headers: { own: 1 } });
    expect(properties.headers.asked).toBeUndefined();
    await expect(publish({ region: 'eu', note: 1 }, { asked: '' })).rejects.toThrow('needs text');
  });

  test.each([
    ['exchange: "${THEIRS}exchange", routingKey: other', /no queue is bound/],
    ['exchange: "${THEIRS}missing"', /no exchange/],
    ['queue: "${THEIRS}missing"', /no queue is bound/],
  ])('a message that reaches no queue fails: %s', async (options, said) => {
    const { publish, queue, taken } = await open(options);
    // The broker would route by these headers, if they were let through.
    await expect(publish(1, { CC: [queue], BCC: ['orders.eu'] })).rejects.toMatchObject({
      code: 'broker',
      kind: 'transient',
      message: expect.stringMatching(said),
    });
    expect(await taken()).toEqual([]);
  });

  test('headers that do not fit fail that message alone, for good', async () => {
    const { publish, taken } = await open(toQueue);
    const unfit = [{ large: 'x'.repeat(200_000) }, { ['k'.repeat(300)]: 1 }, { huge: 10n ** 30n }];
    const results = await Promise.allSettled(
      [{}, ...unfit, {}].map((headers) => publish(1, headers)),
    );
    expect(results.map(({ reason }) => reason?.kind)).toEqual([
      undefined,
      ...unfit.map(() => 'permanent'),
      undefined,
    ]);
    expect(await taken()).toHaveLength(2);
  });

  test('a broker that is down is a transient failure, from the first call on', async () => {
    const { publish, proxy, taken } = await open(toQueue);
    proxy.cut();
    await expect(publish(1)).rejects.toMatchObject({ code: 'broker', kind: 'transient' });
    proxy.restore();
    await eventually(() => publish(2));
    expect((await taken()).map(({ content }) => String(content))).toEqual(['2']);
  });
});

test.each([
  ['format: json', 'missing-key'],
  ['queue: a, exchange: b', 'conflicting-keys'],
  ['queue: a, routingKey: b', 'conflicting-keys'],
])('validation objects to an amqp step with %s', async (options, code) => {
  const found = await diagnose(project(options), { THEIR_URL: 'amqp://127.0.0.1' });
  expect(found.filter(({ severity }) => severity === 'error')).toMatchObject([{ code }]);
});
