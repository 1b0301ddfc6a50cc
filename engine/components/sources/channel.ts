import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import { decodeMessage } from '../../queues/contract/envelope.ts';
import type { Envelope } from '../../queues/contract/transport.ts';
import { attemptHandler, consuming } from './queue/attempts.ts';

export default defineSource({
  name: 'channel',
  options: option.channelToRead('Reads the channel of this name.'),
  details:
    'A message from a queue is acknowledged once the flow has finished with it, or once it is ' +
    'safe among the retries or the dead letters. Consumers pause while the database, or a connection that the flow needs, is down.',
  example: 'channel: orders',
  pausedAs: (name) => name,
  build(name, context) {
    const { queues, transport, needs, keyring } = context;
    const channel = queues.get(name);
    // Any other kind of channel needs no consumer, because its sender runs the readers.
    if (!channel) return {};
    const { concurrency } = channel;
    const attempts = attemptHandler(channel, context, (envelope: Envelope) =>
      decodeMessage(envelope, keyring),
    );
    return consuming(needs, () => [transport.consume(name, { concurrency, ...attempts })]);
  },
});
