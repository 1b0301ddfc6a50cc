// A pause is a row with the name of a queue. Every process reads these rows each second, and its
// flows take nothing from a queue that has one. A schedule is paused under `FLOW:schedule`.
import { sqlNow } from '../database/clock.ts';
import type { Executor } from '../database/contract/database.ts';
import { operatingTables } from '../tables/operating.ts';

/** Since when each name has been paused. */
export type Pauses = ReadonlyMap<string, number>;

export const schedulePause = (flow: string) => `${flow}:schedule`;

/** Gives the time since which a queue has been paused, by its own name or with its channel. */
export function pausedSince(
  { name, pausedWith = name }: { readonly name: string; readonly pausedWith?: string },
  pauses: Pauses,
): number | undefined {
  return pauses.get(name) ?? pauses.get(pausedWith);
}

export async function readPauses(executor: Executor): Promise<Pauses> {
  const rows = await operatingTables(executor)
    .selectFrom('engine_pauses')
    .selectAll()
    .orderBy('name')
    .execute();
  return new Map(rows.map(({ name, since }) => [name, since]));
}

/** Gives false if that changed nothing. */
export async function setPaused(executor: Executor, name: string, paused: boolean) {
  const tables = operatingTables(executor);
  const changed = paused
    ? tables
        .insertInto('engine_pauses')
        .values({ name, since: sqlNow(executor) })
        .onConflict((conflict) => conflict.doNothing())
        .returning('name')
    : tables.deleteFrom('engine_pauses').where('name', '=', name).returning('name');
  return (await changed.execute()).length > 0;
}
