import type { Database, Executor } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import { among } from './statements.ts';

/** How often a process that holds messages shows that it lives, in milliseconds. */
export const BEAT_INTERVAL = 1000;
/** So many looks in a row, one an interval, must find no new beat before a process is gone. */
const SILENT_LOOKS = 5;

/** Shows that the owner lives, and frees what a claim of unknown outcome left in its name. */
export async function beat(
  executor: Executor,
  owner: string,
  held: readonly number[],
): Promise<void> {
  const queries = tables(executor);
  await queries
    .insertInto('engine_queue_owners')
    .values({ id: owner, beat: 1 })
    .onConflict((conflict) =>
      conflict
        .column('id')
        .doUpdateSet((row) => ({ beat: row('engine_queue_owners.beat', '+', 1) })),
    )
    .execute();
  await queries
    .updateTable('engine_queue_messages')
    .set({ owner: null })
    .where('owner', '=', owner)
    .where((row) => row.not(row.parens(among(executor, held))))
    .execute();
}

/** Makes the owner's messages ready again, and returns their number. */
export async function dismiss(executor: Executor, owner: string): Promise<number> {
  const queries = tables(executor);
  await queries.deleteFrom('engine_queue_owners').where('id', '=', owner).execute();
  const { numUpdatedRows } = await queries
    .updateTable('engine_queue_messages')
    .set({ owner: null, abandoned: 1 })
    .where('owner', '=', owner)
    .executeTakeFirstOrThrow();
  return Number(numUpdatedRows);
}

export interface Sighting {
  /** Whether the database has messages in this process's name. */
  readonly holding: boolean;
  /** How many messages were taken back from processes that are gone. */
  readonly recovered: number;
}

/**
 * Returns a look at the other processes, to be taken once an interval. Silence is counted in
 * successful looks and not by a clock, so an outage that kept everyone from beating condemns no one.
 */
export function watchOwners(database: Database, self: string): () => Promise<Sighting> {
  const queries = tables(database);
  let seen = new Map<string, { beat: number; looks: number }>();

  return async () => {
    const before = seen;
    seen = new Map();
    const owners = await queries.selectFrom('engine_queue_owners').selectAll().execute();
    const holders = await queries
      .selectFrom('engine_queue_messages')
      .select('owner')
      .distinct()
      .where('owner', 'is not', null)
      .$narrowType<{ owner: string }>()
      .execute();
    const beats = new Map(holders.map(({ owner }) => [owner, 0]));
    const holding = beats.has(self);
    for (const owner of owners) beats.set(owner.id, owner.beat);
    beats.delete(self);

    let recovered = 0;
    for (const [owner, beat] of beats) {
      const last = before.get(owner);
      const looks = last?.beat === beat ? last.looks + 1 : 0;
      if (looks < SILENT_LOOKS) seen.set(owner, { beat, looks });
      else recovered += await database.transaction((work) => dismissSilent(work, owner, beat));
    }
    return { holding, recovered };
  };
}

/** The owner may have beaten since the last look, so the beat is read again, under its lock. */
async function dismissSilent(executor: Executor, owner: string, lastBeat: number): Promise<number> {
  const current = await tables(executor)
    .selectFrom('engine_queue_owners')
    .select('beat')
    .where('id', '=', owner)
    .$if(executor.dialect === 'postgres', (query) => query.forUpdate())
    .executeTakeFirst();
  return (current?.beat ?? 0) === lastBeat ? dismiss(executor, owner) : 0;
}
