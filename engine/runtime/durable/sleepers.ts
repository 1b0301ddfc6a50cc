// The copies of an instance's message can wait for different things. While any of them still works,
// those that wait stay in memory and are woken on time. When the last one begins to wait, they all
// fail with `waiting`, which nothing catches, and the instance is saved and leaves the process.
import { Failure } from '../../core/failure.ts';

/** How often those that wait for a signal look for it, while another copy keeps the instance here. */
const POLL_INTERVAL = 500;

/** What one copy waits for. */
export interface Awaited {
  /** The step's id. */
  readonly step: string;
  readonly since: number;
  /** It is absent if the copy waits for its next attempt, and not at a `wait`. */
  readonly events?: readonly string[];
  readonly until: number | null;
}

interface Sleeper {
  readonly awaited: Awaited;
  resolve(): void;
  reject(failure: Failure): void;
}

const WAITING = new Failure('waiting', 'The instance waits.', { kind: 'deferred' });

export class Sleepers {
  /** What the copies were waiting for when the last of them fell asleep. */
  awaited: readonly Awaited[] = [];
  readonly #now: () => number;
  #asleep: Sleeper[] = [];
  #working = 1;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Number.POSITIVE_INFINITY;

  constructor(now: () => number) {
    this.#now = now;
  }

  get othersWork(): boolean {
    return this.#working > 1;
  }

  /** Counts further copies that work. */
  add(count: number): void {
    this.#working += count;
  }

  /** One copy has stopped working. */
  remove(): void {
    if (--this.#working > 0) return;
    this.awaited = this.#asleep.map(({ awaited }) => awaited);
    for (const { reject } of this.#take(() => true)) reject(WAITING);
  }

  /** Resolves when it is worth looking again, which may be before the time. */
  sleep(awaited: Awaited): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#asleep.push({ awaited, resolve, reject });
      if (this.othersWork) this.#setTimer(awaited);
      this.remove();
    });
  }

  wakeAll(): void {
    for (const { resolve } of this.#take(() => true)) resolve();
  }

  #take(isDue: (awaited: Awaited) => boolean): Sleeper[] {
    const all = this.#asleep;
    const taken = all.filter(({ awaited }) => isDue(awaited));
    this.#asleep = all.filter(({ awaited }) => !isDue(awaited));
    this.#working += taken.length;
    clearTimeout(this.#timer);
    this.#timerAt = Number.POSITIVE_INFINITY;
    for (const { awaited } of this.#asleep) this.#setTimer(awaited);
    return taken;
  }

  #setTimer({ until }: Awaited): void {
    const now = this.#now();
    // A time that has passed belongs to a copy that waits for the engine to stop.
    const at = Math.min(
      now + POLL_INTERVAL,
      until !== null && until > now ? until : Number.POSITIVE_INFINITY,
    );
    if (at >= this.#timerAt) return;
    clearTimeout(this.#timer);
    this.#timerAt = at;
    this.#timer = setTimeout(() => {
      const time = this.#now();
      const isDue = ({ events, until }: Awaited) =>
        Boolean(events?.length) || (until !== null && until <= time);
      for (const { resolve } of this.#take(isDue)) resolve();
    }, at - now);
  }
}
