import { scrub } from './scrub.ts';
import type { ValueMap } from './value.ts';

/** Every way in which a message can fail. Codes are stable: YAML tests them as `error.code`. */
export const failureCodes = {
  expression: 'An expression could not be evaluated for this message.',
  mapping: 'A mapping found no usable value.',
  invalid: 'The data does not meet its schema.',
  malformed: 'The data is not what its format says.',
  'too-large': 'The data is over a stated limit.',
  unsupported: 'The media type, charset or encoding is not accepted.',
  unauthorized: 'Credentials or a signature are missing or wrong.',
  forbidden: 'The request is not allowed.',
  'not-found': 'There is nothing at this address.',
  'no-route': 'A router had no branch for this message.',
  unsafe: 'A value would change the meaning of the place where it lands.',
  failed: 'A `fail` step was reached.',
  'http-status': 'A service answered with a status that is not accepted.',
  'http-answer': "A service's answer met the step's `failWhen`.",
  network: 'A service could not be reached.',
  timeout: 'The work took longer than allowed.',
  'unknown-outcome': 'A write was sent and no answer came, so it may or may not have been done.',
  'circuit-open': 'Calls to a failing service are held back for a while.',
  throttled: 'A rate or concurrency limit was reached.',
  overloaded: 'A bounded buffer is full.',
  mail: 'The mail server refused a message.',
  database: 'The database refused a statement, or is down.',
  broker: 'The broker did not take a message, or is down.',
  file: 'A file or a folder cannot be read or written.',
  undecodable: 'A stored message cannot be decoded or unsealed.',
  crashed: 'The process died too many times while it held this message.',
  unread: 'The message waited too long in a queue that nothing reads.',
  stopping: 'The engine was stopped before the work was done.',
  'flow-changed': 'A deploy has changed a durable flow so that an instance cannot go on.',
  waiting: 'An instance of a durable flow has begun to wait. No flow can catch this.',
  cancelled: 'An instance of a durable flow was stopped before a step. No flow can catch this.',
  internal: 'Code threw an error of no known kind.',
} as const;

export type FailureCode = keyof typeof failureCodes;

/**
 * What happens next to a queued message.
 * - `permanent`: it goes straight to dead letters.
 * - `transient`: it spends an attempt and is retried.
 * - `deferred`: it is not the message's fault (a rate limit of ours, our own database or broker
 *   down), so it waits and spends no attempt. `try` does not catch it.
 */
export type FailureKind = 'permanent' | 'transient' | 'deferred';

/** The step at which a message failed. */
export interface Origin {
  readonly flow: string;
  /** The step's id, which is what people see. It may change when the flow is edited. */
  readonly step: string;
  /** What stands for the step in keys, and lasts through edits. Read it with `stepIdentity`. */
  readonly identity?: string;
  /** `file:line` */
  readonly source: string;
}

/** Names a step in whatever is stored or sent to others. */
export function stepIdentity({ identity, step }: Origin): string {
  return identity ?? step;
}

export interface FailureDetails {
  /** `permanent` unless given. */
  readonly kind?: FailureKind;
  /** The least wait before the next attempt, in milliseconds. */
  readonly retryAfter?: number;
  /** The status with which another service answered. */
  readonly status?: number;
  /** The status for our own HTTP caller, who is then also shown the failure's text. */
  readonly respondWith?: number;
  /**
   * Whether a write may have been done although it failed. If a step that writes does not say, a
   * failure counts as unanswered when its code is one of `NO_ANSWER`.
   */
  readonly unanswered?: boolean;
  readonly origin?: Origin;
  /** What the other side said. It may hold data, so it is only ever kept sealed. */
  readonly response?: FailedResponse;
  /** The answer that `failWhen` judged, for `transientWhen` to judge too. It is never stored. */
  readonly answer?: ValueMap;
}

export type FailedResponse = {
  readonly host: string;
  readonly status: number;
  readonly body: string;
};

/**
 * Why one message failed. The text reaches logs and dead letters, so it names the cause and never
 * quotes message data; it is scrubbed as a second line of defence.
 */
export class Failure extends Error implements FailureDetails {
  readonly code: FailureCode;
  readonly kind: FailureKind;
  readonly retryAfter?: number;
  readonly status?: number;
  readonly respondWith?: number;
  readonly unanswered?: boolean;
  readonly origin?: Origin;
  /** These are private, so that no log or printed error shows them. */
  readonly #response?: FailedResponse;
  readonly #answer?: ValueMap;

  constructor(code: FailureCode, message: string, details: FailureDetails = {}) {
    // Nothing shows a failure's stack, and capturing one costs more than most steps do.
    const { stackTraceLimit } = Error;
    const text = scrub(message);
    Error.stackTraceLimit = 0;
    super(text);
    Error.stackTraceLimit = stackTraceLimit;
    this.name = 'Failure';
    this.code = code;
    this.kind = details.kind ?? 'permanent';
    this.retryAfter = details.retryAfter;
    this.status = details.status;
    this.respondWith = details.respondWith;
    this.unanswered = details.unanswered;
    this.origin = details.origin;
    this.#response = details.response;
    this.#answer = details.answer;
  }

  get response(): FailedResponse | undefined {
    return this.#response;
  }

  get answer(): ValueMap | undefined {
    return this.#answer;
  }

  /** Returns a changed copy, because one failure may be shared by every message of a batch. */
  with(changes: FailureDetails, message = this.message): Failure {
    const { response, answer } = this;
    return new Failure(this.code, message, { ...this, response, answer, ...changes });
  }
}

const NO_ANSWER: readonly FailureCode[] = [
  'timeout',
  'network',
  'broker',
  'stopping',
  'unknown-outcome',
];

/** `writes` is about the step that sees the failure. One with an origin was judged at that step. */
export function isUnanswered({ origin, unanswered, code }: Failure, writes: boolean): boolean {
  return origin ? unanswered === true : writes && (unanswered ?? NO_ANSWER.includes(code));
}

export function toFailure(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure('internal', describeError(error));
}

/** One scrubbed line about anything thrown. */
export function describeError(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return describeError(error.errors[0]);
  return scrub(error instanceof Error ? error.message || error.name : String(error));
}

/** A problem that the operator must mend. A command prints its text alone and exits with 1. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}
