import { defineStep, formats, option } from '../../kit/index.ts';
import type { MqttClient } from './connection.ts';

export default defineStep({
  name: 'mqtt',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object('Publishes to an MQTT topic with QoS 1, then goes on.', {
    connection: option.connection('mqtt', 'The broker.'),
    topic: option.levelledName('The topic. A value from the message cannot hold `/`.', {
      noun: 'topic',
      separator: '/',
      forbidden: /^$|[+#\p{Cc}\p{Cs}]|^.{16000}/su,
      rule: 'A topic is not empty or very long, and has no `+`, `#` or control character.',
    }),
    ...option.writingFields,
    retain: option.boolean('The broker keeps it for later subscribers.').default(false),
  }),
  details:
    'It finishes when the broker has acknowledged the message. If the connection is lost before ' +
    'that, the failure is transient, and the retry may publish it twice.',
  example: '- mqtt: { connection: sensors, topic: "alarms/${{ payload.room }}" }',
  build({ retain, format, ...read }, { connection, standIn }) {
    const client = connection<MqttClient>(read.connection);
    return {
      async each(exchange) {
        const topic = read.topic(exchange);
        const payload = read.payload ? read.payload(exchange) : exchange.payload;
        const body = formats.write(payload, { format });
        await (standIn
          ? standIn('mqtt', { topic, payload, retain })
          : client.publish(topic, body, retain));
      },
    };
  },
});
