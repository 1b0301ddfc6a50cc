import type { Value } from '../core/value.ts';
import type { Exchange, Handler } from './exchange.ts';

/** The copies of a message that one step runs side by side. */
export interface Parts {
  readonly count: number;
  /** How many are open at once. One that waits for days is still open. */
  readonly concurrency: number;
  /** Whether the payloads that they end with are kept. */
  readonly collect: boolean;
  /** Gives a part's message and its steps. It is called again whenever that part resumes. */
  open(index: number): readonly [Exchange, Handler];
}

export type ReceivedSignal = { readonly event: string; readonly value: Value };

/**
 * The place of a durable instance within one step. The step is entered again each time that the
 * instance resumes there, maybe weeks later and in another process, and finds here what it had
 * decided. All of that is forgotten when the step has finished.
 */
export interface Place {
  /** Gives the value that the step has noted. If there is none, it notes what `decide` gives. */
  noted<T extends Value>(decide: () => T): T;
  /** Replaces that value. */
  note(value: Value): void;
  /**
   * Gives the payloads of the parts that were not filtered out, in order and by their indexes. A part
   * that fails stops no other, and this fails once all have finished.
   */
  run(parts: Parts): Promise<ReadonlyMap<number, Value>>;
  /** Gives the first signal of these events, or null at the deadline, which is in the database's time. */
  wait(events: readonly string[], deadline: number | null): Promise<ReceivedSignal | null>;
}
