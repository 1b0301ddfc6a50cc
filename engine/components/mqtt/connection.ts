import { defineConnection, drivers, type Opened, option } from '../../kit/index.ts';
import { dialMqtt, type MqttReader, type MqttSession, publishMqtt } from './client.ts';

export interface MqttClient {
  publish(topic: string, body: Buffer, retain: boolean): Promise<void>;
  /** Opens a connection that belongs to this reader alone. */
  dial(reader: MqttReader): Promise<MqttSession>;
}

export default defineConnection({
  name: 'mqtt',
  options: option
    .object('An MQTT 3.1.1 broker.', {
      url: option.brokerUrl('mqtt', 'mqtts', 'ws', 'wss'),
      username: option.text('If it is not in the URL.').optional(),
      password: option.secret('If it is not in the URL.').optional(),
      tls: option.tls,
      keepAlive: option
        .duration(
          'How often the broker is pinged. Either side closes a connection that is silent for one and a half times as long.',
        )
        .refine((span, { refuse }) =>
          span >= 1000 && span <= 65_535_000
            ? span
            : refuse({ code: 'invalid-value', message: 'MQTT allows from 1 s to 18 h.' }),
        )
        .default('30s'),
    })
    .refine((read, place) => ({ ...read, driver: drivers.locatePackages(['mqtt'], place)[0] })),
  details: 'For the `mqtt` source and step. It needs `npm install mqtt`.',
  example: 'sensors: { type: mqtt, url: "${MQTT_URL}" }',
  open(read, context): Opened<MqttClient> {
    const dial = (reader?: MqttReader) => dialMqtt(drivers.loadPackage(read.driver), read, reader);
    const publisher = new drivers.Reconnecting(dial, context);
    /**
     * If a reader cannot connect, the publisher's connection finds out whether the broker is down.
     */
    const dialReader = (reader: MqttReader) =>
      dial(reader).catch(async (error) => {
        await publisher.session();
        throw error;
      });
    return {
      client: {
        dial: dialReader,
        publish: async (...given) => publishMqtt(await publisher.session(), ...given),
      },
      availability: publisher,
      check: async () => void (await publisher.session()),
      close: () => publisher.close(),
    };
  },
});
