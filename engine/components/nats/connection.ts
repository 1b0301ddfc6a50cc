import { loadPackage } from '../../core/packages.ts';
import { defineConnection, type Opened } from '../../kit/connection.ts';
import { brokerAddress, locateDrivers } from '../../kit/drivers.ts';
import * as option from '../../kit/options.ts';
import { Reconnecting } from '../../kit/reconnecting.ts';
import { pem, tls } from '../http/pem.ts';
import { dialNats, type NatsSession } from './client.ts';

export interface NatsClient {
  session(): Promise<NatsSession>;
}

export default defineConnection({
  name: 'nats',
  options: option
    .object('A NATS server with JetStream, or several with commas between their hosts.', {
      url: brokerAddress('nats', 'tls'),
      token: option.secret('If the server asks for one.').optional(),
      credentials: pem('What a `.creds` file holds.').optional(),
      tls,
    })
    .refine((read, place) => ({
      ...read,
      drivers: locateDrivers(['@nats-io/transport-node', '@nats-io/jetstream'], place),
    })),
  details:
    'For the `nats` source and step. It needs `npm install @nats-io/transport-node @nats-io/jetstream`.',
  example: 'bus: { type: nats, url: "${NATS_URL}" }',
  open({ drivers: [core, streams], ...address }, context): Opened<NatsClient> {
    const line = new Reconnecting(
      () => dialNats([loadPackage(core), loadPackage(streams)], address),
      context,
    );
    return {
      client: line,
      availability: line,
      check: async () => void (await (await line.session()).streams.jetstreamManager()),
      close: () => line.close(),
    };
  },
});
