import { once } from 'node:events';
import type { IPublishPacket } from 'mqtt';
import { defineSource, failures, formats, option } from '../../kit/index.ts';
import type { MqttReader, MqttSession } from './client.ts';
import type { MqttClient } from './connection.ts';
import { openMessageIds } from './message-ids.ts';

const FILTER = /^(?:(?:\+|[^+#/]*)\/)*(?:\+|#|[^+#/]*)$/;

const filter = option
  .text('The topic. `+` stands for one level, and a last `#` for any.')
  .refine((written, { refuse }) => {
    if (written && FILTER.test(written)) return written;
    const remedy = 'Let `+` or `#` fill a whole level, as in `rooms/+/temperature` or `rooms/#`.';
    return refuse({ code: 'invalid-value', message: 'This is not a topic filter.', remedy });
  });

async function subscribe({ client }: MqttSession, topics: readonly string[]): Promise<void> {
  const grants = await client.subscribeAsync([...topics], { qos: 1 });
  if (grants.some(({ qos }) => qos !== 1)) throw new Error('The broker does not grant QoS 1.');
}

export default defineSource({
  name: 'mqtt',
  options: option.object('Reads MQTT topics with QoS 1, in a session that the broker keeps.', {
    connection: option.connection('mqtt', 'The broker.'),
    topic: option.oneOrMore(filter),
    clientId: option
      .text("Names the session. Unless set, it comes from the flow's name and `ENGINE_SECRET`.")
      .optional(),
    retained: option
      .boolean('Also takes the retained messages that the broker sends at each connection.')
      .default(false),
    ...option.readingFields,
  }),
  details:
    'It is a [listener](../connections.md#listeners). `headers.topic` is the topic. Messages are ' +
    'acknowledged in the order of their arrival. The broker decides how many it keeps while the ' +
    'engine is away, and how many it sends at once: Mosquitto 1,000 and 20 unless it is told ' +
    'otherwise. What was published with QoS 0 has no guarantee. A topic stays in the session ' +
    'when it is taken out of the flow, so give the flow a new `clientId` then.\n\n' +
    'MQTT gives a message no id, so the engine makes one, and keeps it in its database until it ' +
    'acknowledges the message. If the broker sends the message again before that, as after a crash or ' +
    'a lost connection, it has the same `id` and `idempotencyKey`. The engine knows it by its DUP flag, ' +
    'packet identifier, topic and body. Every other arrival has a new `id`, even with the same content: ' +
    'a message whose acknowledgement was lost on the way, one that its publisher sent twice, and a ' +
    'retained one at each connection. To drop those too, let the publisher put an id in the body, and ' +
    '`dedupe` by that.',
  example: 'mqtt: { connection: sensors, topic: rooms/+/temperature }',
  read: (options, body) => formats.read(body, options),
  async listen(options, intake) {
    const { take, room, stopping, connection, keyring, flowName: flow } = intake;
    // A broker need not accept a client id of more than 23 letters and digits.
    const own = keyring.hash(`mqtt/${flow}`).replace(/[^A-Za-z\d]/g, '');
    const clientId = options.clientId ?? `engine${own.slice(-17)}`;
    const messageIds = await openMessageIds(clientId, intake);
    const failed = new AbortController();
    let lastSettled: Promise<unknown> | undefined;
    let lastAcknowledged: Promise<void> | undefined;

    /** Resolves to false if the broker must send the message again. */
    async function settle(packet: IPublishPacket): Promise<boolean> {
      const { topic, payload, dup: redelivered, retain, qos } = packet;
      if (retain && !options.retained) return true;
      const id = qos > 0 ? await messageIds.assign(packet) : undefined;
      return take({ id, body: Buffer.from(payload), headers: { topic }, redelivered }).then(
        () => true,
        (error) => failures.toFailure(error).kind === 'permanent',
      );
    }

    const onPacket: MqttReader['onPacket'] = async (packet, acknowledge) => {
      await room();
      // MQTT demands acknowledgements in the order of arrival.
      const settled = Promise.all([settle(packet), lastSettled]).then(([isSafe]) => isSafe);
      lastSettled = settled;
      const acknowledged = settled.then(async (isSafe) => {
        if (isSafe && packet.qos > 0) await messageIds.release(packet).then(acknowledge);
      });
      lastAcknowledged = Promise.all([acknowledged, lastAcknowledged]).then(
        () => {},
        (error) => failed.abort(error),
      );
    };

    const stopped = once(stopping, 'abort').then(() => undefined);
    const unsaved = once(failed.signal, 'abort').then(() => failed.signal.reason);
    const session = await connection<MqttClient>(options.connection).dial({ clientId, onPacket });
    try {
      const subscribed = subscribe(session, options.topic).then(() => session.ended);
      if (!session.isResumed) messageIds.forgetEarlier().catch((error) => failed.abort(error));
      const lost = await Promise.race([subscribed, session.ended, unsaved, stopped]);
      if (lost) throw lost;
      await lastAcknowledged;
    } finally {
      messageIds.close();
      await session.hangUp();
    }
  },
});
