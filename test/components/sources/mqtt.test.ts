import { describe, expect, test } from 'vitest';
import { serve } from '../../support/command.ts';
import { folderOf, start } from '../../support/engine.ts';
import { scratchMqtt, withMqtt } from '../../support/other-systems.ts';
import { startProxy } from '../../support/proxy.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';

/** A flow behind a proxy that tells a service the `id` and `idempotencyKey` of each message. */
async function prepare(answer) {
  const topic = scratchMqtt(services.mqtt);
  const subscribe = (clean) =>
    withMqtt(services.mqtt, (client) => client.subscribeAsync(topic, { qos: 1 }), {
      clientId: topic,
      clean,
    });
  await subscribe(false);
  const proxy = await startProxy(services.mqtt);
  const api = await service(({ body }) => answer(JSON.parse(body)[0]));
  const folder = folderOf(`
connections:
  bus: { type: mqtt, url: "${proxy.url}" }
flows:
  read:
    from: { mqtt: { connection: bus, topic: ${topic}, clientId: ${topic}, format: text } }
    steps: [http: { url: "${api.url}", json: "\${{ [payload, id, idempotencyKey] }}" }]`);
  return {
    folder,
    proxy,
    subscribe,
    calls: (count) => eventually(() => expect(api.calls).toHaveLength(count)),
    /** How often each distinct message has come. */
    counts: () => {
      const bodies = api.calls.map(({ body }) => body);
      return [...new Set(bodies)].map((each) => bodies.filter((body) => body === each).length);
    },
    publish: (...bodies) =>
      withMqtt(services.mqtt, async (client) => {
        for (const body of bodies) await client.publishAsync(topic, body, { qos: 1 });
      }),
  };
}

describe.runIf(services.mqtt)('an MQTT message', () => {
  test('keeps its id through a crash, also if it had finished behind a slow one', async () => {
    const gate = latch();
    const {
      folder: cwd,
      publish,
      calls,
      counts,
    } = await prepare((body) => body === 'slow' && gate.opened);
    const first = await serve({ cwd });
    await publish('slow', 'on', 'on');
    await calls(3);
    await first.stop('SIGKILL');
    gate.open();
    await serve({ cwd });
    await calls(6);
    expect(counts()).toEqual([2, 2, 2]);
  });

  test('keeps its id through a lost connection, and the next with its content has another', async () => {
    const gate = latch();
    const { folder, proxy, publish, calls, counts } = await prepare(() => gate.opened);
    const { logs } = await start({ folder });
    await publish('on');
    await calls(1);
    proxy.cut();
    await eventually(() => expect(proxy.connections()).toEqual([]));
    await publish('on');
    gate.open();
    await eventually(() =>
      expect(logs.map(({ message }) => message)).toContain('The source cannot read'),
    );
    proxy.restore();
    await calls(3);
    expect(counts()).toEqual([2, 1]);
  });

  test('is new if it only shares its packet identifier and content with one of a lost session', async () => {
    const gate = latch();
    const { folder: cwd, subscribe, publish, calls, counts } = await prepare(() => gate.opened);
    const first = await serve({ cwd });
    await publish('on');
    await calls(1);
    await first.stop('SIGKILL');
    gate.open();
    // Mosquitto numbers the packets of a new session from 1 again.
    await subscribe(true);
    await subscribe(false);
    await publish('on');
    await serve({ cwd });
    await calls(2);
    expect(counts()).toEqual([1, 1]);
  });

  test('is new once it has been acknowledged, even if the broker never heard of that', async () => {
    const { folder, proxy, publish, calls, counts } = await prepare(() => {});
    await start({ folder });
    // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the bytes of the PUBACK.
    const dropped = proxy.dropAt(/\x40\x02\x00\x01$/, 'lost');
    await publish('on');
    await dropped;
    await calls(2);
    expect(counts()).toEqual([1, 1]);
  });
});
