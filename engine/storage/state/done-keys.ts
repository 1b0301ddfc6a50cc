import { repeat } from '../../core/repeat.ts';
import { joined } from '../database/batch.ts';
import { complaint } from '../database/complaint.ts';
import type { Transaction } from '../database/contract/database.ts';
import { type Claim, removeClaims, takeClaims, writeClaims } from '../leases/claims.ts';
import { leasesOf } from '../leases/leases.ts';
import type { StateContext } from './context.ts';

/** How long the work of a process that has died stays blocked. */
const LEASE_LIFE = 15_000;
const STORE_INTERVAL = 1000;

/** The right to do the work that a key names. Neither method rejects. */
export interface Permit {
  /** The work is done, and the key is remembered. */
  finish(): Promise<void>;
  /** The work has failed, and the key is free again. */
  release(): Promise<void>;
}

/** Lets one caller at a time do the work that a key names, and remembers that it was done. */
export function openDoneKeys({ database, databaseNow, onStop, log }: StateContext) {
  const leases = leasesOf(database, log);
  const take = joined(database, (executor, claims: Claim[]) =>
    takeClaims(executor, claims, databaseNow()),
  );
  const write = joined(database, async (executor, claims: Claim[]) => {
    await writeClaims(executor, claims);
  });
  const remove = joined(database, (executor, keys: string[]) => removeClaims(executor, keys, null));

  /** Writes that have failed are tried again. Failing their messages would repeat finished work. */
  const unstored = new Map<string, { readonly done: boolean; store(): Promise<void> }>();
  const failed = complaint(database, log, 'The state of a key cannot be stored yet');
  function persist(key: string, done: boolean, change: () => Promise<void>): Promise<void> {
    const store = () => change().then(() => void unstored.delete(key));
    unstored.set(key, { done, store });
    return store().catch(failed);
  }

  async function storeAll(): Promise<void> {
    if (database.available) await Promise.all([...unstored.values()].map(({ store }) => store()));
  }
  // This is no chore of the graph: those end when a stop or a reload begins, and work goes on then.
  const stopped = new AbortController();
  void repeat(storeAll, {
    pause: STORE_INTERVAL,
    signal: stopped.signal,
    background: true,
    failed,
  });
  onStop(() => {
    stopped.abort();
    return storeAll();
  });

  /** Holds the key by a lease while the work runs, and records it as done afterwards. */
  async function hold(key: string, keep: number): Promise<Permit | 'busy' | 'done'> {
    if (unstored.get(key)?.done) return 'done';
    const lease = await leases.take(key, { life: LEASE_LIFE, now: databaseNow() });
    if (typeof lease === 'string') return lease;
    return {
      release: lease.release,
      finish() {
        const until = databaseNow() + keep;
        lease.forget();
        return persist(key, true, () => write({ key, holder: null, until }));
      },
    };
  }

  /** Records the key as done before the work, in the work's transaction if it has one. */
  async function mark(
    key: string,
    keep: number,
    transaction?: Transaction,
  ): Promise<Permit | 'busy' | 'done'> {
    const state = await take({ key, holder: null, until: databaseNow() + keep }, transaction);
    if (state !== 'free') return state;
    // A transaction in which the removal fails reports that itself, and takes the record with it.
    const release = () =>
      transaction
        ? remove(key, transaction).catch(() => {})
        : persist(key, false, () => remove(key));
    return { finish: async () => {}, release };
  }

  return { hold, mark };
}
