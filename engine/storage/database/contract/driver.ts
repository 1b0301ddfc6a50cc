import type { Value } from '../../../core/value.ts';
import type { Dialect, Executor } from './database.ts';

/** A parameter from a message, which a driver sends in the form that suits its database. */
export class Bound {
  readonly value: Value;

  constructor(value: Value) {
    this.value = value;
  }
}

export interface Connection {
  run: Executor['run'];
  script(statements: string): Promise<void>;
  begin(): Promise<void>;
  /** Rejects with `Unanswered` if the commit may have happened. */
  commit(): Promise<void>;
  /** Rolls back whatever is still open, and never rejects. */
  release(): Promise<void>;
}

/**
 * Who asks for a connection. `reserved` ones are kept from the flows' work, and a `probe` gets one
 * that has just been made.
 */
export type Purpose = 'work' | 'reserved' | 'probe';

export interface Diagnosis {
  /** In words that quote no value. */
  readonly cause: string;
  /**
   * - `statement`: it would fail again.
   * - `contention`, `timeout`: it met other work, and may pass later.
   * - `busy`: no connection was free.
   * - `doubt`: it looks like an outage, but one statement can cause the same error.
   */
  readonly fault: 'statement' | 'contention' | 'timeout' | 'busy' | 'doubt';
}

/** A commit was sent, and the connection was lost before its answer. */
export class Unanswered extends Error {
  /** Asks whether it committed. Once this has said no, it never will. */
  readonly committed: ((connection: Connection) => Promise<boolean | 'unknown'>) | undefined;

  constructor(cause: unknown, committed: Unanswered['committed']) {
    super('The commit was not answered.', { cause });
    this.committed = committed;
  }
}

/** What differs between the databases. Its methods throw the library's own errors. */
export interface Driver {
  readonly dialect: Dialect;
  connect(purpose: Purpose): Promise<Connection>;
  diagnose(error: unknown): Diagnosis;
  close(): Promise<void>;
}
