import type { Keyring } from '../../core/keyring.ts';
import type { Logger } from '../../core/logger.ts';
import type { Database } from '../database/contract/database.ts';

/** What stored state needs of the engine that keeps it. */
export interface StateContext {
  readonly database: Database;
  readonly keyring: Keyring;
  readonly log: Logger;
  /** This process's time, in milliseconds since 1970. */
  now(): number;
  /** The database's time, for whatever is stored and then judged by other processes. */
  databaseNow(): number;
  /** Repeats background work while this graph runs, never overlapping. A failure is logged. */
  every(milliseconds: number, work: () => Promise<void>): void;
  /** Runs when this graph has drained, on a stop or a reload. */
  onStop(release: () => void | Promise<void>): void;
}
