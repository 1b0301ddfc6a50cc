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
type Entry = Selectable<Row>;

interface Reading extends Entry {
  readonly ready: number;
}

/**
 * What the database knows of each queue on the broker. A policy can drop messages with no word to
 * any client, so all processes count what they put in and take out, and compare it with what is left.
 */
export interface Counters {
  /** `members` is the size of a pack that is new to the queue, or has left it for the first time. */
  count(queue: string, what: 'sent' | 'taken', members?: number): void;
  /** Makes the entry if there is none. */
  read(queue: string): Promise<Entry>;
  note(queue: string, changes: Pick<Updateable<Row>, 'copying' | 'head_time'>): Promise<void>;
  /**
   * Returns how many messages have gone missing, each once and in one process. It compares three
   * calls, which must be far enough apart for every process to have written its counts.
   */
  audit(queue: string, countReady: () => Promise<number>): Promise<number>;
  close(): Promise<void>;
}

/** Counts arrive late, so each side of the comparison is read when that works against a finding. */
function imbalance(earlier: readonly Reading[], now: Entry): number {
  const missing = Math.min(...earlier.map(({ sent, ready }) => sent - ready)) - now.taken;
  // Redeliveries, and messages that other programs have published.
  const surplus = Math.min(...earlier.map(({ taken, ready }) => taken + ready)) - now.sent;
  return Math.max(missing, 0) - Math.max(surplus, 0);
}

export function openCounters(database: Database, log: Logger): Counters {
  const queries = tables(database);
  const unwritten = new Map<string, { sent: number; taken: number; packed: number }>();
  const readings = new Map<string, Reading[]>();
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

  async function read(queue: string): Promise<Entry> {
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
      const before = readings.get(queue) ?? [];
      // If this fails, others may be unable to write too, so the comparison starts afresh.
      readings.delete(queue);
      await write();
      const now = await read(queue);
      const earlier = before.filter(({ audits }) => audits === now.audits);
      const difference = earlier.length < 2 ? 0 : imbalance(earlier, now);
      if (difference === 0) {
        const ready = await countReady();
        readings.set(queue, [...earlier.slice(-1), { ...now, ready }]);
        // What a purge or a crash left in the count goes once the queue has stood empty.
        const isStill = ({ sent, ready }: Reading) => sent === now.sent && ready === 0;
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
