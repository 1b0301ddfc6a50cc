import { randomUUID } from 'node:crypto';
import { deriveId } from '../../core/message.ts';
import type { DurablePlan } from '../../graph/durable.ts';
import { arrivalOf, type Handler } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import { hashOfKey } from '../../queues/instances/signals.ts';
import { StoredState } from '../../queues/instances/stored-state.ts';
import { NEW_SUMMARY } from '../../queues/instances/summary.ts';
import { type InstanceHost, MAX_STATE_BYTES, newRevision, tooLarge } from './instance.ts';
import { EMPTY } from './stack.ts';
import { messageOf, type State, startingPosition } from './state.ts';

const SUMMARY = JSON.stringify(NEW_SUMMARY);

/** Builds what a durable flow does with a message from its channel: it stores an instance for it. */
export function starterOf({ key }: DurablePlan, host: InstanceHost, services: Services): Handler {
  const { keyring, meters, databaseNow } = services;
  const { flow, version, store } = host;
  const started = meters.counter('instances_started', 'Instances that have begun.', { flow });
  const duplicates = meters.counter(
    'instances_duplicates',
    'Messages that began no instance, since their key had an open one or they had come before.',
    { flow },
  );

  return async (exchange) => {
    const { id: messageId, timestamp, traceparent = null, delivery } = exchange;
    const arrival = arrivalOf(delivery);
    // A message that comes again gives the same id, so it cannot begin a second instance.
    const id = deriveId(messageId, keyring.hash(`instance/${arrival}`));
    const since = databaseNow();
    const state: State = {
      version,
      timestamp,
      traceparent,
      arrival,
      seed: randomUUID(),
      position: startingPosition(messageOf(exchange), since),
      undos: EMPTY,
      cancelled: false,
      undoing: null,
    };
    const prepared = new StoredState(keyring).prepare(state);
    if (prepared.bytes > MAX_STATE_BYTES) throw tooLarge();
    const isNew = await store.start({
      id,
      flow,
      key: hashOfKey(flow, key ? key(exchange) : id, keyring),
      message_id: messageId,
      version,
      revision: newRevision(),
      status: 'running',
      step: null,
      since,
      summary: SUMMARY,
      ...prepared.seal(),
    });
    (isNew ? started : duplicates).value++;
    delivery.outcome = isNew ? 'started' : 'duplicate';
  };
}
