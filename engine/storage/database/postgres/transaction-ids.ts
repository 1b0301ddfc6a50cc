/**
 * Finds out whether an unanswered commit happened in an external database, where the engine may not
 * create the table that `receipts.ts` needs. It notes the transaction's id before the commit, at
 * the cost of a round trip, and asks the server for its status afterwards.
 *
 * A transaction that is committed or aborted gives the answer. One that is still in progress has
 * its session ended, and is asked about again. The answer is `unknown` after a restart, a crash or
 * a failover, since the id may then have been given out again.
 */
import type { CommitTracker } from './receipts.ts';

/** Changes when the server restarts, and when it recovers from a crash, which resets statistics. */
const SERVER_STARTED = `concat(
  extract(epoch from pg_postmaster_start_time()), '/',
  extract(epoch from pg_stat_get_bgwriter_stat_reset_time()))`;

/** Ends the session, so that a commit which is still in the network can never take effect. */
const END_SESSION = `
  select pg_terminate_backend(pid) from pg_stat_activity
  where backend_xid::text = ($1::bigint % 4294967296)::text`;

export const byTransactionId: CommitTracker = async (_, query) => {
  const [{ id, started }] = (
    await query(`select txid_current_if_assigned()::text as id, ${SERVER_STARTED} as started`)
  ).rows;
  // A transaction without an id has written nothing, so it is safe to run again.
  if (id === null) return { committed: async () => false };
  return {
    async committed({ run }) {
      const one = async (text: string, ...values: unknown[]) =>
        (await run(text, [values]))[0]?.rows[0];
      if ((await one(`select ${SERVER_STARTED} as started`))?.started !== started) return 'unknown';
      const status = (await one('select txid_status($1) as status', id))?.status;
      if (status !== 'in progress') return status === null ? 'unknown' : status === 'committed';
      await one(END_SESSION, id);
      throw new Error('It is still in progress.');
    },
  };
};
