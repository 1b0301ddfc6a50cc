// A trigger asks for one tick of a schedule, apart from its timetable. It is a row, so whichever
// process runs the schedule takes it, now or after a restart. A schedule has one open trigger at
// most, so that asking again while nothing runs does not pile up ticks.
import type { Executor } from '../database/contract/database.ts';
import { type OperatingTables, operatingTables } from '../tables/operating.ts';

export type Trigger = OperatingTables['engine_triggers'];

/** Stores the trigger, unless the schedule has one that has not ended. It gives the one that holds. */
export async function addTrigger(
  executor: Executor,
  asked: Pick<Trigger, 'flow' | 'id' | 'asked_at'>,
): Promise<Trigger> {
  const row = { ...asked, ended: 0, error: null };
  const added = await operatingTables(executor)
    .insertInto('engine_triggers')
    .values(row)
    .onConflict((conflict) =>
      conflict.column('flow').doUpdateSet(row).where('engine_triggers.ended', '=', 1),
    )
    .returningAll()
    .executeTakeFirst();
  return added ?? ((await readTrigger(executor, asked.flow)) as Trigger);
}

export function readTriggers(executor: Executor): Promise<Trigger[]> {
  return operatingTables(executor).selectFrom('engine_triggers').selectAll().execute();
}

export function readTrigger(executor: Executor, flow: string): Promise<Trigger | undefined> {
  return operatingTables(executor)
    .selectFrom('engine_triggers')
    .selectAll()
    .where('flow', '=', flow)
    .executeTakeFirst();
}

export async function endTrigger(executor: Executor, id: string, error: string | null) {
  await operatingTables(executor)
    .updateTable('engine_triggers')
    .set({ ended: 1, error })
    .where('id', '=', id)
    .execute();
}
