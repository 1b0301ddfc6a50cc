import type { FailedResponse } from './failure.ts';
import type { Value, ValueMap } from './value.ts';

/** Each level records more than the one before it. */
export const historyLevels = ['off', 'steps', 'payloads'] as const;
export type HistoryLevel = (typeof historyLevels)[number];

export const lowerOf = (a: HistoryLevel, b: HistoryLevel = a): HistoryLevel =>
  b === 'off' || a === 'payloads' ? b : a;

/** The outcomes of a run that come of a failure. A duplicate or a cancellation is no such thing. */
const troubles = ['retry', 'deferred', 'dead', 'failed', 'undone'];

export const isTroubled = (outcome: string) => troubles.includes(outcome);

/** `troubled` stands for any outcome that comes of a failure. */
export const outcomeFilters = [
  ...['done', 'troubled', ...troubles],
  ...['started', 'duplicate', 'waiting', 'running', 'unknown', 'cancelled'],
];

export interface CallRecord {
  /** It is null if the host came from the message's data. */
  readonly host: string | null;
  /** It is null if no answer came. */
  readonly status: number | null;
}

export interface StepRecord {
  readonly flow: string;
  readonly step: string;
  /** `file:line` */
  readonly source: string;
  /** How many other steps it is nested in. */
  readonly depth: number;
  /** Milliseconds after the start of the run. */
  readonly after: number;
  readonly milliseconds: number;
  /**
   * `stopped`: the message ended here. `undone`: its transaction was rolled back. `waiting` and
   * `cancelled`: a durable instance began to wait here, or was cancelled here.
   */
  readonly outcome: 'done' | 'skipped' | 'stopped' | 'failed' | 'undone' | 'waiting' | 'cancelled';
  /** The id of the part, if it is not the message itself. */
  readonly part?: string;
  /** That part's index in each list that led to it, outermost first. */
  readonly position?: readonly number[];
  /** How many parts the step passed on. */
  parts?: number;
  readonly branch?: string;
  /** The channel that the step sent to, or tried to. */
  readonly channel?: string;
  calls?: CallRecord[];
  /** How many more calls it made before the last of those. */
  omittedCalls?: number;
  error?: { readonly code: string; readonly message: string };
}

/**
 * A durable flow's message has one run in which it has `started` an instance, or was dropped as a
 * `duplicate`. Each stretch of the instance's work is a further run.
 */
export type InstanceOutcome = 'started' | 'duplicate' | 'waiting' | 'undone' | 'cancelled';

/** One delivery of one message from a source. It holds none of the message's data. */
export interface RunRecord {
  readonly id: string;
  readonly flow: string;
  /** The queue channel that the flow read, if it read one. */
  readonly queue?: string;
  readonly attempt: number;
  /** Milliseconds since 1970. */
  readonly at: number;
  readonly milliseconds: number;
  /** The message comes again after `retry`, which spends an attempt, and after `deferred`. */
  readonly outcome: 'done' | 'retry' | 'deferred' | 'dead' | 'failed' | InstanceOutcome;
  readonly steps: readonly StepRecord[];
  /** How many steps ran after the limit on recorded steps was reached. */
  readonly omitted: number;
  /** How many of those were sends, whose messages can therefore not be followed. */
  readonly omittedSends?: number;
  /**
   * This is set if the record is no run, but the note that `engine messages replay` has made this
   * message from the one with this id.
   */
  readonly replayOf?: string;
  /** Hashes of the flow's `findBy`. */
  readonly keys?: readonly string[];
  /** Its `RunData`, sealed, in Base64. */
  readonly data?: string;
}

export type Change = {
  readonly path: string;
  readonly before?: Value;
  readonly after?: Value;
  /** If this is what a new part began with, its number. There is then no `before`. */
  readonly part?: string;
};

/** Numbers a part from 1, as failures do. The first part of the second part is `2.1`. */
export const partNumber = (position: readonly number[]) =>
  position.map((index) => index + 1).join('.');

export type FailureData = {
  /** The payload, headers and variables with which the step began. */
  readonly input: Value;
  /** What the service answered, if that is why the step failed. */
  readonly response?: FailedResponse;
};

export type RunData = {
  /** It is null if the message was too large to keep. */
  readonly message: { readonly payload: Value; readonly headers: ValueMap } | null;
  readonly request: ValueMap | null;
  readonly status: number | null;
  /** What each step changed, in the order of the steps. */
  readonly changes: readonly (readonly Change[])[];
  /** By the index of each step that has an error. Earlier releases did not keep this. */
  readonly failures?: Readonly<Record<number, FailureData>>;
  /** `method`, `path`, `status`, `headers` and `body` of each call that was answered. */
  readonly calls: readonly ValueMap[];
};
