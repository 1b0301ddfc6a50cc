import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import type { Decision } from '../amqp/client/acknowledgements.ts';
import type { Envelope, Outcome } from '../contract/transport.ts';
import type { Understudy } from '../rows/understudy.ts';
import { alone, type Opened } from './format.ts';

/** How long those that have finished wait for the others, in milliseconds. */
const PATIENCE = 1000;

type Unfinished = Exclude<Outcome, { kind: 'done' }>;

interface Means {
  /** Makes durable what a outcome asks for. */
  forward(envelope: Envelope, outcome: Unfinished): Promise<void>;
  /** Keeps a copy of a running message, and gives what lets it go. */
  understudy(envelope: Envelope): ReturnType<Understudy>;
  readonly log: Logger;
}

/** Settles packs. A member that fails or is slow leaves its pack, so that the rest are acknowledged. */
export function createUnpacker({ forward, understudy, log }: Means) {
  const stragglers = new Set<Promise<void>>();
  const note = (message: string) => (error: unknown) =>
    log.warn({ reason: describeError(error) }, message);

  /** If its outcome cannot be stored, the copy falls due and it runs again. */
  async function leave(envelope: Envelope, running: Promise<Outcome>): Promise<void> {
    const release = await understudy(envelope);
    const ending = running
      .then(async (outcome) => {
        try {
          if (outcome.kind !== 'done') await forward(envelope, outcome);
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
    run: (member: Envelope) => Promise<Outcome>,
  ): Promise<Decision> {
    const running = new Map<Envelope, Promise<Outcome>>();
    const owed = new Map<Envelope, Unfinished>();

    await new Promise<void>((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      let leaving = false;

      async function partWithSlow(): Promise<void> {
        leaving = true;
        const slow = [...running];
        running.clear();
        await Promise.all(
          slow.map(([member, outcome]) =>
            leave(alone(member, sealer), outcome).catch(async (error) => {
              note('A slow message holds its pack back')(error);
              const late = await outcome;
              if (late.kind !== 'done') owed.set(member, late);
            }),
          ),
        );
        resolve();
      }

      function finished(member: Envelope, outcome: Outcome): void {
        if (leaving) return;
        running.delete(member);
        if (outcome.kind !== 'done') owed.set(member, outcome);
        if (running.size > 0) timer ??= setTimeout(partWithSlow, PATIENCE);
        else resolve(clearTimeout(timer));
      }

      for (const member of members) {
        const outcome = run(member);
        running.set(member, outcome);
        outcome.then((given) => finished(member, given));
      }
    });
    if (owed.size === 0) return 'ack';

    async function payOff(): Promise<void> {
      const results = await Promise.allSettled(
        [...owed].map(async ([member, outcome]) => {
          await forward(alone(member, sealer), outcome);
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
