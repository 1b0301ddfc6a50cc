import { Semaphore } from '../../core/semaphore.ts';

const SHORTEST_DEFERRAL = 1000;
/** A service may recover at any time, so a backlog is never sent further away than this. */
const LONGEST_DEFERRAL = 5 * 60_000;
/** The weight of the latest run in the average. */
const SMOOTHING = 0.2;

interface ReturnedMessage {
  readonly timestamp: string;
  /** Ends the wait without a slot. */
  turnAway(): void;
}

export interface Slot {
  readonly since: number;
}

/**
 * Limits how many messages with one key are inside some steps, so that a slow service cannot take
 * all the slots of a queue's consumer.
 *
 * A message finds a free slot, waits briefly for one, or is put back in its queue. Slots go to the
 * oldest message that waits. New messages could starve those that were put back, so a few of the
 * latter may wait without a time limit when they return.
 */
export class Bulkhead {
  readonly #size: number;
  readonly #now: () => number;
  readonly #slots: Semaphore;
  /** The oldest is first. */
  readonly #running = new Set<Slot>();
  /** The messages that were put back before, and now wait without a time limit. */
  readonly #returned = new Set<ReturnedMessage>();
  /** How long a run takes, in milliseconds. */
  #average = 0;
  /** When the last message that was put back is due to return. */
  #lastReturn = 0;
  /** The timestamp of the youngest message that was put back. */
  #youngest = '';

  constructor(size: number, now: () => number) {
    this.#size = size;
    this.#now = now;
    this.#slots = new Semaphore(size);
  }

  get idle(): boolean {
    return this.#running.size === 0 && this.#lastReturn <= this.#now();
  }

  /** Gives nothing if no slot is to be had within `maxWait`. */
  async enter(timestamp: string, maxWait: number): Promise<Slot | undefined> {
    if (this.#slots.tryTake()) return this.#occupy();
    if (maxWait === 0) return undefined;
    const unlimited = timestamp <= this.#youngest && this.#makeRoomFor(timestamp);
    if (!unlimited && (this.#slots.waiting + 1) * this.#interval() > maxWait) return undefined;
    return new Promise((resolve) => {
      const end = (slot?: Slot) => {
        clearTimeout(timer);
        this.#returned.delete(waiter);
        resolve(slot);
      };
      const giveUp = this.#slots.wait(1, () => end(this.#occupy()), timestamp);
      const waiter = { timestamp, turnAway: () => end(void giveUp()) };
      const timer = unlimited ? undefined : setTimeout(waiter.turnAway, maxWait);
      if (unlimited) this.#returned.add(waiter);
    });
  }

  leave(slot: Slot): void {
    this.#running.delete(slot);
    const took = this.#now() - slot.since;
    this.#average += (took - this.#average) * (this.#average === 0 ? 1 : SMOOTHING);
    this.#slots.release();
  }

  /**
   * Gives the wait for a message that is put back, so that a backlog returns as slots come free.
   */
  putBack(timestamp: string): number {
    const now = this.#now();
    if (timestamp > this.#youngest) this.#youngest = timestamp;
    const spacing = Math.max(this.#interval(), this.#average ? 0 : SHORTEST_DEFERRAL / this.#size);
    const due = Math.max(this.#lastReturn + spacing, now + SHORTEST_DEFERRAL);
    if (due - now > LONGEST_DEFERRAL) return Math.ceil(LONGEST_DEFERRAL * (1 - Math.random() / 2));
    this.#lastReturn = due;
    return Math.ceil(due - now);
  }

  /** The likely time between two slots coming free. A run that hangs counts before it ends. */
  #interval(): number {
    const [oldest] = this.#running;
    return Math.max(this.#average, oldest ? this.#now() - oldest.since : 0) / this.#size;
  }

  /** If too many wait without a limit, an older message takes the place of the youngest. */
  #makeRoomFor(timestamp: string): boolean {
    if (this.#returned.size < this.#size) return true;
    const youngest = [...this.#returned].reduce((a, b) => (a.timestamp > b.timestamp ? a : b));
    if (youngest.timestamp <= timestamp) return false;
    youngest.turnAway();
    return true;
  }

  #occupy(): Slot {
    const slot = { since: this.#now() };
    this.#running.add(slot);
    return slot;
  }
}
