/**
 * Moves a database from one secret to the next while the service runs, so that a leaked secret can
 * be replaced without downtime.
 *
 * Sealed values are opened and sealed again. A keyed hash cannot be made again, because its text is
 * gone, so the old hash is hashed under the new secret (see `formsOf`). The price is that every
 * earlier secret is kept, sealed under the newest, and that each rotation adds an HMAC to every
 * hash.
 *
 * The database is in one of three states, which `keys/secrets.ts` stores and every process polls.
 * - Before: the old secret is in force. The processes have been restarted with both secrets.
 * - Moving: the new secret is in force, and rows may have either form. This file sweeps the hashes
 *   and then the sealed values. A `storedHash` step moves the rows that it needs ahead of the
 *   sweep.
 * - Done: every row has the new form, and processes need only the new secret.
 *
 * Each page of rows commits by itself, so a rotation that is stopped stays in the moving state and
 * can be run again. It also stays there while a hash cannot be moved because of a unique key.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { describeError, Failure, SetupError } from '../../core/failure.ts';
import { appendEntry } from '../audit/log.ts';
import type { Database } from '../database/contract/database.ts';
import { inForce } from '../keys/keyring.ts';
import { type Secrets, WATCH_INTERVAL } from '../keys/secrets.ts';
import { isClash, isOld, moveHashes, pagesOf, partsOf } from './hashes.ts';
import { engineSealed, reseal } from './seals.ts';

const PAGE = 500;
/** Milliseconds between pages. SQLite has one writer, and the service needs its turn. */
const PAUSE = 3;

export interface RotationCounts {
  hashes: number;
  seals: number;
  /** The number of hashes that a unique key kept from being moved. */
  clashes: number;
}

interface RotationOptions {
  readonly hashed: readonly string[];
  readonly sealed: readonly string[];
  readonly actor: string;
  progress(column: string, counts: RotationCounts): void;
}

export async function rotate(
  { database, secrets }: { database: Database; secrets: Secrets },
  options: RotationOptions,
): Promise<RotationCounts> {
  const { keyring } = secrets;
  const { hashed, sealed, actor, progress } = options;
  const counts = { hashes: 0, seals: 0, clashes: 0 };

  async function withRetries<T>(work: () => Promise<T>, attempts = 5): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Failure) || error.kind === 'permanent' || attempts === 1) throw error;
      await sleep(200);
      return withRetries(work, attempts - 1);
    }
  }

  async function move(hashes: readonly string[]): Promise<void> {
    if (hashes.length === 0) return;
    try {
      await withRetries(() =>
        database.transaction(async (on) => {
          // With statistics from before a large import, the planner would scan the table for each
          // page.
          if (on.dialect === 'postgres') await on.run('set local enable_seqscan = off', [[]]);
          await moveHashes(on, hashed, hashes, keyring);
        }),
      );
      counts.hashes += hashes.length;
    } catch (error) {
      if (!isClash(error)) throw error;
      if (hashes.length === 1) counts.clashes++;
      else for (const hash of hashes) await move([hash]);
    }
  }

  async function moveAll(): Promise<void> {
    counts.clashes = 0;
    for (const column of hashed) {
      for await (const page of pagesOf(database, column, PAGE)) {
        const old = page.filter((hash) => isOld(hash, keyring));
        await move(old);
        progress(column, counts);
        if (old.length > 0) await sleep(PAUSE);
      }
    }
  }

  for (const column of [...hashed, ...sealed]) {
    await sql`select ${sql.ref(column)} from ${sql.table(partsOf(column)[0])} limit 0`
      .execute(database.queries)
      .catch((error) => {
        throw new SetupError(`\`secretColumns\` names ${column}. ${describeError(error)}`);
      });
  }
  if (inForce(keyring).fingerprint === keyring.fingerprint && keyring.generations.length === 1) {
    throw new SetupError(
      'The database has this secret already. Set ENGINE_SECRET to a new one and ' +
        'ENGINE_PREVIOUS_SECRET to this one, restart every process, and then run this again.',
    );
  }

  await secrets.enforce(true);
  await keyring.moving;
  await sleep(WATCH_INTERVAL);
  // A message that was under way may store an old hash behind the sweep. So sweeps are repeated
  // until one finds nothing to move.
  for (let before = -1; before < counts.hashes; ) {
    before = counts.hashes;
    await moveAll();
  }
  for (const column of [...sealed, ...engineSealed]) {
    for await (const count of reseal(database, column, keyring)) {
      counts.seals += count;
      progress(column, counts);
      if (count > 0) await sleep(PAUSE);
    }
  }
  const entry = { actor, action: 'secret-rotated', subject: null, details: { ...counts } };
  await appendEntry(database, keyring, entry, Date.now());
  if (counts.clashes === 0) await secrets.enforce(false);
  return counts;
}
