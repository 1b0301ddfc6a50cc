// Where the engine has no table of receipts, the server's transaction id says what became of a
// commit. That holds only while it is the same server, and it has not crashed since.
import type { CommitTracker } from './receipts.ts';

/** The statistics are reset by the recovery from a crash. */
const SERVER_STARTED = `concat(
  extract(epoch from pg_postmaster_start_time()), '/',
  extract(epoch from pg_stat_get_bgwriter_stat_reset_time()))`;

/** A commit that is still in the network must never arrive. */
const END_SESSION = `
  select pg_terminate_backend(pid) from pg_stat_activity
  where backend_xid::text = ($1::bigint % 4294967296)::text`;

export const byTransactionId: CommitTracker = async (_, query) => {
  const [{ id, started }] = (
    await query(`select txid_current_if_assigned()::text as id, ${SERVER_STARTED} as started`)
  ).rows;
  // It has written nothing, so running it again doubles nothing.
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
