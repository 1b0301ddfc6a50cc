// A store can only acknowledge a pack as a whole, but each member has an outcome of its own. So a
// pack is acknowledged once every member is in one of three states:
// - It is done.
// - It has failed or was handed back, and has been stored on its own.
// - It is slow, and has become a row that this process holds. Otherwise one slow message would keep
//   its finished neighbours unacknowledged, and a crash would repeat them all.
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import type { Envelope, Outcome } from '../contract/transport.ts';
import { type Pack, sealMember } from './format.ts';

/** How long the members that have finished wait for the others, in milliseconds. */
const SLOW = 1000;

export type Unfinished = Exclude<Outcome, { kind: 'done' }>;

export interface Unpacking {
  /** Makes durable what an outcome asks for. */
  store(envelope: Envelope, outcome: Unfinished): Promise<void>;
  /** Stores a running message as a held row, which gets its outcome later. */
  adopt(envelope: Envelope, running: Promise<Outcome>): Promise<void>;
  readonly log: Logger;
}

/**
 * Runs the members. It gives nothing if the pack can be acknowledged at once, or else the write
 * that must succeed first. That can be called again and again, and stores no member twice.
 */
export async function runPack(
  { members, sealer }: Pack,
  run: (member: Envelope) => Promise<Outcome>,
  { store, adopt, log }: Unpacking,
): Promise<(() => Promise<void>) | undefined> {
  const running = new Map<Envelope, Promise<Outcome>>();
  const unstored = new Map<Envelope, Unfinished>();

  await new Promise<void>((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    function finished(member: Envelope, outcome: Outcome): void {
      if (!running.delete(member)) return;
      if (outcome.kind !== 'done') unstored.set(member, outcome);
      if (running.size > 0) timer ??= setTimeout(resolve, SLOW);
      else resolve(clearTimeout(timer));
    }
    for (const member of members) {
      const outcome = run(member);
      running.set(member, outcome);
      outcome.then((given) => finished(member, given));
    }
  });

  async function leave([member, outcome]: [Envelope, Promise<Outcome>]): Promise<void> {
    running.delete(member);
    try {
      await adopt(sealMember(member, sealer), outcome);
    } catch (error) {
      log.warn({ reason: describeError(error) }, 'A slow message holds its pack back');
      const late = await outcome;
      if (late.kind !== 'done') unstored.set(member, late);
    }
  }
  if (running.size > 0) await Promise.all([...running].map(leave));
  if (unstored.size === 0) return undefined;

  return async () => {
    const results = await Promise.allSettled(
      [...unstored].map(async ([member, outcome]) => {
        await store(sealMember(member, sealer), outcome);
        unstored.delete(member);
      }),
    );
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  };
}
