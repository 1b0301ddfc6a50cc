import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { CANCEL } from '../../queues/instances/statements.ts';
import { addressFields, senderOf } from './instances/sender.ts';

export default defineStep({
  name: 'cancel',
  kind: 'adapter',
  effect: () => 'database',
  needs: ['own-database'],
  options: option
    .object('Cancels an instance of a durable flow, then goes on.', addressFields)
    .refine((read, { reader, node }) => {
      reader.link({ kind: 'signals', flow: read.flow }, node.at);
      return read;
    }),
  details:
    'The instance lets the call under way finish, and then [undoes](../durable.md#undo) its ' +
    'finished steps. This step does not wait for that. Like a `signal`, it commits with an ' +
    'enclosing `transaction`, counts once, and is kept for an instance that has not begun. For an ' +
    'instance that has [failed](../durable.md#when-an-instance-fails), it says that the failed ' +
    'step did not happen.',
  example: `
- cancel:
    flow: fulfil
    key: \${{ payload.order }}`,
  build(read, context) {
    const send = senderOf(read, context);
    return { each: (exchange) => send(exchange, CANCEL, null) };
  },
});
