/**
 * Keeps the rows that `sql` and `db` read within bounds, since a query can return more than the
 * process can hold. There are two limits.
 *
 * One message's rows may take `maxResultSize`. At the first row past that, the statement is stopped
 * and its transaction is rolled back, so a write whose result is too large has not happened.
 *
 * The messages of a batch get their rows only when it commits, so together they could hold that
 * much 500 times over. Once a batch holds `BATCH_BYTES`, or has met a result that is too large, it
 * is full. The messages that it has not reached are postponed, and then run one at a time.
 */
import { constants } from 'node:buffer';
import { formatSize } from '../../../core/duration.ts';
import { Failure } from '../../../core/failure.ts';
import { Semaphore } from '../../../core/semaphore.ts';
import type { ValueMap } from '../../../core/value.ts';
import * as option from '../../../kit/options.ts';
import { joined } from '../../../storage/database/batch.ts';
import type {
  Database,
  Executor,
  Row,
  RowCollector,
  Transaction,
} from '../../../storage/database/contract/database.ts';
import { toMap } from '../../../storage/database/values.ts';

const BATCH_BYTES = 16 * 1024 * 1024;
/** What any value takes in memory, apart from its content. */
const VALUE_BYTES = 16;
/** The count of a partial row's bytes can include some of what came before it. */
const PARTIAL_ROW_MARGIN = 1024 * 1024;

export const maxResultSize = option
  .size('The most memory that the rows for one message may take. A larger result fails it.')
  .default('64MiB');

interface ResultLimits {
  /** The number of rows to keep. Later ones are passed over. */
  readonly rows: number;
  readonly bytes: number;
  /** What the step's author can do about a result that is too large. */
  readonly remedy: string;
}

/** Estimates the memory that a row or a value takes. It comes to the same on every database. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return VALUE_BYTES + value.length;
  if (typeof value !== 'object' || value === null) return VALUE_BYTES;
  let bytes = 2 * VALUE_BYTES;
  if (Array.isArray(value)) for (const item of value) bytes += sizeOf(item);
  else for (const key in value) bytes += sizeOf(value[key as keyof object]);
  return bytes;
}

/** The rows for one message. */
class BoundedRows implements RowCollector {
  readonly #limits: ResultLimits;
  #batch: { bytes: number } | undefined;
  #rows: ValueMap[] = [];
  #bytes = 0;
  #postponed = false;
  #failure: Failure | undefined;

  constructor(limits: ResultLimits) {
    this.#limits = limits;
  }

  /** The parts of a refused batch end together, so a message stays with its first batch. */
  join(batch: { bytes: number }): void {
    this.#batch ??= batch;
  }

  begin(): boolean {
    this.#rows = [];
    this.#bytes = 0;
    this.#postponed = this.#batchIsFull();
    return !this.#postponed;
  }

  get wantsRows(): boolean {
    return !this.#postponed && this.#rows.length < this.#limits.rows;
  }

  add(row: Row): void {
    const bytes = sizeOf(row);
    this.#bytes += bytes;
    if (this.#batch) this.#batch.bytes += bytes;
    if (this.#bytes > this.#limits.bytes) {
      this.#failure = this.#stopBatch();
      throw this.#failure;
    }
    this.#rows.push(toMap(row));
  }

  /** The row may be another message's, so this one is not marked as the one at fault. */
  checkPartialRow(bytes: number): void {
    const most = this.#limits.bytes + PARTIAL_ROW_MARGIN;
    if (bytes > Math.min(most, constants.MAX_STRING_LENGTH)) throw this.#stopBatch();
  }

  /** Returns nothing if the message was postponed, and throws if its result was too large. */
  result(): ValueMap[] | undefined {
    if (this.#failure) throw this.#failure;
    return this.#postponed ? undefined : this.#rows;
  }

  #batchIsFull(): boolean {
    return (this.#batch?.bytes ?? 0) >= BATCH_BYTES;
  }

  #stopBatch(): Failure {
    this.#rows = [];
    if (this.#batch) this.#batch.bytes = BATCH_BYTES;
    const { bytes, remedy } = this.#limits;
    const cause = `The result is over \`maxResultSize\`, ${formatSize(bytes)}`;
    return new Failure('too-large', `${cause}, so the statement was rolled back. ${remedy}`);
  }
}

/** Like `joined`, for a statement whose rows go to a message. */
export function joinedWithRows<Item>(
  database: Database,
  execute: (executor: Executor, items: Item[], collectors: RowCollector[]) => Promise<unknown>,
  { reads, ...limits }: ResultLimits & { readonly reads: boolean },
): (item: Item, transaction: Transaction | undefined) => Promise<ValueMap[]> {
  type Call = { readonly item: Item; readonly rows: BoundedRows };

  async function executeAll(executor: Executor, calls: Call[]): Promise<void> {
    const batch = { bytes: 0 };
    for (const { rows } of calls) rows.join(batch);
    const items = calls.map(({ item }) => item);
    const collectors = calls.map(({ rows }) => rows);
    await execute(executor, items, collectors);
  }

  const together = joined(database, executeAll, { reads });
  const singly = joined(database, executeAll, { reads });
  const turn = new Semaphore(1);

  async function alone(item: Item, transaction: Transaction | undefined): Promise<ValueMap[]> {
    const call = { item, rows: new BoundedRows(limits) };
    // A transaction must not wait for the turn, whose holder may be waiting for that transaction.
    await (transaction ? executeAll(transaction, [call]) : turn.run(() => singly(call)));
    return call.rows.result() ?? alone(item, transaction);
  }

  return async (item, transaction) => {
    const rows = new BoundedRows(limits);
    await together({ item, rows }, transaction);
    return rows.result() ?? alone(item, transaction);
  };
}
