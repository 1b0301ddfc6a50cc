// The console's charts need the last hour of all processes, also of those that have since ended. So
// each process keeps a row for each minute in which it counted something.
import type { Executor } from '../database/contract/database.ts';
import { operatingTables } from '../tables/operating.ts';

const VERSION = 1;
const MINUTE = 60_000;
const MINUTES = 60;

export interface Figures {
  /** The runs of each flow that had any, and how many of them failed. */
  readonly flows: Map<string, { runs: number; failures: number }>;
  /** The most messages that waited in each queue. It is absent if they were not measured. */
  backlog?: Map<string, number>;
}

export interface Minute extends Figures {
  readonly start: number;
}

type Stored = {
  flows: [string, runs: number, failures: number][];
  backlog?: [string, number][];
};

export const minuteOf = (time: number): Minute => ({
  start: Math.floor(time / MINUTE) * MINUTE,
  flows: new Map(),
});

export function addRuns({ flows }: Figures, flow: string, runs: number, failures: number): void {
  const before = flows.get(flow) ?? { runs: 0, failures: 0 };
  flows.set(flow, { runs: before.runs + runs, failures: before.failures + failures });
}

/** Every process measures the same queues, so the largest figure counts and not the sum. */
export function addBacklog(figures: Figures, measured: Iterable<readonly [string, number]>): void {
  figures.backlog ??= new Map();
  for (const [queue, count] of measured) {
    if (count > (figures.backlog.get(queue) ?? 0)) figures.backlog.set(queue, count);
  }
}

export function encodeMinute({ flows, backlog }: Figures): string {
  const stored: Stored = {
    flows: [...flows].map(([flow, { runs, failures }]) => [flow, runs, failures]),
    backlog: backlog && [...backlog],
  };
  return JSON.stringify({ v: VERSION, ...stored });
}

export async function writeMinute(executor: Executor, process: string, minute: Minute) {
  const figures = encodeMinute(minute);
  await operatingTables(executor)
    .insertInto('engine_minutes')
    .values({ minute: minute.start, process, expires_at: minute.start + MINUTES * MINUTE, figures })
    .onConflict((conflict) => conflict.columns(['minute', 'process']).doUpdateSet({ figures }))
    .execute();
}

/** Gives sixty minutes of all processes together. The last of them is the one under way. */
export async function readLastHour(executor: Executor, now: number): Promise<Minute[]> {
  const minutes = Array.from({ length: MINUTES }, (_, index) =>
    minuteOf(now - (MINUTES - 1 - index) * MINUTE),
  );
  const first = (minutes[0] as Minute).start;
  const rows = await operatingTables(executor)
    .selectFrom('engine_minutes')
    .select(['minute', 'figures'])
    .where('minute', '>=', first)
    .execute();
  for (const row of rows) {
    const minute = minutes[(row.minute - first) / MINUTE];
    if (!minute) continue;
    const { flows, backlog } = JSON.parse(row.figures) as Stored;
    for (const counts of flows) addRuns(minute, ...counts);
    if (backlog) addBacklog(minute, backlog);
  }
  return minutes;
}
