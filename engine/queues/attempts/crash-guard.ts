import { batched } from '../../core/batcher.ts';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { within } from '../../core/within.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import { bareCause } from '../contract/letters.ts';
import type { Cause, ConsumeOptions, Envelope, Outcome, Queue } from '../contract/transport.ts';
import { createGate } from './gate.ts';

/** With so few deliveries left, suspects start one after another. */
const STAGGERED_DELIVERIES = 3;
/** How long a staggered suspect may hold the next one back, in milliseconds. */
const HEAD_START = 250;
/** A note outlives its message only if another process finished or someone removed it. */
const NOTE_LIFE = 7 * 24 * 3600_000;

/** A message that came back from a holder who never settled it. */
interface Suspect {
  /** Names the message, its queue and its attempt. */
  readonly key: string;
  readonly crashLimit: number;
  readonly attempts: number;
  onParked(cause: Cause): void;
}

export function suspectOf(
  { name, crashLimit }: Pick<Queue, 'name' | 'crashLimit'>,
  envelope: Envelope,
  parked: ConsumeOptions['parked'],
): Suspect {
  const { id, attempts } = envelope;
  const key = JSON.stringify([name, id, attempts]);
  return { key, crashLimit, attempts, onParked: (cause) => parked?.(envelope, cause) };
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

/**
 * Finds the message that kills the process, and blames no other. A store's own delivery count
 * cannot: it also rises for every message held beside that one, and at each lost connection.
 *
 * So a note is committed just before a suspect starts, and removed when its handler returns. Only
 * a death in between leaves it standing. The nearer the limit, the less company a suspect has.
 */
function createCrashGuard(database: Database, log: Logger): CrashGuard {
  const queries = tables(database.reserved);
  const gate = createGate();
  let lastStart: Promise<void> = Promise.resolve();

  const readNote = batched(async (keys: string[]) => {
    const notes = await queries
      .selectFrom('engine_queue_suspects')
      .select(['key', 'crashes'])
      .where('key', 'in', keys)
      .execute();
    const crashes = new Map(notes.map((note) => [note.key, note.crashes]));
    return keys.map((key) => crashes.get(key) ?? 1);
  });

  const writeNote = batched(async (notes: [key: string, crashes: number][]) => {
    await queries
      .insertInto('engine_queue_suspects')
      .values([...new Map(notes)].map(([key, crashes]) => ({ key, crashes, noted_at: Date.now() })))
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet((row) => ({
          crashes: row.ref('excluded.crashes'),
          noted_at: row.ref('excluded.noted_at'),
        })),
      )
      .execute();
  });

  const removeNote = batched(async (keys: string[]) => {
    await queries
      .deleteFrom('engine_queue_suspects')
      .where((row) => row('key', 'in', keys).or('noted_at', '<', Date.now() - NOTE_LIFE))
      .execute();
  });

  function staggered(task: () => Promise<Outcome>): Promise<Outcome> {
    const turn = lastStart;
    const outcome = turn.then(() => gate.together(task));
    lastStart = turn.then(() => within(HEAD_START, outcome));
    return outcome;
  }

  /** This errs on the side of the message. An outage is logged where it is found. */
  function uncounted(error: unknown): undefined {
    const level = database.available ? 'warn' : 'debug';
    log[level]({ reason: describeError(error) }, 'A crash could not be counted');
  }

  async function examine(
    handle: () => Promise<Outcome>,
    halted: () => boolean,
    suspect: Suspect,
  ): Promise<Outcome> {
    const { key, attempts } = suspect;
    const crashes = (await readNote(key).catch(uncounted)) ?? 1;
    const deliveriesLeft = Math.max(suspect.crashLimit, 2) - crashes;
    if (deliveriesLeft <= 0) {
      await removeNote(key).catch(uncounted);
      const error = `The process died ${crashes} times while it was running this message.`;
      const cause = bareCause('crashed', error);
      suspect.onParked(cause);
      return { kind: 'dead', cause, attempts: attempts + crashes };
    }

    async function run(): Promise<Outcome> {
      if (halted()) return RELEASE;
      await writeNote([key, crashes + 1]).catch(uncounted);
      const outcome = await handle();
      await removeNote(key).catch(uncounted);
      return outcome;
    }
    if (deliveriesLeft === 1) return gate.alone(run);
    return deliveriesLeft <= STAGGERED_DELIVERIES ? staggered(run) : gate.together(run);
  }

  return (handle, halted, suspect) =>
    suspect
      ? examine(handle, halted, suspect)
      : gate.together(() => (halted() ? Promise.resolve(RELEASE) : handle()));
}
