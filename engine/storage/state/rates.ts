import { inLockOrder, joined } from '../database/batch.ts';
import { type StepTables, stepTables } from '../tables/steps.ts';
import type { StateContext } from './context.ts';
import { emptyWindow, expiryOf, type Rate, type RateDecision, type Window } from './rate-window.ts';

interface RateRequest {
  readonly key: string;
  readonly rate: Rate;
  /** Runs while no other process can touch the window, and changes it in place. */
  decide(window: Window, now: number): RateDecision;
}

/** Keeps the window of every rate in the database, where all processes share it. */
export function openRates({ database, databaseNow }: StateContext) {
  return joined<RateRequest, RateDecision>(database, async (executor, requests) => {
    const upsert = (rows: StepTables['engine_rates'][]) =>
      stepTables(executor).insertInto('engine_rates').values(rows);
    const distinct = inLockOrder(requests);
    const state = JSON.stringify(emptyWindow());
    // The update changes nothing, but it locks the row and returns it.
    const rows = await upsert(distinct.map(({ key }) => ({ key, state, expires_at: 0 })))
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet(({ ref }) => ({ key: ref('excluded.key') })),
      )
      .returning(['key', 'state'])
      .execute();

    const windows = new Map(rows.map((row) => [row.key, JSON.parse(row.state) as Window]));
    const windowOf = (key: string) => windows.get(key) as Window;
    const time = databaseNow();
    const decisions = requests.map(({ key, decide }) => decide(windowOf(key), time));

    const changed = distinct.map(({ key, rate }) => ({
      key,
      state: JSON.stringify(windowOf(key)),
      expires_at: expiryOf(windowOf(key), rate),
    }));
    await upsert(changed)
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet(({ ref }) => ({
          state: ref('excluded.state'),
          expires_at: ref('excluded.expires_at'),
        })),
      )
      .execute();
    return decisions;
  });
}
