const SHORTEST_DEFERRAL = 1000;
/** A service may recover at any time, so a backlog is never sent further away than this. */
const LONGEST_DEFERRAL = 5 * 60_000;
/** The weight of the latest run in the average. */
const SMOOTHING = 0.2;

interface Waiter {
  readonly timestamp: string;
  readonly timer: NodeJS.Timeout | undefined;
  settle(slot: Slot | undefined): void;
}

export interface Slot {
  readonly since: number;
}

/** The slots of one key of a bulkhead. They go to the oldest message that is waiting. */
export class Bulkhead {
  readonly #size: number;
  readonly #now: () => number;
  /** Oldest first. */
  readonly #running = new Set<Slot>();
  readonly #waiting: Waiter[] = [];
  #average = 0;
  #lineEnd = 0;
  /** The timestamp of the youngest message that was put back. */
  #youngest = '';

  constructor(size: number, now: () => number) {
    this.#size = size;
    this.#now = now;
  }

  get idle(): boolean {
    return this.#running.size === 0 && this.#lineEnd <= this.#now();
  }

  /** Gives nothing if no slot is to be had within `maxWait`. */
  async enter(timestamp: string, maxWait: number): Promise<Slot | undefined> {
    if (this.#running.size < this.#size) return this.#occupy();
    if (maxWait === 0) return undefined;
    // A few that were put back before may stay until their turn, or newcomers would starve them.
    const patient = timestamp <= this.#youngest && this.#makeRoomFor(timestamp);
    if (!patient && (this.#waiting.length + 1) * this.#interval() > maxWait) return undefined;
    return new Promise((settle) => {
      const timer = patient ? undefined : setTimeout(() => this.#dismiss(waiter), maxWait);
      const waiter: Waiter = { timestamp, timer, settle };
      const place = this.#waiting.findLastIndex((other) => other.timestamp <= timestamp) + 1;
      this.#waiting.splice(place, 0, waiter);
    });
  }

  leave(slot: Slot): void {
    this.#running.delete(slot);
    const took = this.#now() - slot.since;
    this.#average += (took - this.#average) * (this.#average === 0 ? 1 : SMOOTHING);
    const [first] = this.#waiting;
    if (first) this.#dismiss(first, this.#occupy());
  }

  /** The wait for a message that is put back. A backlog returns about as fast as slots free up. */
  putBack(timestamp: string): number {
    const now = this.#now();
    if (timestamp > this.#youngest) this.#youngest = timestamp;
    const spacing = Math.max(this.#interval(), this.#average ? 0 : SHORTEST_DEFERRAL / this.#size);
    const due = Math.max(this.#lineEnd + spacing, now + SHORTEST_DEFERRAL);
    if (due - now > LONGEST_DEFERRAL) return Math.ceil(LONGEST_DEFERRAL * (1 - Math.random() / 2));
    this.#lineEnd = due;
    return Math.ceil(due - now);
  }

  /** The likely time between two slots coming free. A run that hangs counts before it ends. */
  #interval(): number {
    const [oldest] = this.#running;
    return Math.max(this.#average, oldest ? this.#now() - oldest.since : 0) / this.#size;
  }

  #makeRoomFor(timestamp: string): boolean {
    const patient = this.#waiting.filter(({ timer }) => !timer);
    const youngest = patient.at(-1);
    if (!youngest || patient.length < this.#size) return true;
    if (youngest.timestamp <= timestamp) return false;
    this.#dismiss(youngest);
    return true;
  }

  #occupy(): Slot {
    const slot = { since: this.#now() };
    this.#running.add(slot);
    return slot;
  }

  #dismiss(waiter: Waiter, slot?: Slot): void {
    clearTimeout(waiter.timer);
    this.#waiting.splice(this.#waiting.indexOf(waiter), 1);
    waiter.settle(slot);
  }
}
