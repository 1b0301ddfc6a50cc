import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { sealValue } from '../../storage/encoding/body.ts';
import { event } from './instances/event.ts';
import { addressFields, senderOf } from './instances/sender.ts';

export default defineStep({
  name: 'signal',
  kind: 'adapter',
  effect: () => 'database',
  needs: ['own-database'],
  options: option
    .object('Sends an event to an instance of a durable flow, then goes on.', {
      ...addressFields,
      event: event('The event, which a `wait` of that flow names.'),
      value: option.value('What the `wait` gets with it.').default(null),
    })
    .refine((read, { reader, node }) => {
      reader.link({ kind: 'signals', flow: read.flow, event: read.event.fixed }, node.at);
      return read;
    }),
  details:
    'It works in any flow, and commits with an enclosing `transaction`. If the step is repeated ' +
    'for the same message, it counts once. A signal that comes before its `wait`, or before its ' +
    'instance, is kept. One for an instance that has ended is counted and dropped. ' +
    '[Durable flows](../durable.md#waits-and-signals) has more.',
  example: `
- signal:
    flow: fulfil
    key: \${{ payload.order }}
    event: paid
    value: \${{ payload }}`,
  build(read, context) {
    const send = senderOf(read, context);
    return {
      each: (exchange) =>
        send(
          exchange,
          read.event.nameFor(exchange),
          sealValue(read.value(exchange), context.keyring),
        ),
    };
  },
});
