// A message that kills the process would come back after each restart, and kill it again. The guard
// finds that message and gives it up, without blaming those that merely ran beside it. A store's
// own delivery count cannot do that, because it rises for all of them, and at each lost connection.
//
// A message that comes back from a dead holder is a suspect. Just before it starts, a count of its
// crashes is committed, and when it has finished the count is removed. Only a death in between
// leaves the count standing. After each crash a suspect runs beside fewer others:
// - While it has many deliveries left, it runs with all the rest.
// - With three or fewer left, suspects start one after another.
// - In its last delivery it runs alone, while every consumer of the process waits.

import { sql } from 'kysely';
import { batched } from '../../core/batcher.ts';
import type { Logger } from '../../core/logger.ts';
import { Semaphore } from '../../core/semaphore.ts';
import { within } from '../../core/within.ts';
import { sqlNow } from '../../storage/database/clock.ts';
import { complaint } from '../../storage/database/complaint.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import { bareCause } from '../contract/letters.ts';
import type { Cause, ConsumeOptions, Envelope, Outcome, Queue } from '../contract/transport.ts';

/** With so few deliveries left, suspects start one after another. */
const STAGGERED_DELIVERIES = 3;
/** How long a staggered suspect may hold the next one back, in milliseconds. */
const HEAD_START = 250;
/** A count outlives its message only if another process finished that, or someone removed it. */
const COUNT_LIFE = 7 * 24 * 3600_000;
/** More places than messages can ever take, so that one which takes them all runs alone. */
const ALL_PLACES = 2 ** 30;

export interface Suspect {
  /** Names the message, its queue and its attempt. */
  readonly key: string;
  readonly crashLimit: number;
  readonly attempts: number;
  /** Its crashes if none are on record: 1 if it came from a dead holder, 0 if that is not known. */
  readonly crashes: number;
  onParked?(cause: Cause): void;
}

export function suspectOf(
  { name, crashLimit }: Pick<Queue, 'name' | 'crashLimit'>,
  envelope: Envelope,
  parked: ConsumeOptions['parked'],
): Suspect {
  const { id, attempts } = envelope;
  const key = JSON.stringify([name, id, attempts]);
  return { key, crashLimit, attempts, crashes: 1, onParked: (cause) => parked?.(envelope, cause) };
}

/** Runs a delivery when its turn comes, or releases it if its consumer has `halted` by then. */
export type CrashGuard = (
  handle: () => Promise<Outcome>,
  halted: () => boolean,
  suspect?: Suspect,
) => Promise<Outcome>;

const RELEASE: Outcome = { kind: 'release' };
const guards = new WeakMap<Database, CrashGuard>();

/** Every consumer of an engine shares one guard, or a suspect could never be run alone. */
export function crashGuardOf(database: Database, log: Logger): CrashGuard {
  const guard = guards.get(database) ?? createCrashGuard(database, log);
  guards.set(database, guard);
  return guard;
}

function createCrashGuard(database: Database, log: Logger): CrashGuard {
  const queries = tables(database.reserved);
  const running = new Semaphore(ALL_PLACES);
  const now = sqlNow(database);
  /** A crash that cannot be counted is held against nobody. */
  const uncounted = complaint(database, log, 'A crash could not be counted');
  let lastStart: Promise<void> = Promise.resolve();

  const readCount = batched(async (keys: string[]) => {
    const counts = await queries
      .selectFrom('engine_queue_suspects')
      .select(['key', 'crashes'])
      .where('key', 'in', keys)
      .execute();
    const crashes = new Map(counts.map((count) => [count.key, count.crashes]));
    return keys.map((key) => crashes.get(key));
  });

  const writeCount = batched(async (counts: [key: string, crashes: number][]) => {
    await queries
      .insertInto('engine_queue_suspects')
      .values([...new Map(counts)].map(([key, crashes]) => ({ key, crashes, noted_at: now })))
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet((row) => ({
          crashes: row.ref('excluded.crashes'),
          noted_at: row.ref('excluded.noted_at'),
        })),
      )
      .execute();
  });

  const removeCount = batched(async (keys: string[]) => {
    await queries
      .deleteFrom('engine_queue_suspects')
      .where((row) =>
        row('key', 'in', keys).or('noted_at', '<', sql<number>`${now} - ${COUNT_LIFE}`),
      )
      .execute();
  });

  function staggered(task: () => Promise<Outcome>): Promise<Outcome> {
    const turn = lastStart;
    const outcome = turn.then(() => running.run(task));
    lastStart = turn.then(() => within(HEAD_START, outcome));
    return outcome;
  }

  async function examine(
    handle: () => Promise<Outcome>,
    halted: () => boolean,
    suspect: Suspect,
  ): Promise<Outcome> {
    const { key, attempts } = suspect;
    const crashes = (await readCount(key).catch(uncounted)) ?? suspect.crashes;
    const deliveriesLeft = Math.max(suspect.crashLimit, 2) - crashes;
    if (deliveriesLeft <= 0) {
      await removeCount(key).catch(uncounted);
      const error = `The process died ${crashes} times while it was running this message.`;
      const cause = bareCause('crashed', error);
      suspect.onParked?.(cause);
      return { kind: 'dead', cause, attempts: attempts + crashes };
    }

    async function run(): Promise<Outcome> {
      if (halted()) return RELEASE;
      await writeCount([key, crashes + 1]).catch(uncounted);
      const outcome = await handle();
      await removeCount(key).catch(uncounted);
      return outcome;
    }
    // A schedule's tick may run for hours. Until it has crashed once it takes no place, so that a
    // suspect that must run alone does not wait for it.
    if (crashes === 0) return run();
    if (deliveriesLeft === 1) return running.run(run, ALL_PLACES);
    return deliveriesLeft <= STAGGERED_DELIVERIES ? staggered(run) : running.run(run);
  }

  return (handle, halted, suspect) =>
    suspect ? examine(handle, halted, suspect) : running.run(() => (halted() ? RELEASE : handle()));
}
