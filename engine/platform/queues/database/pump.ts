import { setImmediate, setTimeout } from 'node:timers/promises';
import { takeBatch } from '../../../core/batcher.ts';
import type { Share } from '../../../core/budget.ts';
import { type Failure, toFailure } from '../../../core/failure.ts';
import { weightOf } from '../../../core/in-flight.ts';
import type { Logger } from '../../../core/logger.ts';
import type { Database, Executor } from '../../database/contract/database.ts';
import type { ParcelColumns } from '../../database/tables/queues.ts';
import { restAfter } from '../delivery/pace.ts';
import { deferred, type Ticket } from '../delivery/unconfirmed.ts';
import { BEAT_INTERVAL, beat } from './owners.ts';
import { fallbackFor, isRefusal, writeApart } from './refusals.ts';
import {
  claimMessages,
  type Held,
  insertMessages,
  type Settlement,
  settleMessages,
} from './statements.ts';

const MAX_BATCH = 1000;
const PAUSE_AFTER_FAILURE = 250;
const PAUSE_AFTER_REFUSAL = 5000;

/** A consumer, as the pump sees it. */
export interface Taker {
  readonly queue: string;
  readonly concurrency: number;
  readonly held: Set<number>;
  /** The bytes that it is working on. The pump takes them, and `deliver` releases them. */
  readonly share: Share;
  /** False while it is paused or stopping. */
  active: boolean;
  /** Whether its queue may have a message ready. */
  expecting: boolean;
  /** Whether it is letting messages gather. */
  resting: boolean;
  /** Whether a commit that may bring it messages is under way. */
  claiming: boolean;
  deliver(held: Held): void;
  /** Called after each attempt to commit, once `held` is up to date. */
  afterCommit(): void;
}

interface Insert {
  readonly row: ParcelColumns;
  readonly ticket: Ticket;
}

type Decided = Settlement & { readonly taker: Taker; readonly reported?: boolean };

const rowsOf = (inserts: readonly Insert[]) =>
  inserts.filter(({ ticket }) => !ticket.answered).map(({ row }) => row);

const weightOfAll = (messages: readonly Held[]) =>
  messages.reduce((bytes, { parcel }) => bytes + weightOf(parcel.body), 0);

/**
 * Carries everything that this process has to write, for every queue, in one commit at a time:
 * publishes, verdicts, the heartbeat, and claims for the room that those verdicts make.
 */
export class Pump {
  readonly takers = new Set<Taker>();
  readonly #database: Database;
  readonly #owner: string;
  readonly #log: Logger;
  readonly #inserts: Insert[] = [];
  readonly #verdicts: Decided[] = [];
  #beatWanted = false;
  #lastBeat = Number.NEGATIVE_INFINITY;
  #failing = false;
  #closed = false;
  #running: Promise<void> | undefined;

  constructor(database: Database, owner: string, log: Logger) {
    this.#database = database;
    this.#owner = owner;
    this.#log = log;
  }

  insert(row: ParcelColumns, ticket: Ticket): void {
    this.#inserts.push({ row, ticket });
    this.#start();
  }

  settle(decided: Decided): void {
    this.#verdicts.push(decided);
    this.#start();
  }

  /** Says that the queue may have a message ready. */
  wake(queue: string): void {
    for (const taker of this.takers) {
      if (taker.queue !== queue) continue;
      taker.expecting = true;
      this.#start();
    }
  }

  beat(): void {
    this.#beatWanted = true;
    this.#start();
  }

  /** Writes what is waiting, unless the database refuses, and then no more. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#running;
  }

  #start(): void {
    if (!this.#closed) this.#running ??= this.#run();
  }

  async #run(): Promise<void> {
    do {
      // The rest of this turn's I/O joins the commit.
      await setImmediate();
      if (this.#hasWork()) await this.#commit();
      for (const taker of this.takers) {
        taker.claiming = false;
        taker.afterCommit();
      }
      if (this.#failing && this.#closed) break;
      if (this.#failing) await setTimeout(PAUSE_AFTER_FAILURE);
    } while (this.#hasWork());
    this.#running = undefined;
  }

  #hasWork(): boolean {
    if (this.#inserts.length > 0 || this.#verdicts.length > 0 || this.#beatWanted) return true;
    return this.#planClaims([]).size > 0;
  }

  /** How many messages each taker has room for, once these verdicts are written. */
  #planClaims(verdicts: readonly Decided[]): Map<Taker, number> {
    const claims = new Map<Taker, number>();
    for (const taker of this.takers) {
      if (!taker.active || !taker.expecting || taker.resting) continue;
      const freed = verdicts.filter((decided) => decided.taker === taker).length;
      const room = taker.concurrency - taker.held.size + freed;
      if (room > 0) claims.set(taker, Math.min(room, MAX_BATCH));
    }
    return claims;
  }

  async #commit(): Promise<void> {
    const inserts = takeBatch(this.#inserts, MAX_BATCH, ({ row }) => row.body.length);
    const rows = rowsOf(inserts);
    const verdicts = this.#verdicts.splice(0, MAX_BATCH);
    for (const queue of new Set(rows.map((row) => row.queue))) this.wake(queue);
    for (const { held, verdict } of verdicts) {
      if (verdict.kind === 'release' || held.parcel.orderKey) this.wake(held.queue);
    }
    const claims = this.#planClaims(verdicts);
    for (const taker of claims.keys()) {
      // Cleared before the claim, so that a wake-up during it is not lost.
      taker.expecting = false;
      taker.claiming = true;
    }
    const startedAt = performance.now();
    const beating =
      this.#beatWanted || (claims.size > 0 && startedAt - this.#lastBeat > BEAT_INTERVAL);
    this.#beatWanted = false;

    const claimed = new Map<Taker, Held[]>();
    try {
      await this.#database.transaction(async (transaction) => {
        if (beating) await this.#beat(transaction);
        await insertMessages(transaction, rows);
        await settleMessages(transaction, this.#owner, verdicts);
        for (const [taker, limit] of claims) {
          claimed.set(taker, await this.#claim(transaction, taker, limit));
        }
      });
    } catch (error) {
      for (const [{ share }, messages] of claimed) share.release(weightOfAll(messages));
      const failure = toFailure(error);
      if (!isRefusal(failure) || inserts.length + verdicts.length === 0) {
        for (const insert of inserts) this.#afterInsert(insert, failure);
        for (const decided of verdicts) this.#afterVerdict(decided, failure);
        return this.#fail(failure);
      }
      // The beat and the claims follow in the next commit.
      this.#beatWanted ||= beating;
      for (const taker of claims.keys()) taker.expecting = true;
      return this.#commitApart(inserts, verdicts);
    }

    this.#failing = false;
    if (beating) this.#lastBeat = startedAt;
    for (const { ticket } of inserts) ticket.settle();
    for (const { taker, held } of verdicts) taker.held.delete(held.seq);
    for (const [taker, messages] of claimed) {
      // A claim with a large body in it may have been cut short by its bytes.
      const more = messages.length === claims.get(taker) || weightOfAll(messages) > 0;
      if (more) taker.expecting = true;
      else this.#rest(taker, restAfter(messages.length));
      for (const held of messages) {
        // A process that was taken for dead can claim a message that it is still running.
        if (taker.held.has(held.seq)) taker.share.release(weightOf(held.parcel.body));
        else taker.deliver(held);
      }
    }
  }

  #beat(transaction: Executor): Promise<void> {
    const held = [...this.takers].flatMap((taker) => [...taker.held]);
    return beat(transaction, this.#owner, held);
  }

  /** Takes the bytes at once, so that the next claim of this commit finds less room. */
  async #claim(transaction: Executor, { queue, share }: Taker, messages: number): Promise<Held[]> {
    const room = { messages, bytes: share.room, oneAtLeast: share.held === 0 };
    const claimed = await claimMessages(transaction, this.#owner, queue, room);
    share.take(weightOfAll(claimed));
    return claimed;
  }

  /** Finds the rows that the database refuses, and writes all the others. */
  async #commitApart(inserts: Insert[], verdicts: Decided[]): Promise<void> {
    const database = this.#database;
    await writeApart(
      inserts,
      (some) => database.transaction((work) => insertMessages(work, rowsOf(some))),
      (insert, failure) => this.#afterInsert(insert, failure),
    );
    await writeApart(
      verdicts,
      (some) => database.transaction((work) => settleMessages(work, this.#owner, some)),
      (decided, failure) => this.#afterVerdict(decided, failure),
    );
  }

  #afterInsert({ ticket }: Insert, failure?: Failure): void {
    if (!failure) ticket.settle();
    // A missing grant is refused as a bad row is, so the sender tries again, but not for ever.
    else if (isRefusal(failure)) ticket.settle(failure.with({ kind: 'transient' }));
    else ticket.settle(deferred('database', failure.message));
  }

  #afterVerdict(decided: Decided, failure?: Failure): void {
    if (!failure) decided.taker.held.delete(decided.held.seq);
    else if (isRefusal(failure)) this.#afterRefusal(decided, failure);
    else this.#verdicts.push(decided);
  }

  #afterRefusal(decided: Decided, { message: reason }: Failure): void {
    const { held, verdict, reported } = decided;
    const fallback = fallbackFor(verdict);
    if (!reported) {
      const fields = { id: held.parcel.id, channel: held.queue, reason };
      const outcome = { verdict: verdict.kind, instead: fallback?.kind };
      this.#log.error({ ...fields, ...outcome }, 'The database refused to settle a message');
    }
    if (fallback) {
      this.#verdicts.push({ ...decided, verdict: fallback });
      return;
    }
    // It stays in hand until the table is mended, since handing it back would repeat its work.
    void setTimeout(PAUSE_AFTER_REFUSAL, undefined, { ref: false }).then(() =>
      this.settle({ ...decided, reported: true }),
    );
  }

  #fail({ message: reason }: Failure): void {
    if (!this.#failing) this.#log.warn({ reason }, 'The queues cannot be written');
    this.#failing = true;
  }

  #rest(taker: Taker, milliseconds: number): void {
    if (milliseconds === 0) return;
    taker.resting = true;
    void setTimeout(milliseconds).then(() => {
      taker.resting = false;
      this.#start();
    });
  }
}
