import type { Value, ValueMap } from './value.ts';

/** Each keeps more than the one before. */
export const historyLevels = ['off', 'steps', 'payloads'] as const;
export type HistoryLevel = (typeof historyLevels)[number];

export const lowerOf = (a: HistoryLevel, b: HistoryLevel = a): HistoryLevel =>
  b === 'off' || a === 'payloads' ? b : a;

/** `troubled` stands for any outcome of a run but `done`. */
export const outcomeFilters = ['done', 'troubled', 'retry', 'deferred', 'dead', 'failed'];

export interface CallRecord {
  /** Null where the message chose it. */
  readonly host: string | null;
  /** Null if no answer came. */
  readonly status: number | null;
}

export interface StepRecord {
  readonly flow: string;
  readonly step: string;
  /** `file:line` */
  readonly source: string;
  /** How many steps it stands inside. */
  readonly depth: number;
  /** Milliseconds after the start of the run. */
  readonly after: number;
  readonly milliseconds: number;
  /** `stopped`: the message ended here. `undone`: its transaction was rolled back. */
  readonly outcome: 'done' | 'skipped' | 'stopped' | 'failed' | 'undone';
  /** The id of the part, if it is not the message itself. */
  readonly part?: string;
  readonly branch?: string;
  calls?: CallRecord[];
  error?: { readonly code: string; readonly message: string };
}

/** One delivery of one message from a source. It holds none of the message's data. */
export interface RunRecord {
  readonly id: string;
  readonly flow: string;
  readonly attempt: number;
  /** Milliseconds since 1970. */
  readonly at: number;
  readonly milliseconds: number;
  /** `retry` and `deferred` come again, with and without an attempt spent. */
  readonly outcome: 'done' | 'retry' | 'deferred' | 'dead' | 'failed';
  readonly steps: readonly StepRecord[];
  /** Steps beyond the limit. */
  readonly omitted: number;
  /** Hashes of the flow's `findBy`. */
  readonly keys?: readonly string[];
  /** Its `RunData`, sealed, in Base64. */
  readonly data?: string;
}

export type Change = { readonly path: string; readonly before?: Value; readonly after?: Value };

export type RunData = {
  /** Null if it was too large to keep. */
  readonly message: { readonly payload: Value; readonly headers: ValueMap } | null;
  readonly request: ValueMap | null;
  readonly status: number | null;
  /** For each step. */
  readonly changes: readonly (readonly Change[])[];
  /** `method`, `path`, `status`, `headers` and `body` of each call that was answered. */
  readonly calls: readonly ValueMap[];
};
