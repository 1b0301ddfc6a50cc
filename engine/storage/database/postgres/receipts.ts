// Each transaction that writes also notes its number, in its connection's row. If the answer to a
// commit is lost, that row says what happened. The server's own transaction ids would not do,
// since a crash or a failover can give one out again.
import { randomUUID } from 'node:crypto';
import type { Connection, Unanswered } from '../contract/driver.ts';
import type { SendQuery } from './parameters.ts';
import type { PostgresSession } from './session.ts';

/** Prepares, just before a commit, for finding out later whether it happened. */
export type CommitTracker = (
  session: PostgresSession,
  query: SendQuery,
) => Promise<{
  /** Runs as part of the commit. */
  readonly statement?: string;
  readonly committed?: Unanswered['committed'];
}>;

interface Receipt {
  /** A UUID. */
  readonly connection: string;
  readonly number: number;
}

const IN_A_DAY = 'extract(epoch from clock_timestamp()) * 1000 + 86400000';

/** False until the first migration has run. */
const FIND_RECEIPTS = `
  select count(*) > 0 as found, bool_or(age(xmin) <= 0) as fresh
  from pg_class where oid = to_regclass('engine_commits')`;

const writeReceipt = ({ connection, number }: Receipt) => `
  insert into engine_commits (connection, number, expires_at)
  select '${connection}', ${number}, ${IN_A_DAY} where txid_current_if_assigned() is not null
  on conflict (connection) do update set number = excluded.number, expires_at = excluded.expires_at`;

/** Waits for a commit that is under way, and closes the row to one that is still in the network. */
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
