// A process can die at any moment, and what it held must then pass to another. So whatever one
// process holds against the others is held by a lease: its queued messages, a `dedupe` key, a
// schedule's turn, a source that only one process may read, and a refresh token.
//
// A lease is a row that expires by the database's clock, and that its holder renews. It is in one
// of three states:
// - Held: the holder renews it whenever a quarter of its life has passed.
// - Lapsed: the holder has died, stalled or lost the database, and another process may take it. If
//   none has, the holder's next renewal makes it held again.
// - Lost: another process has taken it. The first holder learns that at its next renewal.
//
// The price is that a process which only stalled may work on for a moment beside its successor.
// Work that must never happen twice needs a record of its own, as a refresh token has.
import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { groupBy } from '../../core/group.ts';
import type { Logger } from '../../core/logger.ts';
import { repeat } from '../../core/repeat.ts';
import { joined } from '../database/batch.ts';
import { sqlNow } from '../database/clock.ts';
import { complaint } from '../database/complaint.ts';
import type { Database, Executor } from '../database/contract/database.ts';
import { stepTables } from '../tables/steps.ts';
import { type Claim, isLive, removeClaims, takeClaims } from './claims.ts';

const ROUND_INTERVAL = 250;
/** After an outage every lease has lapsed, so the holders get this long to renew theirs. */
const GRACE_AFTER_OUTAGE = 3000;

export interface LeaseTerms {
  /** How long the lease outlives a holder that has died, in milliseconds. */
  readonly life: number;
  /** The time against which a record of finished work is judged, if the key can have one. */
  readonly now?: number;
  /** It is taken on a connection that flows cannot use up. No flow may lock such a key. */
  readonly reserved?: boolean;
  /** Is called if another process has taken the lease. */
  onLost?(): void;
}

export interface Lease {
  /** Removes the lease. It never rejects: a lease that cannot be removed lapses. */
  release(): Promise<void>;
  /** Stops renewing the lease, and leaves its row to the caller. */
  forget(): void;
}

interface HeldLease extends LeaseTerms {
  readonly key: string;
  renewedAt: number;
}

const instances = new WeakMap<Database, Leases>();

/** All the leases of a process are renewed together. */
export function leasesOf(database: Database, log: Logger): Leases {
  const leases = instances.get(database) ?? new Leases(database, log);
  instances.set(database, leases);
  return leases;
}

export class Leases {
  readonly #database: Database;
  readonly #log: Logger;
  readonly #holder = randomUUID();
  readonly #held = new Map<string, HeldLease>();
  readonly #statements;
  readonly #renewOne;
  #renewing = false;
  #graceEnd = 0;

  constructor(database: Database, log: Logger) {
    this.#database = database;
    this.#log = log;
    const statementsOn = (connections: Database) => ({
      take: joined(connections, (executor, leases: HeldLease[]) => this.#take(executor, leases)),
      remove: joined(connections, (executor, keys: string[]) =>
        removeClaims(executor, keys, this.#holder),
      ),
    });
    this.#statements = { work: statementsOn(database), reserved: statementsOn(database.reserved) };
    this.#renewOne = joined(database.reserved, (executor, leases: HeldLease[]) =>
      this.#renew(executor, leases),
    );
    database.onAvailability(() => {
      this.#graceEnd = performance.now() + GRACE_AFTER_OUTAGE;
    });
  }

  /** Gives the lease, or says that the work is under way elsewhere or is done. */
  async take(key: string, terms: LeaseTerms): Promise<Lease | 'busy' | 'done'> {
    if (this.#held.has(key)) return 'busy';
    const { take, remove } = this.#statements[terms.reserved ? 'reserved' : 'work'];
    const lease = { ...terms, key, renewedAt: performance.now() };
    const state = await take(lease);
    if (state !== 'free') return state;
    this.#held.set(key, lease);
    if (!this.#renewing) this.#startRenewing();
    const isHeld = () => this.#held.get(key) === lease;
    const forget = () => void (isHeld() && this.#held.delete(key));
    const failed = complaint(this.#database, this.#log, 'A lease stays until it lapses');
    return {
      forget,
      release: async () => {
        if (isHeld() && this.#database.available) await remove(key).catch(failed);
        forget();
      },
    };
  }

  /** Gives those of the keys on which some process has a lease that has not lapsed. */
  async live(keys: readonly string[]): Promise<string[]> {
    if (keys.length === 0) return [];
    const { reserved } = this.#database;
    const rows = await stepTables(reserved)
      .selectFrom('engine_claims')
      .select('key')
      .where('key', 'in', keys)
      .where(isLive(reserved))
      .execute();
    return rows.map(({ key }) => key);
  }

  #take(executor: Executor, leases: HeldLease[]) {
    const claims = leases.map(({ key, life }): Claim => ({ key, life, holder: this.#holder }));
    const now = Math.max(...leases.map((lease) => lease.now ?? 0));
    return takeClaims(executor, claims, now, performance.now() >= this.#graceEnd);
  }

  #startRenewing(): void {
    this.#renewing = true;
    const failed = complaint(this.#database, this.#log, 'Leases cannot be renewed');
    void repeat(() => this.#renewDue(), { pause: ROUND_INTERVAL, background: true, failed });
  }

  async #renewDue(): Promise<'done' | undefined> {
    this.#renewing = this.#held.size > 0;
    if (!this.#renewing) return 'done';
    if (!this.#database.available) return;
    const started = performance.now();
    const due = [...this.#held.values()].filter(
      (each) => started - each.renewedAt >= each.life / 4,
    );
    await Promise.all(
      due.map(async (lease) => {
        const state = await this.#renewOne(lease);
        if (state === 'renewed') lease.renewedAt = started;
        if (state !== 'lost' || this.#held.get(lease.key) !== lease) return;
        this.#held.delete(lease.key);
        lease.onLost?.();
      }),
    );
  }

  /** A row that a slow transaction has locked is skipped, or it would hold up all the others. */
  async #renew(executor: Executor, leases: HeldLease[]) {
    const queries = stepTables(executor);
    const ours = (some: HeldLease[]) =>
      queries
        .selectFrom('engine_claims')
        .select('key')
        .where(
          'key',
          'in',
          some.map(({ key }) => key),
        )
        .where('holder', '=', this.#holder);
    const states = new Map<string, 'renewed' | 'locked'>();
    for (const [life, some] of groupBy(leases, (lease) => lease.life)) {
      const unlocked = ours(some).$if(executor.dialect === 'postgres', (query) =>
        query.forUpdate().skipLocked(),
      );
      const renewed = await queries
        .updateTable('engine_claims')
        .set({ expires_at: sql`${sqlNow(executor)} + ${life}` })
        .where('key', 'in', unlocked)
        .returning('key')
        .execute();
      for (const { key } of renewed) states.set(key, 'renewed');
    }
    const others = leases.filter(({ key }) => !states.has(key));
    if (others.length > 0)
      for (const { key } of await ours(others).execute()) states.set(key, 'locked');
    return leases.map(({ key }) => states.get(key) ?? ('lost' as const));
  }
}
