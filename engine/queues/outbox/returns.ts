import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';

/**
 * Names the outbox's rows that go back to a channel's queue on a broker: retries and replays. They
 * are kept apart from new messages, because they must not pass through its exchange a second time.
 */
export const returnsOf = (channel: string) => `${channel}:returns`;

/** For an installation that has given up its broker. */
export async function mergeReturns(database: Database, channel: string): Promise<void> {
  await tables(database)
    .updateTable('engine_queue_messages')
    .set({ queue: channel })
    .where('queue', '=', returnsOf(channel))
    .where('owner', 'is', null)
    .execute();
}
