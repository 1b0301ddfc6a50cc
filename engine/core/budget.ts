import { Semaphore } from './semaphore.ts';

/**
 * A limit on memory that many routes, queues and loops share. None of them may take more than half
 * of what the others have left free, so a busy one cannot starve them: one alone gets half of the
 * limit, and two get a third each.
 *
 * One that holds nothing is admitted whatever it asks for. So an item that is larger than the limit
 * still runs, and two users that wait for each other's work cannot deadlock.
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

/**
 * What one user holds of a budget: a semaphore whose limit depends on the others. `resize` gives it
 * a limit of its own as well, as for a loop's `concurrency`.
 */
export class Share extends Semaphore {
  readonly #budget: Budget;

  constructor(budget: Budget) {
    super(Number.POSITIVE_INFINITY);
    this.#budget = budget;
  }

  /** How much more it may take. */
  get room(): number {
    const { limit, held } = this.#budget;
    return Math.max(0, Math.floor((limit - held - this.held) / 2));
  }

  override admits(amount: number): boolean {
    return (this.held === 0 || amount <= this.room) && super.admits(amount);
  }

  override take(amount = 1): void {
    super.take(amount);
    this.#budget.held += amount;
  }

  override wait(amount: number, start: () => void): () => void {
    this.#budget.blocked.add(this);
    return super.wait(amount, start);
  }

  /** What this share gives back may make room for the waiters of any other. */
  override release(amount = 1): void {
    this.take(-amount);
    const { blocked } = this.#budget;
    if (blocked.size > 0) for (const share of blocked) share.startWaiters();
  }

  protected override startWaiters(): void {
    super.startWaiters();
    if (this.waiting === 0) this.#budget.blocked.delete(this);
  }
}
