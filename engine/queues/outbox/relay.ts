// No commit spans a database and a broker. So a message that is sent in a transaction, or with a
// delay, is first a row in the outbox. The relay publishes each row that is due, and removes it
// once the broker has confirmed. A death between the two publishes the message twice, with one id.
import { Failure } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { repeat } from '../../core/repeat.ts';
import { sqlNow } from '../../storage/database/clock.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import { bareCause } from '../contract/letters.ts';
import type { Envelope, Outcome } from '../contract/transport.ts';
import type { HandleRow } from '../rows/consumer.ts';

export const RELAY_CONCURRENCY = 1000;
const RETRY_DELAY = 500;
/** While rows stay stuck, the log says so this often. */
const REMINDER = 60_000;
const COUNT_INTERVAL = 50;
/** How long `untilRelayed` waits without progress. */
const STALL = 2000;

/**
 * Gives the handler that publishes rows. One that the broker can never take becomes a dead letter.
 */
export function relay(
  channel: string,
  publish: (envelope: Envelope) => Promise<void>,
  log: Logger,
): HandleRow {
  let lastWarning = Number.NEGATIVE_INFINITY;

  function failed(reason: string): void {
    if (performance.now() - lastWarning < REMINDER) return;
    lastWarning = performance.now();
    log.warn({ channel, reason }, 'Messages wait in the outbox');
  }

  async function move(envelope: Envelope): Promise<Outcome> {
    try {
      await publish(envelope);
      return { kind: 'done' };
    } catch (error) {
      if (!(error instanceof Failure) || error.kind !== 'permanent') throw error;
      const cause = bareCause(error.code, error.message);
      log.error({ id: envelope.id, channel, ...cause }, 'A message went to dead letters');
      return { kind: 'dead', cause, attempts: envelope.attempts };
    }
  }

  return async ({ envelope }, halted) => {
    let outcome: Outcome = { kind: 'release' };
    // The row stays held between tries, so that an outage of the broker costs no writes.
    async function attempt(): Promise<'done'> {
      if (!halted()) outcome = await move(envelope);
      return 'done';
    }
    await repeat(attempt, { pause: RETRY_DELAY, immediately: true, failed });
    return outcome;
  };
}

/**
 * Waits while the rows that are due now grow fewer, so that a command which is about to exit sees
 * them published. Any that stay are moved by the next engine that runs.
 */
export async function untilRelayed(database: Database, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  const due = tables(database)
    .selectFrom('engine_queue_messages')
    .select((row) => row.fn.countAll().as('count'))
    .where('queue', 'in', names)
    .where('attempts', '=', 0)
    .where('due_at', '<=', sqlNow(database));
  let fewest = { count: Number.POSITIVE_INFINITY, at: performance.now() };
  async function check(): Promise<'done' | undefined> {
    const count = Number((await due.executeTakeFirstOrThrow()).count);
    if (count < fewest.count) fewest = { count, at: performance.now() };
    return count === 0 || performance.now() - fewest.at >= STALL ? 'done' : undefined;
  }
  await repeat(check, { pause: COUNT_INTERVAL, immediately: true });
}
