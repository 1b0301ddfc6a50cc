import { sql } from 'kysely';
import { describeError } from '../../core/failure.ts';
import type { Meters } from '../../core/meters.ts';
import { giveWay, sliceIsOver } from '../../core/time-slice.ts';
import type { Database } from '../database/contract/database.ts';
import type { StateContext } from '../state/context.ts';
import type { HistoryTables } from '../tables/history.ts';
import { RunBatch, type TakenRun, timePartOf } from './format.ts';

const INTERVAL = 250;
/** At most so many steps wait to be written, and further runs are dropped and counted. */
const MAX_WAITING = 200_000;
/** A run that comes with its data counts as so many more steps. */
const WEIGHT_OF_DATA = 200;
const ROW = { steps: 10_000, data: 2 * 1024 * 1024 };

export const historyTable = ({ queries }: Database) => queries.withTables<HistoryTables>();

/**
 * Takes a finished run, and never waits or throws. `makeData` is called later, so that it does not
 * delay the message.
 */
export type WriteRun = (run: TakenRun, makeData?: () => string) => void;

export function openHistoryWriter({
  database,
  meters,
  log,
  every,
  onStop,
}: StateContext & { readonly meters: Meters }): WriteRun {
  const recorded = meters.counter('history_runs', 'Runs that were recorded.', {});
  const dropped = meters.counter('history_dropped', 'Runs that could not be recorded.', {});
  let batches: RunBatch[] = [];
  /** Runs whose data is yet to be made. */
  let waiting: [TakenRun, () => string][] = [];
  let weight = 0;
  let reported: string | undefined;

  function drop(count: number, failure: unknown): void {
    dropped.value += count;
    const error = describeError(failure);
    if (error !== reported && database.available)
      log.warn({ error }, 'History could not be recorded');
    reported = error;
  }

  async function store(batch: RunBatch): Promise<void> {
    const row = {
      last_at: batch.lastAt,
      low: timePartOf(batch.lowestId),
      high: timePartOf(batch.highestId),
      troubled: batch.troubled,
    };
    const keys = batch.keys.join(' ');
    const body = await batch.encode();
    await historyTable(database)
      .insertInto('engine_history')
      .values({ ...row, keys, body, bytes: body.length + keys.length })
      .execute();
    recorded.value += batch.runs;
    reported = undefined;
  }

  function add(run: TakenRun): void {
    const last = batches.at(-1);
    if (!last || last.steps + last.runs >= ROW.steps) batches.push(new RunBatch());
    batches.at(-1)?.add(run);
  }

  async function storeAll(): Promise<void> {
    const full = batches;
    batches = [];
    for (const batch of full) await store(batch).catch((error) => drop(batch.runs, error));
  }

  async function flush(): Promise<void> {
    const taken = waiting;
    [waiting, weight] = [[], 0];
    let bytes = 0;
    for (const [run, makeData] of taken) {
      try {
        const data = makeData();
        add({ ...run, data });
        bytes += data.length;
      } catch (error) {
        drop(1, error);
      }
      if (sliceIsOver()) await giveWay();
      if (bytes < ROW.data) continue;
      bytes = 0;
      await storeAll();
    }
    await storeAll();
  }

  every(INTERVAL, flush);
  onStop(flush);
  return (run, makeData) => {
    weight += run.steps.length + (makeData ? WEIGHT_OF_DATA : 1);
    if (weight > MAX_WAITING) dropped.value++;
    else if (makeData) waiting.push([run, makeData]);
    else add(run);
  };
}

/**
 * Removes the rows from before `oldest`, and then the oldest of the rest until they fit in `size`.
 */
export async function pruneHistory(
  database: Database,
  oldest: number,
  size: number,
): Promise<void> {
  await sql`
    delete from engine_history where seq in (
      select seq from (
        select seq, last_at, sum(bytes) over (order by seq desc) as total from engine_history
      ) as weighed where last_at < ${oldest} or total > ${size})
  `.execute(database.queries);
}
