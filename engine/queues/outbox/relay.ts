import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, Failure } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import { bareCause } from '../contract/letters.ts';
import type { Cause, Consumer, Envelope } from '../contract/transport.ts';
import type { Store } from '../rows/store.ts';

const CONCURRENCY = 1000;
const RETRY_DELAY = 500;
/** While rows stay stuck, the log says so this often. */
const REMINDER = 60_000;
const GLANCE = 50;
const PATIENCE = 2000;

interface Relaying {
  readonly channel: string;
  publish(envelope: Envelope): Promise<void>;
  /** Keeps a message that the broker can never take. */
  giveUp(envelope: Envelope, cause: Cause): Promise<void>;
  readonly log: Logger;
}

/**
 * Moves rows from the database to the broker: staged messages, retries that are due, replays, and
 * any left from before the installation had a broker. A row goes only once the broker has confirmed.
 */
export function relay(store: Store, rows: string, relaying: Relaying): Consumer {
  const { channel, publish, giveUp, log } = relaying;
  let lastWarning = Number.NEGATIVE_INFINITY;

  async function move(envelope: Envelope): Promise<void> {
    try {
      await publish(envelope);
    } catch (error) {
      if (!(error instanceof Failure) || error.kind !== 'permanent') throw error;
      const cause = bareCause(error.code, error.message);
      await giveUp(envelope, cause);
      log.error({ id: envelope.id, channel, ...cause }, 'A message went to dead letters');
    }
  }

  return store.take(rows, CONCURRENCY, async ({ envelope }, halted) => {
    // The row stays in hand between tries, so that an outage of the broker costs no writes.
    do {
      try {
        await move(envelope);
        return { kind: 'done' };
      } catch (error) {
        if (performance.now() - lastWarning >= REMINDER) {
          lastWarning = performance.now();
          log.warn({ channel, reason: describeError(error) }, 'Messages wait in the outbox');
        }
        await sleep(RETRY_DELAY);
      }
    } while (!halted());
    return { kind: 'release' };
  });
}

/**
 * Waits while the rows that are due now grow fewer, so that a command which is about to exit sees
 * them off. Any that stay are moved by the next engine that runs.
 */
export async function relayed(database: Database, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  const due = tables(database)
    .selectFrom('engine_queue_messages')
    .select((row) => row.fn.countAll().as('count'))
    .where('queue', 'in', names)
    .where('attempts', '=', 0)
    .where('due_at', '<=', Date.now() + GLANCE);
  let fewest = { count: Number.POSITIVE_INFINITY, at: performance.now() };
  while (performance.now() - fewest.at < PATIENCE) {
    const count = Number((await due.executeTakeFirstOrThrow()).count);
    if (count === 0) return;
    if (count < fewest.count) fewest = { count, at: performance.now() };
    await sleep(GLANCE);
  }
}
