// Remembers what became of a request that has an idempotency key. A lease says that it is running,
// and a sealed value holds its record. Together they give four states:
// - No lease and no record: the key is free.
// - A lease: the request is running, or its process has died within the lease's life.
// - A record with a reply: it has been answered.
// - A record with no reply, and no lease: its process died, and its outcome is unknown.
//
// The record is stored before the work begins, and apart from it. That costs a commit, and is what
// keeps a crash from ever running the work twice.
import { Failure } from '../../core/failure.ts';
import { repeat } from '../../core/repeat.ts';
import { member, type Value } from '../../core/value.ts';
import { complaint } from '../database/complaint.ts';
import { type Lease, leasesOf } from '../leases/leases.ts';
import type { StateContext } from './context.ts';
import { openValues } from './values.ts';

const VERSION = 1;
const LEASE_LIFE = 15_000;
const STORE_INTERVAL = 1000;

export type RequestRecord = {
  /** The id of its message. */
  readonly id: string;
  /** Tells this request from another that has the same key. */
  readonly fingerprint: string;
  /** It is null until the request has been answered. */
  readonly reply: Value;
};

/** The right to run the request that a key names. */
export interface HeldKey {
  /** Records that the work is about to begin. */
  begin(): Promise<void>;
  /** Stores the reply, or with null frees the key. It never rejects. */
  end(reply: Value): Promise<void>;
}

/** What is known of a key that is not free. Its record is absent for a moment as it starts. */
export interface UsedKey {
  readonly record: RequestRecord | undefined;
  readonly running: boolean;
}

export function openRequestRecords(context: StateContext) {
  const { database, keyring, log, onStop } = context;
  const values = openValues(context);
  const leases = leasesOf(database, log);
  const failed = complaint(database, log, 'The reply for an idempotency key cannot be stored yet');

  /** A write that has failed is tried again, and its key stays held meanwhile. */
  const unstored = new Map<Lease, () => Promise<void>>();
  async function storeAll(): Promise<void> {
    if (database.available) await Promise.all([...unstored.values()].map((store) => store()));
  }
  const stopped = new AbortController();
  const { signal } = stopped;
  void repeat(storeAll, { pause: STORE_INTERVAL, signal, background: true, failed });
  onStop(async () => {
    stopped.abort();
    await storeAll().catch(failed);
    // After a reload the process would renew these for ever.
    for (const lease of unstored.keys()) lease.forget();
  });

  async function read(name: string): Promise<RequestRecord | undefined> {
    const stored = await values.get(name);
    if (stored === null || member(stored, 'v') === VERSION)
      return (stored ?? undefined) as RequestRecord | undefined;
    throw new Failure('undecodable', 'An idempotency key is in the format of a newer engine.');
  }

  return async (
    key: string,
    request: Omit<RequestRecord, 'reply'>,
    keep: number,
  ): Promise<HeldKey | UsedKey> => {
    // Flows choose the names of other values, and cannot work this one out.
    const name = keyring.hash(`idempotency/${key}`);
    const lease = await leases.take(name, { life: LEASE_LIFE });
    if (typeof lease === 'string') return { record: await read(name), running: true };
    const record = await read(name).catch(async (error) => {
      await lease.release();
      throw error;
    });
    if (record) return lease.release().then(() => ({ record, running: false }));

    let begun = false;
    const write = (reply: Value) => values.set(name, { v: VERSION, ...request, reply }, keep);
    return {
      begin() {
        begun = true;
        return write(null);
      },
      async end(reply) {
        const store = async (): Promise<void> => {
          if (begun) await (reply === null ? values.set(name, null) : write(reply));
          unstored.delete(lease);
          await lease.release();
        };
        await store().catch((error) => {
          unstored.set(lease, store);
          failed(error);
        });
      },
    };
  };
}
