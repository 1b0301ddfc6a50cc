import { isTroubled, type RunRecord } from '../../core/history.ts';
import type { Database } from '../database/contract/database.ts';
import { decodeRuns, timePartOf } from './format.ts';
import { historyTable } from './writer.ts';

const PAGE = 200;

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
  /** Only the runs whose id has this time. */
  readonly timePart?: string;
}

function fits(
  run: RunRecord,
  { flow, outcome, keys = [], since = 0, timePart }: RunFilter,
): boolean {
  return (
    (!flow || run.flow === flow || run.steps.some((step) => step.flow === flow)) &&
    (!outcome || run.outcome === outcome || (outcome === 'troubled' && isTroubled(run.outcome))) &&
    keys.every((key) => run.keys?.includes(key)) &&
    run.at >= since &&
    (!timePart || timePartOf(run.id) === timePart)
  );
}

/**
 * Yields runs, newest first. It skips the rows in `read`, and adds to `read` those that it reads.
 */
async function* findRuns(
  database: Database,
  filter: RunFilter,
  read?: Set<number>,
): AsyncGenerator<RunRecord> {
  const { outcome, keys = [], since = 0, timePart, afterRow = 0 } = filter;
  const rows = historyTable(database).selectFrom('engine_history').where('seq', '>', afterRow);
  let wanted = rows.select('seq').where('last_at', '>=', since).orderBy('seq', 'desc').limit(PAGE);
  if (outcome && (outcome === 'troubled' || isTroubled(outcome)))
    wanted = wanted.where('troubled', '>', 0);
  if (timePart) wanted = wanted.where('low', '<=', timePart).where('high', '>=', timePart);
  for (const key of keys) wanted = wanted.where('keys', 'like', `%${key}%`);

  for (let page = await wanted.execute(); page.length > 0; ) {
    for (const { seq } of page) {
      if (read?.has(seq)) continue;
      read?.add(seq);
      const row = await rows.select('body').where('seq', '=', seq).executeTakeFirst();
      const runs = row ? await decodeRuns(row.body) : [];
      yield* runs
        .filter((run) => fits(run, filter))
        .sort((a, b) => a.at - b.at)
        .reverse();
    }
    page = await wanted.where('seq', '<', page.at(-1)?.seq ?? 0).execute();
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

/** The runs of a message, of its parts, and of what it was split from, in the order of their start. */
export async function pathOf(database: Database, id: string): Promise<RunRecord[]> {
  const near = (
    await firstRuns(database, { timePart: timePartOf(id) }, Number.POSITIVE_INFINITY)
  ).reverse();
  const partsOf = ({ steps }: RunRecord) => steps.flatMap(({ part }) => part ?? []);
  const [below, above] = [new Set([id]), new Set([id])];
  for (const each of below) {
    for (const part of near.filter((run) => run.id === each).flatMap(partsOf)) below.add(part);
  }
  for (const each of above) {
    for (const run of near) if (partsOf(run).includes(each)) above.add(run.id);
  }
  return near.filter((run) => below.has(run.id) || above.has(run.id));
}
