import { Chain, type Linked } from './chain.ts';

interface Waiter extends Linked<Waiter> {
  readonly amount: number;
  readonly rank: string;
  start(): void;
}

/**
 * Limits how much work is under way at once. Every concurrency limit in the engine is one of these.
 *
 * A caller takes an amount, which is 1 unless it says otherwise, and releases it when it has
 * finished. Callers for whom there is no room wait in order, and none overtakes one that waits
 * before it, so a large amount is never starved by small ones.
 */
export class Semaphore {
  readonly #waiters = new Chain<Waiter>();
  #limit: number;
  #held = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get held(): number {
    return this.#held;
  }

  /** The number of callers that wait. */
  get waiting(): number {
    return this.#waiters.size;
  }

  /** A lower limit interrupts nothing that is running. A limit of 0 makes every caller wait. */
  resize(limit: number): void {
    this.#limit = limit;
    this.startWaiters();
  }

  /** Whether there is room for this amount, leaving aside the callers that wait. */
  admits(amount: number): boolean {
    return this.#held + amount <= this.#limit;
  }

  /** Takes the amount even if there is no room, as for data that is in memory already. */
  take(amount = 1): void {
    this.#held += amount;
  }

  /** Takes the amount if there is room and no caller waits. */
  tryTake(amount = 1): boolean {
    if (this.#waiters.size > 0 || !this.admits(amount)) return false;
    this.take(amount);
    return true;
  }

  /**
   * Is called when `tryTake` has failed. It takes the amount when the caller's turn comes, and then
   * calls `start`, which must not throw. Callers with a lower `rank` go first. The function that
   * it returns gives up waiting.
   */
  wait(amount: number, start: () => void, rank = ''): () => void {
    const waiter: Waiter = { amount, rank, start, previous: undefined, next: undefined };
    let ahead = this.#waiters.last;
    while (ahead && ahead.rank > rank) ahead = ahead.previous;
    this.#waiters.addAfter(ahead, waiter);
    return () => {
      if (this.#waiters.delete(waiter)) this.startWaiters();
    };
  }

  /** Resolves once the amount has been taken. */
  async acquire(amount = 1): Promise<void> {
    if (!this.tryTake(amount)) await new Promise<void>((resolve) => this.wait(amount, resolve));
  }

  release(amount = 1): void {
    this.take(-amount);
    this.startWaiters();
  }

  /**
   * Holds the amount while the task runs. If there is room, the task starts before this returns.
   */
  async run<T>(task: () => T | Promise<T>, amount = 1): Promise<T> {
    if (!this.tryTake(amount)) await this.acquire(amount);
    try {
      return await task();
    } finally {
      this.release(amount);
    }
  }

  protected startWaiters(): void {
    const waiters = this.#waiters;
    while (waiters.first && this.admits(waiters.first.amount)) {
      const waiter = waiters.first;
      waiters.delete(waiter);
      this.take(waiter.amount);
      waiter.start();
    }
  }
}
