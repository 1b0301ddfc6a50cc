import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';

const SUFFIX = ':returns';

/**
 * Names the rows that hold the retries and replays of a channel whose queue is on a broker. They
 * are kept apart from its outbox, because they must not pass through its exchange a second time.
 */
export const retriesOf = (channel: string) => channel + SUFFIX;

/** The channel to which rows of this name belong. */
export const channelOf = (rows: string) =>
  rows.endsWith(SUFFIX) ? rows.slice(0, -SUFFIX.length) : rows;

/**
 * Moves a channel's retries into its own queue, for an installation that has given up its broker.
 */
export async function mergeRetries(database: Database, channel: string): Promise<void> {
  await tables(database)
    .updateTable('engine_queue_messages')
    .set({ queue: channel })
    .where('queue', '=', retriesOf(channel))
    .where('owner', 'is', null)
    .execute();
}
