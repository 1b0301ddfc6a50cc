import { Share } from '../../core/budget.ts';
import { inFlight, weightOf } from '../../core/in-flight.ts';
import { sleep } from '../../core/repeat.ts';
import type { Consumer, Envelope, Outcome } from '../contract/transport.ts';
import { restAfter } from '../delivery/pace.ts';
import type { Held } from './statements.ts';

/** `halted` turns true once the consumer is paused or stopping. */
export type HandleRow = (held: Held, halted: () => boolean) => Promise<Outcome>;

/** What a consumer asks of the commits that serve it. */
export interface Commits {
  claimSoon(): void;
  settle(held: Held, outcome: Outcome): void;
  /** Inserts a row in this process's name, and calls `onHeld` before any further commit. */
  insertHeld(envelope: Envelope, onHeld: (seq: number) => void): Promise<void>;
  /** The consumer has stopped, and holds nothing. */
  leave(): void;
}

/**
 * Consumes the rows of one queue. A commit claims rows for it while it is active (neither paused
 * nor stopping), is expecting (its queue may have a row ready), and is not resting (letting further
 * rows gather after it has emptied the queue).
 */
export class RowConsumer implements Consumer {
  readonly queue: string;
  readonly concurrency: number;
  /** The numbers of the rows that are running, or whose outcomes are not committed yet. */
  readonly held = new Set<number>();
  /** The bytes that it is working on. A claim takes them, and they are released here. */
  readonly share = new Share(inFlight.working);
  active = true;
  expecting = true;
  readonly #handle: HandleRow;
  readonly #commits: Commits;
  readonly #halted = () => !this.active;
  #resting = false;
  #claiming = false;
  #stopped: Promise<void> | undefined;
  #onDrained: (() => void) | undefined;

  constructor(queue: string, concurrency: number, handle: HandleRow, commits: Commits) {
    this.queue = queue;
    this.concurrency = concurrency;
    this.#handle = handle;
    this.#commits = commits;
  }

  get wantsRows(): boolean {
    return this.active && this.expecting && !this.#resting;
  }

  pause(): void {
    this.active = false;
  }

  resume(): void {
    if (this.#stopped) return;
    this.active = true;
    this.expecting = true;
    this.#commits.claimSoon();
  }

  stop(): Promise<void> {
    this.active = false;
    this.#stopped ??= new Promise((resolve) => {
      this.#onDrained = resolve;
      this.#leaveIfDrained();
    });
    return this.#stopped;
  }

  /**
   * Stores a message that is running already, and resolves once its row is durable. From then on it
   * is like any row that was claimed: it gets its outcome, or runs again if this process dies.
   */
  adopt(envelope: Envelope, running: () => Promise<Outcome>): Promise<void> {
    return this.#commits.insertHeld(envelope, async (seq) => {
      this.held.add(seq);
      this.#commits.settle({ seq, queue: this.queue, envelope, abandoned: false }, await running());
    });
  }

  /** `expecting` is cleared before the claim, so that a wake-up during it is not lost. */
  beforeClaim(): void {
    this.expecting = false;
    this.#claiming = true;
  }

  /** Runs the rows that a commit has claimed. `more` says that the queue may have others. */
  receive(rows: readonly Held[], more: boolean): void {
    if (more) this.expecting = true;
    else void this.#rest(restAfter(rows.length));
    for (const row of rows) {
      // A process that was taken for dead can claim a message that it is still running.
      if (this.held.has(row.seq)) this.share.release(weightOf(row.envelope.body));
      else void this.#run(row);
    }
  }

  /** Is called after each attempt to commit, once `held` is up to date. */
  afterCommit(): void {
    this.#claiming = false;
    this.#leaveIfDrained();
  }

  async #run(row: Held): Promise<void> {
    this.held.add(row.seq);
    const outcome: Outcome = this.active
      ? await this.#handle(row, this.#halted)
      : { kind: 'release' };
    const weight = weightOf(row.envelope.body);
    if (weight > 0) {
      this.share.release(weight);
      this.expecting = true;
    }
    this.#commits.settle(row, outcome);
  }

  async #rest(milliseconds: number): Promise<void> {
    if (milliseconds === 0) return;
    this.#resting = true;
    await sleep(milliseconds);
    this.#resting = false;
    this.#commits.claimSoon();
  }

  #leaveIfDrained(): void {
    if (!this.#onDrained || this.#claiming || this.held.size > 0) return;
    this.#commits.leave();
    this.#onDrained();
  }
}
