import { Semaphore } from '../../core/semaphore.ts';
import type { KeptSignal, SignalQuery } from '../../queues/instances/signals.ts';

/** For so many milliseconds, the copies that wait for one event share the news that there is none. */
const FRESH = 100;

type FindOldest = (queries: Pick<SignalQuery, 'event' | 'after'>[]) => Promise<KeptSignal[]>;

/** Takes the signals of one instance while it runs. They are removed by its next save. */
export class Inbox {
  /** The signals that have been taken, and are still in the database. */
  readonly taken: number[] = [];
  readonly #oldest: FindOldest;
  readonly #now: () => number;
  readonly #inTurn = new Semaphore(1);
  readonly #lastTaken = new Map<string, number>();
  readonly #emptyAt = new Map<string, number>();

  constructor(oldest: FindOldest, now: () => number) {
    this.#oldest = oldest;
    this.#now = now;
  }

  /**
   * Takes the oldest signal of these events that was sent by the deadline. `keep` must put it into
   * the state at once, so that no save can remove the signal without holding it. This resolves to
   * whether the deadline had passed when it looked.
   */
  take(
    events: readonly string[],
    deadline: number | null,
    keep: (signal: KeptSignal) => void,
  ): Promise<boolean> {
    return this.#inTurn.run(async () => {
      const now = this.#now();
      const isOver = deadline !== null && now >= deadline;
      const first = await this.#find(events, isOver ? now : now - FRESH);
      if (!first || (deadline !== null && first.sent_at > deadline)) return isOver;
      keep(first);
      this.taken.push(first.seq);
      this.#lastTaken.set(first.event, first.seq);
      return isOver;
    });
  }

  /** Gives the oldest signal. It looks for all the events or for none, so that none is passed over. */
  async #find(events: readonly string[], notBefore: number): Promise<KeptSignal | undefined> {
    const isEmpty = (event: string) =>
      (this.#emptyAt.get(event) ?? Number.NEGATIVE_INFINITY) > notBefore;
    if (events.every(isEmpty)) return undefined;
    const asked = this.#now();
    const found = await this.#oldest(
      events.map((event) => ({ event, after: this.#lastTaken.get(event) ?? 0 })),
    );
    for (const event of events) this.#emptyAt.set(event, asked);
    for (const { event } of found) this.#emptyAt.delete(event);
    return found.toSorted((a, b) => a.seq - b.seq)[0];
  }
}
