import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { listen } from '../../support/listen.ts';
import {
  ownNats,
  scratchMqtt,
  scratchStream,
  withMqtt,
  withNats,
} from '../../support/other-systems.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';

test.each([
  ['mqtt', 'topic: a'],
  ['nats', 'stream: A'],
])('a broker of type %s that only a source uses is known to be down', async (type, keys) => {
  const rude = createServer((socket) => socket.destroy());
  const port = await listen(rude);
  onTestFinished(() => void rude.close());
  const { engine } = await start(`
connections:
  bus: { type: ${type}, url: "${type}://127.0.0.1:${port}" }
flows:
  read: { from: { ${type}: { connection: bus, ${keys} } }, steps: [] }`);
  const { availability } = engine.services.opened.get('bus');
  await eventually(() => expect(availability.available).toBe(false));
});

test.runIf(services.mqtt)(
  'a flow that is busy keeps its MQTT connection, and repeats nothing',
  async () => {
    const topic = scratchMqtt(services.mqtt);
    const session = { clientId: topic, clean: false };
    await withMqtt(services.mqtt, (client) => client.subscribeAsync(topic, { qos: 1 }), session);
    await withMqtt(services.mqtt, async (client) => {
      for (const body of '123') await client.publishAsync(topic, body, { qos: 1 });
    });
    const gate = latch();
    const api = await service(() => gate.opened);
    const { logs, printed } = await start(`
connections:
  bus: { type: mqtt, url: "${services.mqtt}", keepAlive: 2s }
flows:
  read:
    from: { mqtt: { connection: bus, topic: ${topic}, clientId: ${topic}, concurrency: 1 } }
    steps: [http: { url: "${api.url}" }, print: { text: "\${{ payload }}" }]`);
    await eventually(() => expect(api.calls).toHaveLength(1));
    // Twice as long as either side would wait for the other.
    await sleep(6000);
    gate.open();
    await eventually(() => expect(printed).toEqual(['1', '2', '3']));
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  },
);

describe.runIf(services.nats)('a NATS consumer', () => {
  async function read(url, consumer) {
    const stream = await eventually(() => scratchStream(url));
    await withNats(url, async (js, { consumers }) => {
      const settings = { durable_name: 'read', ack_policy: 'explicit', ...consumer?.(stream) };
      if (consumer) await consumers.add(stream, settings);
      await js.publish(`${stream}.a`, '1');
    });
    const { printed, logs } = await start(`
connections:
  bus: { type: nats, url: "${url}" }
flows:
  read: { from: { nats: { connection: bus, stream: ${stream} } }, steps: [print: { text: read }] }`);
    await eventually(() => expect(printed).toEqual(['read']));
    return logs.filter(({ level, flow }) => level === 'warn' && flow).map(({ message }) => message);
  }

  test.each([
    ['keeps an old subject', (stream) => ({ filter_subject: `${stream}.a` }), [/reads only some/]],
    ['gives up on a message', () => ({ max_deliver: 3 }), [/max_deliver/]],
    ['does neither', () => ({}), []],
  ])('that %s has these warnings', async (_, consumer, warnings) => {
    expect(await read(services.nats, consumer)).toEqual(
      warnings.map((warning) => expect.stringMatching(warning)),
    );
  });

  test.runIf(services.natsServer)('is made where few messages may be pending', async () => {
    const { url } = await ownNats('jetstream { limits { max_ack_pending: 50 } }');
    expect(await read(url)).toEqual([]);
  });
});
