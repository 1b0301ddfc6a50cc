import { once } from 'node:events';
import { defineSource, failures, formats, option } from '../../kit/index.ts';
import type { MqttReader } from './client.ts';
import type { MqttClient } from './connection.ts';

const FILTER = /^(?:(?:\+|[^+#/]*)\/)*(?:\+|#|[^+#/]*)$/;

const filter = option
  .text('The topic. `+` stands for one level, and a last `#` for any.')
  .refine((written, { refuse }) => {
    if (written && FILTER.test(written)) return written;
    const remedy = 'Let `+` or `#` fill a whole level, as in `rooms/+/temperature` or `rooms/#`.';
    return refuse({ code: 'invalid-value', message: 'This is not a topic filter.', remedy });
  });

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
    'when it is taken out of the flow, so give the flow a new `clientId` then.',
  example: 'mqtt: { connection: sensors, topic: rooms/+/temperature }',
  read: (options, body) => formats.read(body, options),
  async listen(options, { take, room, stopping, connection, keyring, flowName: flow }) {
    // MQTT promises no more than 23 letters and digits.
    const own = keyring.hash(`mqtt/${flow}`).replace(/[^A-Za-z\d]/g, '');
    let acknowledged = Promise.resolve();

    const isSettled = (error: unknown) => failures.toFailure(error).kind === 'permanent';

    const reader: MqttReader = {
      clientId: options.clientId ?? `engine${own.slice(-17)}`,
      async onPacket({ topic, payload, dup, retain }, acknowledge) {
        await room();
        const incoming = { body: Buffer.from(payload), headers: { topic }, redelivered: dup };
        const safe =
          retain && !options.retained ? true : take(incoming).then(() => true, isSettled);
        acknowledged = acknowledged.then(async () => {
          if (await safe) acknowledge();
        });
      },
    };

    const stopped = once(stopping, 'abort').then(() => undefined);
    const session = await connection<MqttClient>(options.connection).dial(reader);
    try {
      const subscribed = session.client
        .subscribeAsync([...options.topic], { qos: 1 })
        .then((grants) => {
          if (grants.some(({ qos }) => qos !== 1))
            throw new Error('The broker does not grant QoS 1.');
          return session.ended;
        });
      const lost = await Promise.race([subscribed, session.ended, stopped]);
      if (lost) throw lost;
      await acknowledged;
    } finally {
      await session.hangUp();
    }
  },
});
