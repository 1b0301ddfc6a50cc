// A row of `engine_claims` names a piece of work by its key. With a `holder` it is a lease on work
// that is under way. Without one it records that the work is done, until the row expires.
import { type RawBuilder, sql } from 'kysely';
import { inLockOrder } from '../database/batch.ts';
import { sqlNow } from '../database/clock.ts';
import type { Executor } from '../database/contract/database.ts';
import { stepTables } from '../tables/steps.ts';

/** No lease lasts this long, so one that seems to was written before a clock was set back. */
const LONGEST_LEASE = 60_000;

export type Claim =
  | { readonly key: string; readonly holder: string; readonly life: number }
  | { readonly key: string; readonly holder: null; readonly until: number };

/** `free` means that the caller has the key now. */
export type ClaimState = 'free' | 'busy' | 'done';

/** The condition that a row is a lease which has not lapsed. */
export function isLive(executor: Executor): RawBuilder<boolean> {
  const left = sql`engine_claims.expires_at - ${sqlNow(executor)}`;
  return sql`(engine_claims.holder is not null and ${left} between 1 and ${sql.lit(LONGEST_LEASE)})`;
}

/** Writes the claims, over the rows that meet `replaceable`, and gives the keys that it wrote. */
export async function writeClaims(
  executor: Executor,
  claims: readonly Claim[],
  replaceable: RawBuilder<boolean> = sql`true`,
): Promise<Set<string>> {
  const rows = inLockOrder(claims).map((claim) => ({
    key: claim.key,
    holder: claim.holder,
    expires_at:
      claim.holder === null ? claim.until : sql<number>`${sqlNow(executor)} + ${claim.life}`,
  }));
  const written = await stepTables(executor)
    .insertInto('engine_claims')
    .values(rows)
    .onConflict((conflict) =>
      conflict
        .column('key')
        .doUpdateSet(({ ref }) => ({
          holder: ref('excluded.holder'),
          expires_at: ref('excluded.expires_at'),
        }))
        .where(replaceable),
    )
    .returning('key')
    .execute();
  return new Set(written.map(({ key }) => key));
}

/**
 * Takes the keys that are free at `now`. Of several claims to one key, only the first can succeed.
 * `takeOver` says whether a lease that has lapsed counts as free.
 */
export async function takeClaims(
  executor: Executor,
  claims: readonly Claim[],
  now: number,
  takeOver = true,
): Promise<ClaimState[]> {
  const isFree = sql<boolean>`
    case when engine_claims.holder is null then engine_claims.expires_at <= ${now}
    else ${takeOver ? sql`not ${isLive(executor)}` : sql`false`} end`;
  const won = await writeClaims(executor, claims, isFree);
  const free = claims.map(({ key }) => won.delete(key));
  const lost = claims.filter((_, index) => !free[index]).map(({ key }) => key);
  if (lost.length === 0) return claims.map(() => 'free');
  const rows = await stepTables(executor)
    .selectFrom('engine_claims')
    .select('key')
    .where('key', 'in', lost)
    .where('holder', 'is', null)
    .execute();
  const done = new Set(rows.map(({ key }) => key));
  return claims.map(({ key }, index) => (free[index] ? 'free' : done.has(key) ? 'done' : 'busy'));
}

export async function removeClaims(
  executor: Executor,
  keys: readonly string[],
  holder: string | null,
): Promise<void> {
  await stepTables(executor)
    .deleteFrom('engine_claims')
    .where('key', 'in', keys)
    .where('holder', holder === null ? 'is' : '=', holder)
    .execute();
}
