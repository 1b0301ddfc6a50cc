import type { FailureCode } from '../../core/failure.ts';
import type { Transaction } from '../../storage/database/contract/database.ts';

/** A queue channel, as a transport needs to know it. */
export interface Queue {
  /** The channel's name. */
  readonly name: string;
  readonly sealed: boolean;
  /** How long a dead letter is kept, in milliseconds. Without it, letters are kept for ever. */
  readonly deadLetterLife?: number;
  /** How long a message may wait while nothing reads the queue, if the channel says. */
  readonly unreadLife?: number;
  /** Another system, or another project, reads it. */
  readonly external?: boolean;
  /**
   * Its envelopes may have an `orderKey`. It is then kept in the database, even beside a broker.
   */
  readonly ordered?: boolean;
  /** It is kept in the database alone, and a broker knows nothing of it. */
  readonly inDatabase?: boolean;
  /** The queue of a durable flow's instances is paused with this channel, which the flow reads. */
  readonly pausedWith?: string;
  /** Messages that are sent together may share one message on a broker. */
  readonly packed?: boolean;
  /**
   * After so many deliveries (2 at least) that the process did not survive, a message is parked as
   * `crashed`. In the last of them it was the only message running.
   */
  readonly crashLimit: number;
  /** Names on the broker, before `AMQP_PREFIX`. */
  readonly amqp: {
    readonly exchange: string;
    readonly queue: string;
    readonly routingKey: string;
    readonly deadLetterExchange: string;
    readonly deadLetterQueue: string;
    /** Whether the dead-letter queue gets a copy of each letter, and is left to other readers. */
    readonly copyDeadLetters?: boolean;
  };
}

/** A message as a queue holds it. Only `envelope.ts` and the packs look inside `body`. */
export interface Envelope {
  readonly id: string;
  readonly timestamp: string;
  /** The payload and the headers, in a versioned format. They are sealed if the queue is. */
  readonly body: Buffer;
  /** The attempts already spent: 0 at first. */
  readonly attempts: number;
  /** W3C trace context. */
  readonly traceparent?: string;
  /** It is not delivered until every earlier envelope with this key is done or dead. */
  readonly orderKey?: string;
}

/** Why a message was given up. */
export interface Cause {
  readonly flow: string | null;
  readonly step: string | null;
  /** `file:line` */
  readonly source: string | null;
  readonly code: FailureCode;
  readonly error: string;
}

/** What a consumer decided. The delivery is acknowledged only once this is durable. */
export type Outcome =
  | { readonly kind: 'done' }
  /** Deliver again, no sooner than `delay` milliseconds from now, with this count of attempts. */
  | { readonly kind: 'retry'; readonly delay: number; readonly attempts: number }
  | {
      readonly kind: 'dead';
      readonly cause: Cause;
      readonly attempts: number;
      readonly response?: Buffer;
    }
  /** Hand it back as it was: no attempt is spent, and it does not count as a crash. */
  | { readonly kind: 'release' };

/** An outcome that puts the message somewhere. */
export type Placement = Extract<Outcome, { kind: 'retry' | 'dead' }>;

export interface ConsumeOptions {
  /** The most messages held at once. A waiting retry is not held. */
  readonly concurrency: number;
  /**
   * Is called for each message, without waiting for earlier ones to finish. It never rejects. A
   * queue that is `inDatabase` also gives the number of the message's row, which no other ever has.
   */
  readonly handle: (envelope: Envelope, seq?: number) => Promise<Outcome>;
  /** For a queue that is `inDatabase`: decides about a `crashed` message, in place of `parked`. */
  readonly crashed?: (envelope: Envelope, seq: number, cause: Cause) => Promise<Outcome>;
  /** Hears of a message that is given up as `crashed`, which `handle` then does not see. */
  readonly parked?: (envelope: Envelope, cause: Cause) => void;
}

export interface Consumer {
  /** Takes nothing new until `resume`. */
  pause(): void;
  resume(): void;
  /** Takes nothing new, and resolves once every message held has been settled. */
  stop(): Promise<void>;
  /** Why the consumer gets no messages now, unless the cause is an outage of the database. */
  readonly problem?: string;
}

export interface DeadLetter extends Cause {
  readonly channel: string;
  readonly envelope: Envelope;
  /** ISO 8601, UTC. */
  readonly failedAt: string;
  /** The start of the answer that failed it, sealed. */
  readonly response?: Buffer;
}

/** A dead letter without its body. */
export interface LetterSummary extends Cause {
  readonly id: string;
  readonly channel: string;
  readonly attempts: number;
  /** Milliseconds since 1970. */
  readonly failedAt: number;
}

/** Every condition given must hold. */
export interface DeadLetterFilter {
  readonly ids?: readonly string[];
  readonly channel?: string;
  /** Part of the error's text, or its code. Letter case does not matter. */
  readonly error?: string;
  /** The id of a cause, as `createCauseIds` gives it. */
  readonly cause?: string;
  readonly failedBefore?: Date;
  readonly failedAfter?: Date;
}

export interface Expiry {
  /** Letters that were past their life, and have now been removed. */
  readonly expired: number;
  /** Letters that are kept, and will be past their life within the notice given. */
  readonly expiring: number;
}

export interface Progress {
  /** So many more letters have been compared with the filter. */
  examined?(count: number): void;
  /** The letter has been replayed or purged. */
  handled?(letter: DeadLetter): void;
}

/** Works beside a running engine, and holds only a page of bodies in memory. */
export interface DeadLetters {
  /**
   * Lists the oldest first within a channel. It changes nothing, even if it is abandoned half way.
   */
  list(filter: DeadLetterFilter, progress?: Progress): AsyncIterable<DeadLetter>;
  /** Lists the same letters in pages, and reads none of their bodies. */
  summaries(filter: DeadLetterFilter, progress?: Progress): AsyncIterable<readonly LetterSummary[]>;
  /** Sends letters back to their channel with no attempts spent, and returns their number. */
  replay(filter: DeadLetterFilter, progress?: Progress): Promise<number>;
  purge(filter: DeadLetterFilter, progress?: Progress): Promise<number>;
  /**
   * Applies the channel's `deadLetterLife`; nothing expires without this call. `notice` is in
   * milliseconds.
   */
  expire(channel: string, notice: number): Promise<Expiry>;
}

export interface QueueState {
  /** Messages that are ready, or waiting for a retry, their time or their turn. */
  readonly depth: number;
  /** Milliseconds since the oldest ready message arrived; 0 if there is none. */
  readonly oldestAge: number;
  readonly deadLetters: number;
}

/** Durable queues with at-least-once delivery. One contract suite holds every transport to this. */
export interface Transport {
  /** Makes sure that the queues exist, now and after every reconnection. It may be called again. */
  declare(queues: readonly Queue[]): Promise<void>;
  /**
   * Every queue that any process has declared on this database, by name. `state` and `deadLetters`
   * work on them all.
   */
  known(): Promise<Queue[]>;
  /**
   * Resolves when the envelope is durable, and always settles within a deadline. Rejects with a
   * `deferred` failure when the store is down, blocked or full. Concurrent calls share a commit.
   */
  publish(queue: string, envelope: Envelope): Promise<void>;
  /**
   * Publishes a message that may share a pack with others. It takes the body unsealed, and seals
   * the pack.
   */
  publishPacked?(queue: string, envelope: Envelope): Promise<void>;
  /** Publishes if and only if the transaction commits. Concurrent calls share a statement. */
  stage(transaction: Transaction, queue: string, envelope: Envelope): Promise<void>;
  /**
   * Publishes or stages an envelope that is not delivered until `delay` milliseconds have passed.
   */
  postpone(
    queue: string,
    envelope: Envelope,
    delay: number,
    transaction?: Transaction,
  ): Promise<void>;
  /** Makes durable, as a retry or a dead letter, a message that failed outside any queue. */
  place(
    queue: string,
    envelope: Envelope,
    placement: Placement,
    transaction?: Transaction,
  ): Promise<void>;
  /** Keeps consuming through every fault until it is stopped. */
  consume(queue: string, options: ConsumeOptions): Consumer;
  state(queue: string): Promise<QueueState>;
  /** Gives the part of `state` that is on the broker. Only a transport with a broker has it. */
  onBroker?(queue: string): Promise<QueueState | undefined>;
  /** How many messages this process holds for each paused consumer. They wait, but `state` lacks them. */
  readonly held?: ReadonlyMap<string, number>;
  /**
   * Makes dead letters of the messages that have waited for longer than `life`, unless something is
   * reading the queue now. Returns their number.
   */
  parkUnread(queue: string, life: number): Promise<number>;
  /**
   * Gives how many messages have gone missing from each queue since the last call. Only a store
   * that can drop messages by itself has it, and it must be called every few seconds.
   */
  audit?(): Promise<ReadonlyMap<string, number>>;
  /** Removes from the store what is no longer used. It must be called every minute. */
  tidy?(): Promise<void>;
  readonly deadLetters: DeadLetters;
  /** Why a publish would fail now, if it would. */
  readonly problem: string | undefined;
  /** Ends within a deadline. Whatever is still unsettled then is delivered again later. */
  close(): Promise<void>;
}
