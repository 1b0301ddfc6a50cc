import { sql } from 'kysely';
import { isTroubled, type RunRecord } from '../../core/history.ts';
import { giveWay } from '../../core/time-slice.ts';
import type { Database } from '../database/contract/database.ts';
import { decodeRuns, timePartOf } from './format.ts';
import { historyTable } from './writer.ts';

const PAGE = 200;
const INDEX_PAGE = 5000;

/** Every condition given must hold. */
export interface RunFilter {
  readonly flow?: string;
  /** `troubled` matches every outcome that comes of a failure. */
  readonly outcome?: string;
  /** Hashes, as `keyHash` gives them. */
  readonly keys?: readonly string[];
  /** In milliseconds since 1970. */
  readonly since?: number;
  /** Only what was written after this row. */
  readonly afterRow?: number;
  /** Only the runs whose id has one of these times. The notes of replays are then given too. */
  readonly timeParts?: ReadonlySet<string>;
}

/** Says whether an outcome is what a filter asks for. */
export const isWanted = (outcome: string, wanted: string | undefined) =>
  !wanted || outcome === wanted || (wanted === 'troubled' && isTroubled(outcome));

export function fits(
  run: RunRecord,
  { flow, outcome, keys = [], since = 0, timeParts }: RunFilter,
): boolean {
  const isNear = (id?: string) => id !== undefined && timeParts?.has(timePartOf(id)) === true;
  return (
    (!flow || run.flow === flow || run.steps.some((step) => step.flow === flow)) &&
    isWanted(run.outcome, outcome) &&
    keys.every((key) => run.keys?.includes(key)) &&
    run.at >= since &&
    (timeParts ? isNear(run.id) || isNear(run.replayOf) : run.replayOf === undefined)
  );
}

/** Yields the numbers of the rows that may hold a matching run, newest first. */
async function* rowsThatFit(database: Database, filter: RunFilter): AsyncGenerator<number> {
  const { outcome, keys = [], since = 0, afterRow = 0 } = filter;
  let wanted = historyTable(database)
    .selectFrom('engine_history')
    .select('seq')
    .where('seq', '>', afterRow)
    .where('last_at', '>=', since)
    .orderBy('seq', 'desc')
    .limit(PAGE);
  if (outcome && (outcome === 'troubled' || isTroubled(outcome)))
    wanted = wanted.where('troubled', '>', 0);
  for (const key of keys) wanted = wanted.where('keys', 'like', `%${key}%`);

  for (let page = await wanted.execute(); page.length > 0; ) {
    for (const { seq } of page) yield seq;
    if (page.length < PAGE) return;
    page = await wanted.where('seq', '<', page.at(-1)?.seq ?? 0).execute();
  }
}

/** Does the same for ids with these times. It reads the index from the oldest of them on. */
async function rowsOfTimes(database: Database, timeParts: ReadonlySet<string>): Promise<number[]> {
  const times = [...timeParts].sort();
  const found: number[] = [];
  for (let after = { high: times[0] ?? '', seq: 0 }; ; ) {
    const page = await historyTable(database)
      .selectFrom('engine_history')
      .select(['seq', 'low', 'high'])
      .where(sql<boolean>`(high, seq) > (${after.high}, ${after.seq})`)
      .where('low', '<=', times.at(-1) ?? '')
      .orderBy('high')
      .orderBy('seq')
      .limit(INDEX_PAGE)
      .execute();
    for (const { seq, low, high } of page)
      if (times.some((time) => low <= time && time <= high)) found.push(seq);
    const last = page[INDEX_PAGE - 1];
    if (!last) return found.sort((a, b) => b - a);
    after = last;
    await giveWay();
  }
}

/**
 * Yields runs, newest first. It skips the rows in `read`, and adds to `read` those that it reads.
 */
export async function* findRuns(
  database: Database,
  filter: RunFilter,
  read?: Set<number>,
): AsyncGenerator<RunRecord> {
  const bodies = historyTable(database).selectFrom('engine_history').select('body');
  const { timeParts } = filter;
  const rows = timeParts ? await rowsOfTimes(database, timeParts) : rowsThatFit(database, filter);
  for await (const seq of rows) {
    if (read?.has(seq)) continue;
    read?.add(seq);
    const row = await bodies.where('seq', '=', seq).executeTakeFirst();
    const runs = row ? await decodeRuns(row.body) : [];
    yield* runs
      .filter((run) => fits(run, filter))
      .sort((a, b) => a.at - b.at)
      .reverse();
  }
}

export async function firstRuns(
  database: Database,
  filter: RunFilter,
  limit: number,
  read?: Set<number>,
): Promise<RunRecord[]> {
  const found = [];
  for await (const run of findRuns(database, filter, read)) if (found.push(run) >= limit) break;
  return found
    .reverse()
    .sort((a, b) => a.at - b.at)
    .reverse();
}
