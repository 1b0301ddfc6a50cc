import { type Exchange, idempotencyKey } from '../../../kit/exchange.ts';
import * as option from '../../../kit/options.ts';
import type { StepContext } from '../../../kit/step.ts';
import type { ReadFields } from '../../../language/options/collections.ts';
import { flowName } from '../../../language/options/references.ts';
import { droppedSignals, hashOfKey, openSignals } from '../../../queues/instances/signals.ts';

/** The options that `signal` and `cancel` share. */
export const addressFields = {
  flow: flowName('The durable flow.'),
  key: option.computed('The key of its instance.'),
  keep: option
    .duration('How long it is kept for an instance that is not ready for it.')
    .default('14d'),
};

/** Builds the function that sends an event to an instance, once however often the step is repeated. */
export function senderOf(
  { flow, key, keep }: ReadFields<typeof addressFields>,
  context: StepContext,
) {
  const { keyring, origin } = context;
  const { send } = context.shared(openSignals);
  const dropped = droppedSignals(context.meters, flow);
  const count = () => void dropped.value++;

  return async (exchange: Exchange, event: string, body: Buffer | null): Promise<void> => {
    const { transaction } = exchange;
    const receipt = keyring.hash(`signal/${idempotencyKey(exchange, origin)}`);
    const signal = {
      flow,
      key: hashOfKey(flow, key(exchange), keyring),
      event,
      body,
      keep,
      receipt,
    };
    const fate = await send(signal, transaction);
    exchange.recording?.branch(fate);
    if (fate !== 'dropped') return;
    if (transaction) transaction.afterCommit(count);
    else count();
  };
}
