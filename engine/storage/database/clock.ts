// The clocks of two hosts can differ by minutes. So every time that one process stores and another
// judges is taken from the database's clock, which is the same for them all.
import { type RawBuilder, sql } from 'kysely';
import type { Logger } from '../../core/logger.ts';
import { repeat } from '../../core/repeat.ts';
import { complaint } from './complaint.ts';
import type { Database, Executor } from './contract/database.ts';

const READ_INTERVAL = 5000;
/** After a slower answer than this, it is too uncertain when the database read its clock. */
const SLOW_ANSWER = 500;

/** The database's time within a statement, in milliseconds since 1970. */
export function sqlNow({ dialect }: Pick<Executor, 'dialect'>): RawBuilder<number> {
  return dialect === 'sqlite'
    ? sql`round(unixepoch('subsec') * 1000)`
    : sql`floor(extract(epoch from statement_timestamp()) * 1000)::float8`;
}

/** Asks the database for its time. SQLite runs in this process, and so has its clock. */
export async function readClock(executor: Executor): Promise<number> {
  if (executor.dialect === 'sqlite') return Date.now();
  const { rows } = await sql<{ now: number }>`select ${sqlNow(executor)} as now`.execute(
    executor.queries,
  );
  return Number(rows[0]?.now);
}

/**
 * Gives a function that tells the database's time without asking it each time. It adds the time
 * that has passed to the latest reading, so setting this host's clock does not disturb it.
 */
export async function followClock(
  { reserved, dialect }: Database,
  log: Logger,
  signal: AbortSignal,
): Promise<() => number> {
  if (dialect === 'sqlite') return () => Date.now();
  async function measure() {
    const asked = performance.now();
    const time = await readClock(reserved);
    const answered = performance.now();
    return { offset: time - (asked + answered) / 2, took: answered - asked };
  }
  let latest = await measure();
  void repeat(
    async () => {
      if (!reserved.available) return;
      const reading = await measure();
      if (reading.took <= Math.max(SLOW_ANSWER, latest.took)) latest = reading;
    },
    {
      pause: READ_INTERVAL,
      signal,
      background: true,
      failed: complaint(reserved, log, "The database's clock cannot be read"),
    },
  );
  return () => Math.round(latest.offset + performance.now());
}
