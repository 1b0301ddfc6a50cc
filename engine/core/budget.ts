import { Chain, type Linked } from './chain.ts';

interface Waiter extends Linked<Waiter> {
  readonly amount: number;
  start(): void;
}

/**
 * A limit that many users share by one rule: each may hold as much as it leaves free. So one alone
 * gets half, two get a third each, and there is room for a newcomer however slow the others are.
 *
 * A user that holds nothing is admitted whatever it asks for. So an item that is larger than the
 * limit still runs, and users that wait for each other's work cannot deadlock.
 */
export class Budget {
  limit: number;
  held = 0;
  /** The shares that have waiters. */
  readonly blocked = new Set<Share>();

  constructor(limit: number) {
    this.limit = limit;
  }
}

/** What one user holds of a budget. It needs no closing. */
export class Share {
  readonly #budget: Budget;
  readonly #waiters = new Chain<Waiter>();
  #held = 0;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  get held(): number {
    return this.#held;
  }

  /** How much more it may take. */
  get room(): number {
    const { limit, held } = this.#budget;
    return Math.max(0, Math.floor((limit - held - this.#held) / 2));
  }

  admits(amount: number): boolean {
    return this.#held === 0 || amount <= this.room;
  }

  /** Takes it even if there is no room, as for what is in memory already. */
  take(amount: number): void {
    this.#held += amount;
    this.#budget.held += amount;
  }

  /** Takes it if it is admitted, and nothing waits before it. */
  tryTake(amount: number): boolean {
    if (this.#waiters.size > 0 || !this.admits(amount)) return false;
    this.take(amount);
    return true;
  }

  /**
   * For when `tryTake` has failed: takes the amount in its turn, and then calls `start`, which must
   * not throw. Returns the function that gives up waiting.
   */
  wait(amount: number, start: () => void): () => void {
    const waiter: Waiter = { amount, start, previous: undefined, next: undefined };
    this.#waiters.add(waiter);
    this.#budget.blocked.add(this);
    return () => {
      if (this.#waiters.delete(waiter)) this.#admit();
    };
  }

  release(amount: number): void {
    this.take(-amount);
    const { blocked } = this.#budget;
    if (blocked.size > 0) for (const share of blocked) share.#admit();
  }

  #admit(): void {
    const waiters = this.#waiters;
    while (waiters.first && this.admits(waiters.first.amount)) {
      const waiter = waiters.first;
      waiters.delete(waiter);
      this.take(waiter.amount);
      waiter.start();
    }
    if (waiters.size === 0) this.#budget.blocked.delete(this);
  }
}
