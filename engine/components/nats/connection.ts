import { defineConnection, drivers, type Opened, option } from '../../kit/index.ts';
import { dialNats, type NatsSession } from './client.ts';

export interface NatsClient {
  session(): Promise<NatsSession>;
}

export default defineConnection({
  name: 'nats',
  options: option
    .object('A NATS server with JetStream, or several with commas between their hosts.', {
      url: option.brokerUrl('nats', 'tls'),
      token: option.secret('If the server asks for one.').optional(),
      credentials: option.pem('What a `.creds` file holds.').optional(),
      tls: option.tls,
    })
    .refine((read, place) => ({
      ...read,
      packages: drivers.locatePackages(['@nats-io/transport-node', '@nats-io/jetstream'], place),
    })),
  details:
    'For the `nats` source and step. It needs `npm install @nats-io/transport-node @nats-io/jetstream`.',
  example: 'bus: { type: nats, url: "${NATS_URL}" }',
  open({ packages: [core, streams], ...address }, context): Opened<NatsClient> {
    const server = new drivers.Reconnecting(
      () => dialNats([drivers.loadPackage(core), drivers.loadPackage(streams)], address),
      context,
    );
    return {
      client: server,
      availability: server,
      check: async () => void (await (await server.session()).streams.jetstreamManager()),
      close: () => server.close(),
    };
  },
});
