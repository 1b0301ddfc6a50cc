import type { Value } from '../../../core/value.ts';
import type { Executor, Result, RowCollector } from './database.ts';

/** What a `db` step does, apart from the values of each message. */
export interface Operation {
  readonly kind: 'insert' | 'upsert' | 'update' | 'select' | 'delete';
  readonly table: string;
  /** The columns written. */
  readonly values: readonly string[];
  /** The columns compared. */
  readonly where: readonly string[];
  /** The unique columns by which an insert is skipped, or an upsert updates. */
  readonly key: readonly string[];
  /** An upsert updates only a row that sorts before the new one by these. */
  readonly newer: readonly string[];
  /** An insert is skipped if one of these tables has a row with its values in these columns. */
  readonly unlessIn: ReadonlyMap<string, readonly string[]>;
  /** The columns that are read. An empty list means all of them. */
  readonly columns: readonly string[];
  readonly orderBy: readonly { readonly column: string; readonly descending: boolean }[];
  readonly limit: number;
}

/** Runs an operation for a batch. A `select` needs a collector for each message's rows. */
export type OperationRunner = (
  executor: Executor,
  items: Operands[],
  collectors?: readonly RowCollector[],
) => Promise<Result[]>;

/** One message's values, in the order of the operation's columns. */
export interface Operands {
  readonly values: readonly Value[];
  readonly where: readonly Value[];
}
