import { randomUUID } from 'node:crypto';
import { formatDuration } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { silentLogger } from '../../core/logger.ts';
import type { Value } from '../../core/value.ts';
import { parseJson } from '../../formats/json/json.ts';
import { whyNeverTaken } from '../../graph/awaited-events.ts';
import type { Graph } from '../../graph/graph.ts';
import { openDatabaseTransport } from '../../queues/database/transport.ts';
import type { InspectedInstance } from '../../queues/instances/inspection.ts';
import { openSignals, SIGNAL_LIFE } from '../../queues/instances/signals.ts';
import { CANCEL } from '../../queues/instances/statements.ts';
import { readClock } from '../../storage/database/clock.ts';
import type { Executor, Transaction } from '../../storage/database/contract/database.ts';
import { sealValue } from '../../storage/encoding/body.ts';
import type { Storage } from '../../storage/open.ts';
import { findInstance, notRunning } from './find.ts';

interface Sender extends Pick<Storage, 'database' | 'keyring'> {
  /** Runs in the commit that stores the signal. */
  audit?(transaction: Transaction): Promise<unknown>;
}

const conflict = (message: string) => new Failure('invalid', message, { respondWith: 409 });

export async function findOpen(executor: Executor, id: string): Promise<InspectedInstance> {
  const instance = await findInstance(executor, id);
  if (instance.isOpen) return instance;
  throw conflict(`The instance has ended as \`${instance.status}\`, so nothing was sent.`);
}

/** Stores a signal for this very instance. */
async function send(
  { database, keyring, audit }: Sender,
  { id, flow, key }: InspectedInstance,
  event: string,
  body: Buffer | null,
): Promise<void> {
  // Wake-ups are rows even beside a broker, so this works while the broker is down.
  const transport = openDatabaseTransport(database, silentLogger);
  try {
    const now = await readClock(database);
    const signals = openSignals({ database, transport, databaseNow: () => now });
    const receipt = keyring.hash(`signal/${randomUUID()}`);
    await database.transaction(async (transaction) => {
      await signals.send({ flow, key, event, body, keep: SIGNAL_LIFE, receipt }, transaction);
      // A signal goes to whichever instance has the key. If this one is still open, it was this one.
      await findOpen(transaction, id);
      await audit?.(transaction);
    });
  } finally {
    await transport.close();
  }
}

/** Gives undefined if the text is not JSON. The parser's error may quote personal data. */
export function parseValue(written: string | undefined): Value | undefined {
  try {
    return written === undefined ? null : parseJson(written);
  } catch {
    return undefined;
  }
}

/** Gives the step at which the instance was waiting for the event, if it was. */
export async function sendSignal(
  sender: Sender,
  { flows }: Graph,
  instance: InspectedInstance,
  { event, value }: { readonly event: string; readonly value: Value },
): Promise<string | null> {
  const plan = flows.get(instance.flow);
  if (!plan?.durable) throw conflict(`${notRunning(instance.flow)} Nothing was sent.`);
  // An empty event is how a cancellation is stored.
  if (event === CANCEL) throw new Failure('invalid', 'Name an event.', { respondWith: 400 });
  const problem = whyNeverTaken(plan, event);
  if (problem) throw conflict(`${problem.message} ${problem.remedy}`);
  await send(sender, instance, event, sealValue(value, sender.keyring));
  return instance.summary.waits.find(({ events }) => events?.includes(event))?.step ?? null;
}

export const sendCancellation = (sender: Sender, instance: InspectedInstance) =>
  send(sender, instance, CANCEL, null);

/** `status` is that of the instance when the signal was sent. */
export function signalSentText(event: string, awaitedAt: string | null, status: string): string {
  if (awaitedAt) return `Sent \`${event}\`. The instance was waiting for it at ${awaitedAt}.`;
  const reason = status === 'failed' ? 'had failed' : 'was not waiting for it';
  const life = formatDuration(SIGNAL_LIFE);
  return `Sent \`${event}\`. The instance ${reason}, so it is kept for up to ${life}.`;
}

export function cancellationEffect(status: string): string {
  return status === 'failed'
    ? 'A running engine takes it that the failed step did not happen, and undoes the others.'
    : 'A running engine lets any call under way finish, and undoes the finished steps.';
}
