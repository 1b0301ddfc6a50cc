import { describeError } from '../../core/failure.ts';
import type { QueueState } from '../../queues/contract/transport.ts';
import { isInstanceQueue } from '../../queues/instances/queue-name.ts';
import { countRows, withBroker } from '../../queues/operating/counts.ts';
import { removeWaiting } from '../../queues/operating/waiting.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { pausedSince, readPauses } from '../../storage/operating/pauses.ts';
import { isRunning, readProcesses } from '../../storage/operating/processes.ts';
import { amount, iso } from '../text/words.ts';
import { type Installation, type Names, refusal } from './names.ts';

export type ListedQueue = {
  readonly channel: string;
  readonly paused: boolean;
  readonly pausedSince: string | null;
  /** This and `oldestAge`, in milliseconds, are null if the broker could not be asked. */
  readonly ready: number | null;
  readonly oldestAge: number | null;
  readonly delayed: number;
  readonly retrying: number;
  readonly behind: number;
  readonly dead: number;
};

/** `brokerError` says why some figures are null. */
export async function listQueues(
  database: Database,
  queues: Names['queues'],
  onBroker: (queue: string) => Promise<QueueState | undefined> | undefined,
) {
  const pauses = await readPauses(database);
  const held = (await readProcesses(database)).filter(isRunning).flatMap((process) => process.held);
  const listed: ListedQueue[] = [];
  let brokerError: string | undefined;
  for (const queue of queues) {
    const { name: channel } = queue;
    const since = pausedSince(queue, pauses);
    const pause = { paused: since !== undefined, pausedSince: since ? iso(since) : null };
    const stored = await countRows(database, channel);
    const inHand = held.reduce((sum, [name, count]) => sum + (name === channel ? count : 0), 0);
    const rows = { ...stored, ready: stored.ready + inHand };
    const unknown = { ...rows, ready: null, oldestAge: null };
    try {
      // A broker that is silent would make each queue wait, so it is given up after one failure.
      const counts = isInstanceQueue(channel)
        ? rows
        : brokerError === undefined && withBroker(rows, await onBroker(channel));
      listed.push({ channel, ...pause, ...(counts || unknown) });
    } catch (error) {
      brokerError = describeError(error);
      listed.push({ channel, ...pause, ...unknown });
    }
  }
  return { queues: listed, brokerError };
}

export const NOT_ON_BROKER =
  'Messages that are ready on the broker can be neither listed nor removed.';

/** Deletes a waiting message for good, and says so. It fails if it has deleted nothing. */
export async function removeMessage({ database, graph }: Installation, queue: string, id: string) {
  if (isInstanceQueue(queue)) {
    const text =
      'This queue holds the timers and due work of instances. Cancel an instance instead.';
    throw refusal(text, 400);
  }
  const { removed, kept } = await removeWaiting(database, queue, id);
  if (removed > 0) {
    const rest = kept > 0 ? ` ${amount(kept, 'copy is', 'copies are')} under way, and stayed.` : '';
    return { removed, text: `Removed ${amount(removed, 'message')}.${rest}` };
  }
  if (kept > 0) throw refusal('The message is under way, so it was not removed.', 409);
  const broker = graph.project.settings.amqpUrl ? ` ${NOT_ON_BROKER}` : '';
  throw refusal(`No message with this id waits in \`${queue}\`. It may have run.${broker}`);
}
