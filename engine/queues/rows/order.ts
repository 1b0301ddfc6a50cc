// Of the messages with one key, only the first is in its queue. The others stand behind it under a
// name that nothing reads, so a long line costs the other keys nothing.
import { type RawBuilder, sql } from 'kysely';
import type { Executor } from '../../storage/database/contract/database.ts';
import type { EnvelopeColumns } from '../../storage/tables/queues.ts';

const SUFFIX = ':behind';

export const behind = (queue: string) => queue + SUFFIX;

/**
 * Without it, a message could join a line whose head is just leaving, and neither would see the
 * other. There is one for all lines, so that two commits cannot wait for each other.
 */
async function lockLines({ dialect, run }: Executor): Promise<void> {
  if (dialect === 'postgres') await run('select pg_advisory_xact_lock(7310305785198503010)', [[]]);
}

/** The keys as a table with the one column `value`. */
function listed({ dialect }: Executor, keys: readonly string[]): RawBuilder<unknown> {
  const list = JSON.stringify([...new Set(keys)]);
  return dialect === 'sqlite'
    ? sql`json_each(${list})`
    : sql`json_array_elements_text(${list}::json)`;
}

const headOfLine = sql`select min(seq) from engine_queue_messages where order_key = value`;

/** Gives the rows as they are to be inserted, in the same transaction. */
export async function lineUp<Row extends EnvelopeColumns>(
  executor: Executor,
  rows: readonly Row[],
): Promise<readonly Row[]> {
  if (!rows.some((row) => row.order_key)) return rows;
  await lockLines(executor);
  const keys = rows.flatMap((row) => row.order_key ?? []);
  const found = await sql<{ value: string }>`
    select value from ${listed(executor, keys)} where (${headOfLine}) is not null
  `.execute(executor.queries);
  const taken = new Set(found.rows.map(({ value }) => value));
  return rows.map((row) => {
    if (!row.order_key) return row;
    if (taken.has(row.order_key)) return { ...row, queue: behind(row.queue) };
    taken.add(row.order_key);
    return row;
  });
}

/** Lets the next message of each key into its queue, once the head has gone. Safe to repeat. */
export async function moveUp(
  executor: Executor,
  keys: readonly string[],
  now: RawBuilder<number>,
): Promise<void> {
  if (keys.length === 0) return;
  await lockLines(executor);
  const heads = sql`select (${headOfLine}) from ${listed(executor, keys)}`;
  await sql`
    update engine_queue_messages
    set queue = substr(queue, 1, length(queue) - ${sql.lit(SUFFIX.length)}),
      due_at = case when due_at > ${now} then due_at else ${now} end
    where seq ${executor.dialect === 'sqlite' ? sql`in (${heads})` : sql`= any(array(${heads}))`}
      and queue like ${sql.lit(`%${SUFFIX}`)}
  `.execute(executor.queries);
}
