// A signal is a row that waits until its instance takes it. The sender takes no lock on the instance,
// so it can be part of any transaction. It queues a wake-up in the same commit instead, and since
// that is delivered only afterwards, an instance that was just falling asleep cannot miss the signal.
import { Failure } from '../../core/failure.ts';
import { groupBy } from '../../core/group.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Meters } from '../../core/meters.ts';
import { describeType, isScalar, scalarText, type Value } from '../../core/value.ts';
import { joined, joinedWrites } from '../../storage/database/batch.ts';
import type { Transaction } from '../../storage/database/contract/database.ts';
import { forAll } from '../../storage/database/for-all.ts';
import { takeClaims } from '../../storage/leases/claims.ts';
import { CANCEL, isSignalFor } from './statements.ts';
import type { InstanceContext } from './store.ts';
import { instanceQueue, wakeUpFor } from './wake-ups.ts';

/** How long a signal is kept unless its sender says otherwise, in milliseconds. */
export const SIGNAL_LIFE = 14 * 24 * 3600_000;

/** Keys compare as text, because one sender's 7 is another's "7". */
export function hashOfKey(flow: string, key: Value, keyring: Keyring): string {
  const text = isScalar(key) ? scalarText(key) : '';
  if (text !== '') return keyring.hash(`instance/${flow}/${text}`);
  const found = key === '' ? 'empty' : describeType(key);
  throw new Failure('mapping', `The key is ${found}, so it cannot name an instance.`);
}

export function droppedSignals(meters: Meters, flow: string) {
  const help = 'Signals and cancellations that their instance never took, because it ended.';
  return meters.counter('instances_dropped_signals', help, { flow });
}

export interface Signal {
  readonly flow: string;
  /** The hash of the instance's key. */
  readonly key: string;
  /** It is `CANCEL` for a cancellation. */
  readonly event: string;
  /** The sealed value. */
  readonly body: Buffer | null;
  /** For how many milliseconds it is kept. */
  readonly keep: number;
  /** Of the signals that have one receipt, only the first counts. */
  readonly receipt: string;
}

/**
 * - `sent`: an open instance has it.
 * - `early`: it is kept for an instance that has not begun.
 * - `dropped`: the instance has ended.
 * - `repeated`: it had been sent before.
 */
export type SignalFate = 'sent' | 'early' | 'dropped' | 'repeated';

/** Asks for the oldest signal of one event whose `seq` is higher than `after`. */
export interface SignalQuery {
  readonly id: string;
  readonly key: string;
  readonly event: string;
  readonly after: number;
}

export interface KeptSignal {
  readonly seq: number;
  readonly event: string;
  readonly sent_at: number;
  readonly body: Buffer | null;
}

const findInstances = forAll<'key', { key: string; open: string | null; known: number | null }>(
  { key: 'text' },
  (given) => `
    select key,
      (select id from engine_instances where key = given.key and open = 1) as open,
      (select 1 from engine_instances where key = given.key limit 1) as known
    from ${given}`,
);

const insertSignals = forAll(
  {
    key: 'text',
    instance: 'text',
    event: 'text',
    sent_at: 'float8',
    expires_at: 'float8',
    body: 'bytea',
  },
  (given) => `
    insert into engine_signals (key, instance, event, sent_at, expires_at, body)
    select * from ${given}`,
);

const findOldest = forAll<keyof SignalQuery | 'place' | 'now', KeptSignal & { place: number }>(
  { place: 'int', id: 'text', key: 'text', event: 'text', after: 'bigint', now: 'float8' },
  (given) => `
    select place, seq, oldest.event, sent_at, body from ${given} join engine_signals oldest
    on oldest.seq = (
      select s.seq from engine_signals s
      where ${isSignalFor('given')} and s.event = given.event and s.seq > given.after
      order by s.key, s.event, s.seq limit 1)`,
);

export function openSignals({ database, transport, databaseNow }: InstanceContext) {
  async function sendAll(transaction: Transaction, signals: Signal[]): Promise<SignalFate[]> {
    const now = databaseNow();
    const receipts = await takeClaims(
      transaction,
      signals.map(({ receipt, keep }) => ({
        key: receipt,
        holder: null,
        until: now + Math.max(keep, SIGNAL_LIFE),
      })),
      now,
    );
    const instances = new Map((await findInstances(transaction, signals)).map((i) => [i.key, i]));
    const fates = signals.map(({ key }, index): SignalFate => {
      const { open, known } = instances.get(key) ?? {};
      if (receipts[index] !== 'free') return 'repeated';
      return open ? 'sent' : known ? 'dropped' : 'early';
    });
    const kept = signals.filter((_, index) => fates[index] === 'sent' || fates[index] === 'early');
    const rows = kept.map(({ key, event, body, keep }) => {
      const instance = instances.get(key)?.open ?? null;
      // An open instance's cancellation must outlast any outage.
      const expires_at = instance && event === CANCEL ? Number.MAX_SAFE_INTEGER : now + keep;
      return { key, instance, event, sent_at: now, expires_at, body };
    });
    // An instance that cancels itself saves its progress in this commit, and must not see that yet.
    transaction.beforeCommit(async () => void (await insertSignals(transaction, rows)));
    await Promise.all(
      [...new Map(kept.map(({ key, flow }) => [key, flow]))].map(([key, flow]) =>
        transport.stage(transaction, instanceQueue(flow), wakeUpFor(key, now)),
      ),
    );
    return fates;
  }

  /** One caller's queries are never split between batches, since signals may come between two. */
  const oldest = joined(
    database,
    async (executor, callers: SignalQuery[][]): Promise<KeptSignal[][]> => {
      const now = databaseNow();
      const rows = await findOldest(
        executor,
        callers.flatMap((queries, place) => queries.map((query) => ({ place, now, ...query }))),
      );
      const found = groupBy(rows, ({ place }) => place);
      return callers.map((_, place) => found.get(place) ?? []);
    },
    { reads: true },
  );

  return { send: joinedWrites(database, sendAll), oldest };
}
