/**
 * Finds out whether a commit happened, when the connection was lost before its answer came. Without
 * that, a message would have to be dropped or written a second time.
 *
 * Each session has a row in `engine_commits`, and numbers its transactions. A transaction that
 * writes also stores its number there, as a receipt that commits with the rest. This costs one
 * small write for each commit. The server's own transaction ids would be free, but a crash or a
 * failover can give one out again.
 *
 * The row is open while its session is in use. After a lost answer, another connection closes the
 * row and reads the number: the commit happened if and only if that is the transaction's. Closing
 * waits for a commit that is under way. A commit that arrives later breaks the table's check on
 * `closed_at` and fails, so the answer stays true. The row expires a day after its last use.
 */
import { randomUUID } from 'node:crypto';
import type { Connection, Unanswered } from '../contract/driver.ts';
import type { SendQuery } from './parameters.ts';
import type { PostgresSession } from './session.ts';

/** Is called just before a commit, and prepares a way to find out later whether it happened. */
export type CommitTracker = (
  session: PostgresSession,
  query: SendQuery,
) => Promise<{
  /** SQL that is sent together with the commit. */
  readonly statement?: string;
  readonly committed?: Unanswered['committed'];
}>;

interface Receipt {
  /** A UUID that names the session's row. */
  readonly connection: string;
  readonly number: number;
}

const IN_A_DAY = 'extract(epoch from clock_timestamp()) * 1000 + 86400000';

/** The table is not `found` until the first migration has run. */
const FIND_RECEIPTS = `
  select count(*) > 0 as found, bool_or(age(xmin) <= 0) as fresh
  from pg_class where oid = to_regclass('engine_commits')`;

const writeReceipt = ({ connection, number }: Receipt) => `
  insert into engine_commits (connection, number, expires_at)
  select '${connection}', ${number}, ${IN_A_DAY} where txid_current_if_assigned() is not null
  on conflict (connection) do update set number = excluded.number, expires_at = excluded.expires_at`;

/** Closes the row, so that it takes no higher number, and returns its last one. */
const CLOSE = `
  insert into engine_commits (connection, number, closed_at, expires_at)
  values ($1, 0, 0, ${IN_A_DAY})
  on conflict (connection) do update set closed_at = engine_commits.number
  returning number`;

async function wasCommitted(receipt: Receipt, asking: Connection): Promise<boolean> {
  const [result] = await asking.run(CLOSE, [[receipt.connection]]);
  return result?.rows[0]?.number === receipt.number;
}

export function byReceipts(): CommitTracker {
  const lastReceipts = new WeakMap<PostgresSession, Receipt>();
  let hasTable = false;
  return async (session, query) => {
    if (!hasTable) {
      // The table may be this transaction's own work, which could still be rolled back.
      const [{ found, fresh }] = (await query(FIND_RECEIPTS)).rows;
      if (!found) return {};
      hasTable = !fresh;
    }
    const { connection = randomUUID(), number = 0 } = lastReceipts.get(session) ?? {};
    const receipt = { connection, number: number + 1 };
    lastReceipts.set(session, receipt);
    return { statement: writeReceipt(receipt), committed: (by) => wasCommitted(receipt, by) };
  };
}
