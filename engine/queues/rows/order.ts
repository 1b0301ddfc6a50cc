// An ordered queue runs the messages of one key one at a time. Only the first message of each key
// is in the queue itself. The others wait behind it under a name that no consumer reads, so a key
// with a long backlog costs the other keys nothing. When the first is done or dead, the commit that
// removes it moves the next one into the queue.
import { type RawBuilder, sql } from 'kysely';
import type { Executor } from '../../storage/database/contract/database.ts';
import type { EnvelopeColumns } from '../../storage/tables/queues.ts';

const SUFFIX = ':behind';

export const behind = (queue: string) => queue + SUFFIX;

/**
 * Without this lock, a message could be put behind one that is just leaving, and neither commit
 * would see the other. One lock serves all keys, so that two commits cannot wait for each other.
 * It must therefore be taken only just before a commit.
 */
export async function lockOrder({ dialect, run }: Executor): Promise<void> {
  if (dialect === 'postgres') await run('select pg_advisory_xact_lock(7310305785198503010)', [[]]);
}

/** Gives the keys as a table with the one column `value`. */
function listed({ dialect }: Executor, keys: readonly string[]): RawBuilder<unknown> {
  const list = JSON.stringify([...new Set(keys)]);
  return dialect === 'sqlite'
    ? sql`json_each(${list})`
    : sql`json_array_elements_text(${list}::json)`;
}

/**
 * The first message of the key `value`. With `=`, or with `min(seq)`, PostgreSQL walks the primary
 * key as soon as one key has most of the rows, and so reads them all for every other key.
 */
const firstOfKey = sql`
  select seq from engine_queue_messages where order_key >= value and order_key <= value
  order by order_key, seq limit 1`;

/** Puts each new row behind any earlier one of its key. Insert them in the same transaction. */
export async function assignPlaces<Row extends EnvelopeColumns>(
  executor: Executor,
  rows: readonly Row[],
): Promise<readonly Row[]> {
  if (!rows.some((row) => row.order_key)) return rows;
  await lockOrder(executor);
  const keys = rows.flatMap((row) => row.order_key ?? []);
  const found = await sql<{ value: string }>`
    select value from ${listed(executor, keys)} where (${firstOfKey}) is not null
  `.execute(executor.queries);
  const taken = new Set(found.rows.map(({ value }) => value));
  return rows.map((row) => {
    if (!row.order_key) return row;
    if (taken.has(row.order_key)) return { ...row, queue: behind(row.queue) };
    taken.add(row.order_key);
    return row;
  });
}

/**
 * Lets the next message of each key into its queue, once the first has gone. It is safe to repeat.
 */
export async function promoteNext(
  executor: Executor,
  keys: readonly string[],
  now: RawBuilder<number>,
): Promise<void> {
  if (keys.length === 0) return;
  await lockOrder(executor);
  const firsts = sql`select (${firstOfKey}) from ${listed(executor, keys)}`;
  await sql`
    update engine_queue_messages
    set queue = substr(queue, 1, length(queue) - ${sql.lit(SUFFIX.length)}),
      due_at = case when due_at > ${now} then due_at else ${now} end
    where seq ${executor.dialect === 'sqlite' ? sql`in (${firsts})` : sql`= any(array(${firsts}))`}
      and queue like ${sql.lit(`%${SUFFIX}`)}
  `.execute(executor.queries);
}
