import { setImmediate, setTimeout } from 'node:timers/promises';
import { takeBatch } from '../../core/batcher.ts';
import type { Share } from '../../core/budget.ts';
import { type Failure, toFailure } from '../../core/failure.ts';
import { weightOf } from '../../core/in-flight.ts';
import type { Logger } from '../../core/logger.ts';
import type { Database, Executor } from '../../storage/database/contract/database.ts';
import type { EnvelopeColumns } from '../../storage/tables/queues.ts';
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

/** A consumer, as the commits sees it. */
export interface RowConsumer {
  readonly queue: string;
  readonly concurrency: number;
  readonly held: Set<number>;
  /** The bytes that it is working on. The commits takes them, and `deliver` releases them. */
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
  readonly row: EnvelopeColumns;
  readonly ticket: Ticket;
}

type Decided = Settlement & { readonly consumer: RowConsumer; readonly reported?: boolean };

const rowsOf = (inserts: readonly Insert[]) =>
  inserts.filter(({ ticket }) => !ticket.answered).map(({ row }) => row);

const weightOfAll = (messages: readonly Held[]) =>
  messages.reduce((bytes, { envelope }) => bytes + weightOf(envelope.body), 0);

/**
 * Carries everything that this process has to write, for every queue, in one commit at a time:
 * publishes, outcomes, the heartbeat, and claims for the room that those outcomes make.
 */
export class GroupCommit {
  readonly consumers = new Set<RowConsumer>();
  readonly #database: Database;
  readonly #owner: string;
  readonly #log: Logger;
  readonly #inserts: Insert[] = [];
  readonly #outcomes: Decided[] = [];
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

  insert(row: EnvelopeColumns, ticket: Ticket): void {
    this.#inserts.push({ row, ticket });
    this.#start();
  }

  settle(decided: Decided): void {
    this.#outcomes.push(decided);
    this.#start();
  }

  /** Says that the queue may have a message ready. */
  wake(queue: string): void {
    for (const consumer of this.consumers) {
      if (consumer.queue !== queue) continue;
      consumer.expecting = true;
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
      for (const consumer of this.consumers) {
        consumer.claiming = false;
        consumer.afterCommit();
      }
      if (this.#failing && this.#closed) break;
      if (this.#failing) await setTimeout(PAUSE_AFTER_FAILURE);
    } while (this.#hasWork());
    this.#running = undefined;
  }

  #hasWork(): boolean {
    if (this.#inserts.length > 0 || this.#outcomes.length > 0 || this.#beatWanted) return true;
    return this.#planClaims([]).size > 0;
  }

  /** How many messages each consumer has room for, once these outcomes are written. */
  #planClaims(outcomes: readonly Decided[]): Map<RowConsumer, number> {
    const claims = new Map<RowConsumer, number>();
    for (const consumer of this.consumers) {
      if (!consumer.active || !consumer.expecting || consumer.resting) continue;
      const freed = outcomes.filter((decided) => decided.consumer === consumer).length;
      const room = consumer.concurrency - consumer.held.size + freed;
      if (room > 0) claims.set(consumer, Math.min(room, MAX_BATCH));
    }
    return claims;
  }

  async #commit(): Promise<void> {
    const inserts = takeBatch(this.#inserts, MAX_BATCH, ({ row }) => row.body.length);
    const rows = rowsOf(inserts);
    const outcomes = this.#outcomes.splice(0, MAX_BATCH);
    for (const queue of new Set(rows.map((row) => row.queue))) this.wake(queue);
    for (const { held, outcome } of outcomes) {
      if (outcome.kind === 'release' || held.envelope.orderKey) this.wake(held.queue);
    }
    const claims = this.#planClaims(outcomes);
    for (const consumer of claims.keys()) {
      // Cleared before the claim, so that a wake-up during it is not lost.
      consumer.expecting = false;
      consumer.claiming = true;
    }
    const startedAt = performance.now();
    const beating =
      this.#beatWanted || (claims.size > 0 && startedAt - this.#lastBeat > BEAT_INTERVAL);
    this.#beatWanted = false;

    const claimed = new Map<RowConsumer, Held[]>();
    try {
      await this.#database.transaction(async (transaction) => {
        if (beating) await this.#beat(transaction);
        await insertMessages(transaction, rows);
        await settleMessages(transaction, this.#owner, outcomes);
        for (const [consumer, limit] of claims) {
          claimed.set(consumer, await this.#claim(transaction, consumer, limit));
        }
      });
    } catch (error) {
      for (const [{ share }, messages] of claimed) share.release(weightOfAll(messages));
      const failure = toFailure(error);
      if (!isRefusal(failure) || inserts.length + outcomes.length === 0) {
        for (const insert of inserts) this.#afterInsert(insert, failure);
        for (const decided of outcomes) this.#afterOutcome(decided, failure);
        return this.#fail(failure);
      }
      // The beat and the claims follow in the next commit.
      this.#beatWanted ||= beating;
      for (const consumer of claims.keys()) consumer.expecting = true;
      return this.#commitApart(inserts, outcomes);
    }

    this.#failing = false;
    if (beating) this.#lastBeat = startedAt;
    for (const { ticket } of inserts) ticket.settle();
    for (const { consumer, held } of outcomes) consumer.held.delete(held.seq);
    for (const [consumer, messages] of claimed) {
      // A claim with a large body in it may have been cut short by its bytes.
      const more = messages.length === claims.get(consumer) || weightOfAll(messages) > 0;
      if (more) consumer.expecting = true;
      else this.#rest(consumer, restAfter(messages.length));
      for (const held of messages) {
        // A process that was taken for dead can claim a message that it is still running.
        if (consumer.held.has(held.seq)) consumer.share.release(weightOf(held.envelope.body));
        else consumer.deliver(held);
      }
    }
  }

  #beat(transaction: Executor): Promise<void> {
    const held = [...this.consumers].flatMap((consumer) => [...consumer.held]);
    return beat(transaction, this.#owner, held);
  }

  /** Takes the bytes at once, so that the next claim of this commit finds less room. */
  async #claim(
    transaction: Executor,
    { queue, share }: RowConsumer,
    messages: number,
  ): Promise<Held[]> {
    const room = { messages, bytes: share.room, oneAtLeast: share.held === 0 };
    const claimed = await claimMessages(transaction, this.#owner, queue, room);
    share.take(weightOfAll(claimed));
    return claimed;
  }

  /** Finds the rows that the database refuses, and writes all the others. */
  async #commitApart(inserts: Insert[], outcomes: Decided[]): Promise<void> {
    const database = this.#database;
    await writeApart(
      inserts,
      (some) => database.transaction((work) => insertMessages(work, rowsOf(some))),
      (insert, failure) => this.#afterInsert(insert, failure),
    );
    await writeApart(
      outcomes,
      (some) => database.transaction((work) => settleMessages(work, this.#owner, some)),
      (decided, failure) => this.#afterOutcome(decided, failure),
    );
  }

  #afterInsert({ ticket }: Insert, failure?: Failure): void {
    if (!failure) ticket.settle();
    // A missing grant is refused as a bad row is, so the sender tries again, but not for ever.
    else if (isRefusal(failure)) ticket.settle(failure.with({ kind: 'transient' }));
    else ticket.settle(deferred('database', failure.message));
  }

  #afterOutcome(decided: Decided, failure?: Failure): void {
    if (!failure) decided.consumer.held.delete(decided.held.seq);
    else if (isRefusal(failure)) this.#afterRefusal(decided, failure);
    else this.#outcomes.push(decided);
  }

  #afterRefusal(decided: Decided, { message: reason }: Failure): void {
    const { held, outcome, reported } = decided;
    const fallback = fallbackFor(outcome);
    if (!reported) {
      const fields = { id: held.envelope.id, channel: held.queue, reason };
      const tried = { outcome: outcome.kind, instead: fallback?.kind };
      this.#log.error({ ...fields, ...tried }, 'The database refused to settle a message');
    }
    if (fallback) {
      this.#outcomes.push({ ...decided, outcome: fallback });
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

  #rest(consumer: RowConsumer, milliseconds: number): void {
    if (milliseconds === 0) return;
    consumer.resting = true;
    void setTimeout(milliseconds).then(() => {
      consumer.resting = false;
      this.#start();
    });
  }
}
