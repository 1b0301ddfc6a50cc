import { Semaphore } from '../../core/semaphore.ts';
import type { KeptSignal, SignalQuery } from '../../queues/instances/signals.ts';

/** For so many milliseconds, the copies that wait for one event share the news that there is none. */
const FRESH = 100;

/** Takes the signals of one instance while it runs. They are removed by its next save. */
export class Inbox {
  /** The signals that have been taken, and are still in the database. */
  readonly taken: number[] = [];
  readonly #oldest: (
    query: Pick<SignalQuery, 'event' | 'after'>,
  ) => Promise<KeptSignal | undefined>;
  readonly #now: () => number;
  readonly #inTurn = new Semaphore(1);
  readonly #lastTaken = new Map<string, number>();
  readonly #emptyAt = new Map<string, number>();

  constructor(
    oldest: (query: Pick<SignalQuery, 'event' | 'after'>) => Promise<KeptSignal | undefined>,
    now: () => number,
  ) {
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
      const found = await Promise.all(
        events.map((event) => this.#find(event, isOver ? now : now - FRESH)),
      );
      const [first] = found.flatMap((signal) => signal ?? []).sort((a, b) => a.seq - b.seq);
      if (!first || (deadline !== null && first.sent_at > deadline)) return isOver;
      keep(first);
      this.taken.push(first.seq);
      this.#lastTaken.set(first.event, first.seq);
      return isOver;
    });
  }

  async #find(event: string, notBefore: number): Promise<KeptSignal | undefined> {
    if ((this.#emptyAt.get(event) ?? Number.NEGATIVE_INFINITY) > notBefore) return undefined;
    const asked = this.#now();
    const signal = await this.#oldest({ event, after: this.#lastTaken.get(event) ?? 0 });
    if (!signal) this.#emptyAt.set(event, asked);
    return signal;
  }
}
