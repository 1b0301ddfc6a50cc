// Each transaction that writes also notes its number, in its connection's row. If the answer to a
// commit is lost, that row says what happened. The server's own transaction ids would not do,
// since a crash or a failover can give one out again.
import type { Connection } from '../contract/driver.ts';

export interface Receipt {
  /** A UUID. */
  readonly connection: string;
  readonly number: number;
}

const IN_A_DAY = 'extract(epoch from clock_timestamp()) * 1000 + 86400000';

/** False until the first migration has run. */
export const FIND_RECEIPTS = "select to_regclass('engine_commits') is not null as found";

export const writeReceipt = ({ connection, number }: Receipt) => `
  insert into engine_commits (connection, number, expires_at)
  select '${connection}', ${number}, ${IN_A_DAY} where txid_current_if_assigned() is not null
  on conflict (connection) do update set number = excluded.number, expires_at = excluded.expires_at`;

/** Waits for a commit that is under way, and closes the row to one that is still in the network. */
const CLOSE = `
  insert into engine_commits (connection, number, closed_at, expires_at)
  values ($1, 0, 0, ${IN_A_DAY})
  on conflict (connection) do update set closed_at = engine_commits.number
  returning number`;

export async function wasCommitted(receipt: Receipt, asking: Connection): Promise<boolean> {
  const [result] = await asking.run(CLOSE, [[receipt.connection]]);
  return result?.rows[0]?.number === receipt.number;
}
