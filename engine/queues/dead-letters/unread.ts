import { sql } from 'kysely';
import { readClock } from '../../storage/database/clock.ts';
import type { Database, Transaction } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import { unreadCause } from '../contract/letters.ts';
import { promoteNext } from '../rows/order.ts';
import { among } from '../rows/statements.ts';

const PAGE_SIZE = 200;

/**
 * Makes dead letters of the channel's rows that have been ready for longer than `life`, and returns
 * their number. A process that holds any row is working through them, so then none is touched.
 */
export async function parkUnreadRows(
  database: Database,
  channel: string,
  life: number,
  queue = channel,
): Promise<number> {
  const { code, error } = unreadCause(life);
  const now = await readClock(database);

  async function parkPage(transaction: Transaction): Promise<number> {
    const rows = tables(transaction)
      .selectFrom('engine_queue_messages')
      .select(['seq', 'order_key'])
      .where('queue', '=', queue);
    if (await rows.where('owner', 'is not', null).limit(1).executeTakeFirst()) return 0;
    const page = await rows
      .where('owner', 'is', null)
      .where('due_at', '<', now - life)
      .orderBy('due_at')
      .orderBy('seq')
      .limit(PAGE_SIZE)
      .$if(transaction.dialect === 'postgres', (query) => query.forUpdate().skipLocked())
      .execute();
    if (page.length === 0) return 0;
    const chosen = among(
      transaction,
      page.map(({ seq }) => seq),
    );
    await sql`
      insert into engine_dead_letters
        (queue, failed_at, code, error, id, "timestamp", attempts, traceparent, body, order_key)
      select ${channel}, ${now}, ${code}, ${error}, id, "timestamp", attempts, traceparent, body,
        order_key
      from engine_queue_messages where ${chosen} order by due_at, seq
    `.execute(transaction.queries);
    await tables(transaction).deleteFrom('engine_queue_messages').where(chosen).execute();
    // The messages behind these have waited as long, so they keep their due time.
    const keys = page.flatMap((row) => row.order_key ?? []);
    await promoteNext(transaction, keys, sql`0`);
    return page.length;
  }

  for (let total = 0; ; ) {
    const parked = await database.transaction(parkPage);
    total += parked;
    if (parked === 0) return total;
    // SQLite's commits wait for no I/O, so without this nothing else would get a turn.
    await new Promise(setImmediate);
  }
}
