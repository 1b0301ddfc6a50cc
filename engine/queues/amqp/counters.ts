import type { Selectable, Updateable } from 'kysely';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { repeat } from '../../core/repeat.ts';
import { Semaphore } from '../../core/semaphore.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import type { QueueTables } from '../../storage/tables/queues.ts';
import { tables } from '../../storage/tables/queues.ts';

/** How soon the other processes learn of this one's counts, in milliseconds. */
const WRITE_INTERVAL = 500;

type Row = QueueTables['engine_broker_queues'];
type CounterRow = Selectable<Row>;

interface CounterSample extends CounterRow {
  readonly ready: number;
}

/**
 * A broker's policy can drop messages without telling any client. To notice that, all processes
 * count in the database what they put into a queue and take out of it, and an audit compares the
 * difference with what is left.
 */
export interface Counters {
  /**
   * `members` is the size of a pack that is new to the queue, or has left it for the first time.
   */
  count(queue: string, what: 'sent' | 'taken', members?: number): void;
  /** Makes the entry if there is none. */
  read(queue: string): Promise<CounterRow>;
  note(queue: string, changes: Pick<Updateable<Row>, 'copying' | 'head_time'>): Promise<void>;
  /**
   * Returns how many messages have gone missing, each once and in one process. It compares three
   * calls, which must be far enough apart for every process to have written its counts.
   */
  audit(queue: string, countReady: () => Promise<number>): Promise<number>;
  close(): Promise<void>;
}

/**
 * Gives how many messages are missing, or as a negative number how many are too many. Counts arrive
 * late, so each figure is taken from the reading that makes a false alarm least likely.
 */
function imbalance(earlier: readonly CounterSample[], now: CounterRow): number {
  const missing = Math.min(...earlier.map(({ sent, ready }) => sent - ready)) - now.taken;
  // A surplus comes from redeliveries, and from messages that other programs have published.
  const surplus = Math.min(...earlier.map(({ taken, ready }) => taken + ready)) - now.sent;
  return Math.max(missing, 0) - Math.max(surplus, 0);
}

export function openCounters(database: Database, log: Logger): Counters {
  const queries = tables(database);
  const unwritten = new Map<string, { sent: number; taken: number; packed: number }>();
  const samples = new Map<string, CounterSample[]>();
  const update = (queue: string) =>
    queries.updateTable('engine_broker_queues').where('queue', '=', queue);
  const writing = new Semaphore(1);

  async function writeCounts(): Promise<void> {
    for (const [queue, counts] of unwritten) {
      const { sent, taken, packed } = counts;
      if (sent + taken === 0) continue;
      await update(queue)
        .set((row) => ({
          sent: row('sent', '+', sent),
          taken: row('taken', '+', taken),
          packed: row('packed', '+', packed),
        }))
        .execute();
      counts.packed -= packed;
      counts.sent -= sent;
      counts.taken -= taken;
    }
  }

  const write = () => writing.run(writeCounts);
  const closing = new AbortController();
  void repeat(() => (database.available ? write() : undefined), {
    pause: WRITE_INTERVAL,
    signal: closing.signal,
    background: true,
    // The counts are kept for the next try, and an audit warns of the same cause.
    failed: (reason) => log.debug({ reason }, 'Counts are unwritten'),
  });

  async function read(queue: string): Promise<CounterRow> {
    const entry = queries.selectFrom('engine_broker_queues').selectAll().where('queue', '=', queue);
    const found = await entry.executeTakeFirst();
    if (found) return found;
    await queries
      .insertInto('engine_broker_queues')
      .values({ queue })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return entry.executeTakeFirstOrThrow();
  }

  return {
    read,
    count(queue, what, members = 0) {
      if (!unwritten.has(queue)) unwritten.set(queue, { sent: 0, taken: 0, packed: 0 });
      const counts = unwritten.get(queue);
      if (!counts) return;
      counts[what]++;
      if (members > 1) counts.packed += what === 'sent' ? members - 1 : 1 - members;
    },
    note: async (queue, changes) => void (await update(queue).set(changes).execute()),
    async audit(queue, countReady) {
      const before = samples.get(queue) ?? [];
      // If this fails, others may be unable to write too, so the comparison starts afresh.
      samples.delete(queue);
      await write();
      const now = await read(queue);
      const earlier = before.filter(({ audits }) => audits === now.audits);
      const difference = earlier.length < 2 ? 0 : imbalance(earlier, now);
      if (difference === 0) {
        const ready = await countReady();
        samples.set(queue, [...earlier.slice(-1), { ...now, ready }]);
        // A purge or a crash can leave the count of packed messages wrong. It is reset once the
        // queue has stood empty.
        const isStill = ({ sent, ready }: CounterSample) => sent === now.sent && ready === 0;
        if (now.packed !== 0 && ready === 0 && earlier.length > 0 && earlier.every(isStill)) {
          await update(queue).set({ packed: 0 }).where('sent', '=', now.sent).execute();
        }
        return 0;
      }
      const { numUpdatedRows } = await update(queue)
        .set((row) => ({ taken: row('taken', '+', difference), audits: now.audits + 1 }))
        .where('audits', '=', now.audits)
        .executeTakeFirstOrThrow();
      return numUpdatedRows > 0 ? Math.max(difference, 0) : 0;
    },
    async close() {
      closing.abort();
      await write().catch((error) => {
        log.warn(
          { reason: describeError(error) },
          "The last counts of the broker's queues are lost",
        );
      });
    },
  };
}
