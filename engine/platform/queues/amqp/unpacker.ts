import { describeError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';
import type { Parcel, Verdict } from '../contract/transport.ts';
import type { Understudy } from '../database/understudy.ts';
import type { Decision } from './acknowledgements.ts';
import { alone, type Opened } from './packs.ts';

/** How long those that have finished wait for the others, in milliseconds. */
const PATIENCE = 1000;

type Unfinished = Exclude<Verdict, { kind: 'done' }>;

interface Means {
  /** Makes durable what a verdict asks for. */
  forward(parcel: Parcel, verdict: Unfinished): Promise<void>;
  /** Keeps a copy of a running message, and gives what lets it go. */
  understudy(parcel: Parcel): ReturnType<Understudy>;
  readonly log: Logger;
}

/** Settles packs. A member that fails or is slow leaves its pack, so that the rest are acknowledged. */
export function createUnpacker({ forward, understudy, log }: Means) {
  const stragglers = new Set<Promise<void>>();
  const note = (message: string) => (error: unknown) =>
    log.warn({ reason: describeError(error) }, message);

  /** If its verdict cannot be stored, the copy falls due and it runs again. */
  async function leave(parcel: Parcel, running: Promise<Verdict>): Promise<void> {
    const release = await understudy(parcel);
    const ending = running
      .then(async (verdict) => {
        try {
          if (verdict.kind !== 'done') await forward(parcel, verdict);
        } catch (error) {
          await release(false);
          throw error;
        }
        await release(true);
      })
      .catch(note('A slow message will be run again'))
      .finally(() => stragglers.delete(ending));
    stragglers.add(ending);
  }

  async function settle(
    { members, sealer }: Opened,
    run: (member: Parcel) => Promise<Verdict>,
  ): Promise<Decision> {
    const running = new Map<Parcel, Promise<Verdict>>();
    const owed = new Map<Parcel, Unfinished>();

    await new Promise<void>((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      let leaving = false;

      async function partWithSlow(): Promise<void> {
        leaving = true;
        const slow = [...running];
        running.clear();
        await Promise.all(
          slow.map(([member, verdict]) =>
            leave(alone(member, sealer), verdict).catch(async (error) => {
              note('A slow message holds its pack back')(error);
              const late = await verdict;
              if (late.kind !== 'done') owed.set(member, late);
            }),
          ),
        );
        resolve();
      }

      function finished(member: Parcel, verdict: Verdict): void {
        if (leaving) return;
        running.delete(member);
        if (verdict.kind !== 'done') owed.set(member, verdict);
        if (running.size > 0) timer ??= setTimeout(partWithSlow, PATIENCE);
        else resolve(clearTimeout(timer));
      }

      for (const member of members) {
        const verdict = run(member);
        running.set(member, verdict);
        verdict.then((given) => finished(member, given));
      }
    });
    if (owed.size === 0) return 'ack';

    async function payOff(): Promise<void> {
      const results = await Promise.allSettled(
        [...owed].map(async ([member, verdict]) => {
          await forward(alone(member, sealer), verdict);
          owed.delete(member);
        }),
      );
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    }
    // Only an outright acknowledgement is remembered, in case the pack is delivered again.
    return payOff().then(
      () => 'ack',
      () => payOff,
    );
  }

  return {
    settle,
    /** Resolves when the messages that have left their packs have ended. */
    async idle(): Promise<void> {
      while (stragglers.size > 0) await Promise.all(stragglers);
    },
  };
}
