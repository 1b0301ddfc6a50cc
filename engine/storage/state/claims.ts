import { randomUUID } from 'node:crypto';
import { describeError } from '../../core/failure.ts';
import { joined } from '../database/batch.ts';
import type { Executor, Transaction } from '../database/contract/database.ts';
import type { StepTables } from '../tables/steps.ts';
import type { Facilities } from './facilities.ts';

/** How long the work of a process that has died stays blocked. */
const LEASE = 15_000;
const RENEWAL = 4000;

type Claim = StepTables['engine_claims'];
/** `free` means that the caller has it now. */
export type Standing = 'free' | 'busy' | 'done';

/** Lets one process at a time do the work that a key names, and remembers that it was done. */
export interface Claims {
  /** Takes a free key for this process, until `finish` or `release`. */
  hold(key: string): Promise<Standing>;
  /** Marks a free key as done, if the transaction commits. */
  mark(key: string, until: number, transaction: Transaction): Promise<Standing>;
  /** Never rejects. */
  finish(key: string, until: number): Promise<void>;
  /** Undoes `hold`, or `mark` within its transaction. */
  release(key: string, transaction?: Transaction): Promise<void>;
}

const tables = ({ queries }: Executor) => queries.withTables<StepTables>();

/** One row for each key, in one order everywhere, so that two batches cannot wait for each other. */
export function inLockOrder<Row extends { readonly key: string }>(rows: readonly Row[]): Row[] {
  const firsts = new Map(rows.toReversed().map((row) => [row.key, row]));
  return [...firsts.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
}

function overwrite(executor: Executor, claims: readonly Claim[], expiredAt?: number) {
  return tables(executor)
    .insertInto('engine_claims')
    .values(inLockOrder(claims))
    .onConflict((conflict) => {
      const update = conflict.column('key').doUpdateSet(({ ref }) => ({
        holder: ref('excluded.holder'),
        expires_at: ref('excluded.expires_at'),
      }));
      return expiredAt === undefined
        ? update
        : update.where('engine_claims.expires_at', '<=', expiredAt);
    })
    .returning('key')
    .execute();
}

/** Of several claims to one key, only the first can find it free. */
export async function takeClaims(
  executor: Executor,
  claims: readonly Claim[],
  now: number,
): Promise<Standing[]> {
  const won = new Set((await overwrite(executor, claims, now)).map(({ key }) => key));
  const free = claims.map(({ key }) => won.delete(key));
  const lost = claims.filter((_, index) => !free[index]).map(({ key }) => key);
  if (lost.length === 0) return claims.map(() => 'free');
  const rows = await tables(executor)
    .selectFrom('engine_claims')
    .select('key')
    .where('key', 'in', lost)
    .where('holder', 'is', null)
    .execute();
  const done = new Set(rows.map(({ key }) => key));
  return claims.map(({ key }, index) => (free[index] ? 'free' : done.has(key) ? 'done' : 'busy'));
}

export function openClaims({ database, now, onStop, log }: Facilities): Claims {
  const holder = randomUUID();
  const held = new Set<string>();
  const unstored = new Map<string, number>();

  const take = joined(database, (executor, claims: Claim[]) => takeClaims(executor, claims, now()));
  const finish = joined<Claim, void>(database, async (executor, claims) => {
    await overwrite(executor, claims);
    return [];
  });
  const remover = (owner: string | null) =>
    joined<string, void>(database, async (executor, keys) => {
      await tables(executor)
        .deleteFrom('engine_claims')
        .where('key', 'in', keys)
        .where('holder', owner === null ? 'is' : '=', owner)
        .execute();
      return [];
    });
  const [unhold, unmark] = [remover(holder), remover(null)];
  const renew = joined<string, void>(database.reserved, async (executor, keys) => {
    await tables(executor)
      .updateTable('engine_claims')
      .set({ expires_at: now() + LEASE })
      .where('key', 'in', keys)
      .where('holder', '=', holder)
      .execute();
    return [];
  });

  /** An outage is logged once, by whoever noticed it. */
  const report = (text: string) => (error: unknown) =>
    log[database.available ? 'warn' : 'debug']({ error: describeError(error) }, text);

  /** The work is done, so failing the message would have it done again. The key is stored later. */
  async function store(key: string, until: number): Promise<void> {
    unstored.set(key, until);
    await finish({ key, holder: null, expires_at: until }).then(
      () => unstored.delete(key),
      report('Work is done, and its key cannot be stored yet'),
    );
  }

  const storeAll = () => Promise.all([...unstored].map(([key, until]) => store(key, until)));

  // Not a chore of the graph: those end when a stop or a reload begins, and held work goes on.
  const renewal = setInterval(() => {
    if (!database.available) return;
    void storeAll();
    Promise.all([...held].map((key) => renew(key))).catch(report('Claims cannot be renewed'));
  }, RENEWAL).unref();
  onStop(async () => {
    clearInterval(renewal);
    if (database.available) await storeAll();
  });

  return {
    async hold(key) {
      if (unstored.has(key)) return 'done';
      const standing = await take({ key, holder, expires_at: now() + LEASE });
      if (standing === 'free') held.add(key);
      return standing;
    },
    mark: (key, until, transaction) => take({ key, holder: null, expires_at: until }, transaction),
    finish(key, until) {
      held.delete(key);
      return store(key, until);
    },
    async release(key, transaction) {
      held.delete(key);
      // A transaction in which this fails is spoilt, says so, and takes the mark with it.
      if (transaction) await unmark(key, transaction).catch(() => {});
      else await unhold(key).catch(report('A claim stays until its lease runs out'));
    },
  };
}
