import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from 'kysely';
import { sqlNow } from '../database/clock.ts';
import type { Database } from '../database/contract/database.ts';
import { tableSets } from './index.ts';

/** One statement removes so few rows that other work never waits long behind it. */
const CHUNK = 2000;

/** Removes the rows that have expired from the engine's own tables. */
export async function prune({ dialect, queries }: Database, now: number): Promise<void> {
  const row = sql.raw(dialect === 'sqlite' ? 'rowid' : 'ctid');
  for (const name of tableSets.flatMap(({ expiring = [] }) => expiring)) {
    const table = sql.table(name);
    // A lease is never judged by the caller's time, which a test may have set years ahead.
    const limit =
      name === 'engine_claims'
        ? sql`expires_at <= ${now} and (holder is null or expires_at <= ${sqlNow({ dialect })})`
        : sql`expires_at <= ${now}`;
    const expired = sql`select ${row} from ${table} where ${limit} limit ${CHUNK}`;
    const chosen = dialect === 'sqlite' ? sql`in (${expired})` : sql`= any(array(${expired}))`;
    const removal = sql`delete from ${table} where ${row} ${chosen} and ${limit}`;
    while (Number((await removal.execute(queries)).numAffectedRows) === CHUNK) await nextTurn();
  }
}
