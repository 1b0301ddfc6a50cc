import { sql } from 'kysely';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { joined } from '../../storage/database/batch.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import type { Envelope } from '../contract/transport.ts';
import { among, now, toColumns } from './statements.ts';

const LEASE = 30_000;
const RENEWAL = 5000;

/** Resolves once the copy is durable, with what lets it go: it is removed if `isSettled`, or else falls due. */
export type Understudy = (
  queue: string,
  envelope: Envelope,
) => Promise<(isSettled: boolean) => Promise<void>>;

/** Keeps a copy of a message that is still running. It falls due only if this process goes silent. */
export function understudies(database: Database, log: Logger): Understudy {
  const queries = tables(database);
  const kept = new Set<number>();
  let timer: NodeJS.Timeout | undefined;
  const later = sql<number>`${now(database)} + ${sql.lit(LEASE)}`;

  function renew(): void {
    queries
      .updateTable('engine_queue_messages')
      .set({ due_at: later })
      .where(among(database, [...kept]))
      .execute()
      .catch((error) =>
        log.warn({ reason: describeError(error) }, 'Slow messages may be run again'),
      );
  }

  const remove = joined(database, async (executor, seqs: number[]) => {
    await tables(executor)
      .deleteFrom('engine_queue_messages')
      .where(among(executor, seqs))
      .execute();
    return seqs.map(() => undefined);
  });

  return async (queue, envelope) => {
    const { seq } = await queries
      .insertInto('engine_queue_messages')
      .values({ ...toColumns(queue, envelope), due_at: later })
      .returning('seq')
      .executeTakeFirstOrThrow();
    kept.add(seq);
    timer ??= setInterval(renew, RENEWAL).unref();
    return async (isSettled) => {
      try {
        if (isSettled) await remove(seq);
      } finally {
        kept.delete(seq);
        if (kept.size === 0) timer = void clearInterval(timer);
      }
    };
  };
}
