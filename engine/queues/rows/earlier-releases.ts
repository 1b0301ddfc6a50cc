// During a rolling upgrade, processes of earlier releases share the queues. They know of no lease:
// each shows that it lives by raising a counter in `engine_queue_owners`, and takes an owner whose
// counter stands still for dead. So this release raises a counter too, and heeds theirs.
import type { Executor } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';

/** A counter is a sign of life for so many milliseconds after it was seen to rise. */
const LIFE = 1500;

export async function raiseCounter(executor: Executor, owner: string): Promise<void> {
  await tables(executor)
    .insertInto('engine_queue_owners')
    .values({ id: owner, beat: 1 })
    .onConflict((conflict) =>
      conflict
        .column('id')
        .doUpdateSet((row) => ({ beat: row('engine_queue_owners.beat', '+', 1) })),
    )
    .execute();
}

/** Gives a function that tells which of some owners have raised their counters lately. */
export function watchCounters(executor: Executor) {
  let seen = new Map<string, { beat: number; roseAt: number }>();
  return async (owners: readonly string[]): Promise<string[]> => {
    const query = tables(executor).selectFrom('engine_queue_owners').selectAll();
    const rows = owners.length > 0 ? await query.where('id', 'in', owners).execute() : [];
    const [before, now] = [seen, performance.now()];
    seen = new Map();
    for (const { id, beat } of rows) {
      const last = before.get(id) ?? { beat, roseAt: Number.NEGATIVE_INFINITY };
      seen.set(id, last.beat === beat ? last : { beat, roseAt: now });
    }
    return [...seen].filter(([, { roseAt }]) => now - roseAt < LIFE).map(([id]) => id);
  };
}

export async function forgetIdleOwners(executor: Executor): Promise<void> {
  const queries = tables(executor);
  const busy = queries
    .selectFrom('engine_queue_messages')
    .select('owner')
    .where('owner', 'is not', null);
  await queries
    .deleteFrom('engine_queue_owners')
    .where('id', 'not in', busy.$narrowType<{ owner: string }>())
    .execute();
}
