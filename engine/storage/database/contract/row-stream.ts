/**
 * Carries the rows of one query from a driver, which pushes them, to a reader, who pulls them.
 *
 * It is bounded by bytes and not by rows, so wide rows take no more memory than narrow ones. Once
 * `BATCH_BYTES` have arrived, the driver's source is paused until the reader has taken them. For a
 * server that source is the socket, so the server itself waits, and needs no cursor.
 */
import { formatSize } from '../../../core/duration.ts';
import { describeError, Failure } from '../../../core/failure.ts';
import type { Value } from '../../../core/value.ts';
import type { RowBatch } from './database.ts';

const BATCH_BYTES = 64 * 1024;
/** The libraries read a row whole before they report it, and one row can hold a gigabyte. */
export const MAX_ROW_BYTES = 64 * 1024 * 1024;
/** A server's time limits come this much later than the engine's, which gives the clearer error. */
export const SERVER_GRACE = 5000;

export interface StreamedColumn {
  readonly name: string;
  /** Turns a cell, as the library gives it, into a value. It is never called with null. */
  read(cell: never): unknown;
}

export interface Pausable {
  pause(): unknown;
  resume(): unknown;
}

export const rowTooLarge = () =>
  new Failure('too-large', `A row of the query is over ${formatSize(MAX_ROW_BYTES)}.`);

export const queryWrites = () =>
  new Failure('database', 'The query tried to write or to lock rows, and it may only read.');

export class RowStream {
  readonly #stop = new AbortController();
  #columns: readonly StreamedColumn[] | undefined;
  #rows: unknown[][] = [];
  #taken = 0;
  #bytes = 0;
  #bytesSinceRow = 0;
  #paused: Pausable | undefined;
  #ended = false;
  #wake = () => {};

  /** Aborts when the stream has failed. The driver must then drop the query. */
  readonly signal: AbortSignal = this.#stop.signal;

  describe(columns: readonly StreamedColumn[]): void {
    const names = columns.map(({ name }) => name);
    const twice = names.find((name, at) => names.indexOf(name) < at);
    if (twice === undefined) this.#columns = columns;
    else {
      const text = `The query has two columns named \`${twice}\`. Rename one with \`as\`.`;
      this.fail(new Failure('mapping', text));
    }
  }

  add(cells: unknown[]): void {
    this.#bytesSinceRow = 0;
    this.#rows.push(cells);
  }

  /** The driver calls this for each piece that it has received, after adding the rows in it. */
  received(bytes: number, source: Pausable): void {
    this.#bytes += bytes;
    this.#bytesSinceRow += bytes;
    if (this.#bytesSinceRow > MAX_ROW_BYTES + 2 * BATCH_BYTES) this.fail(rowTooLarge());
    if (!this.#isFull) return;
    source.pause();
    this.#paused = source;
    this.#wake();
  }

  /** The driver calls this when the whole result has arrived, before it reuses the connection. */
  release(): void {
    const paused = this.#paused;
    this.#paused = undefined;
    paused?.resume();
  }

  end(): void {
    if (!this.#columns) this.fail(new Failure('mapping', 'The query gives no columns.'));
    this.#ended = true;
    this.#wake();
  }

  /** The first failure counts, and the rows that have not been taken are dropped. */
  fail(failure: Failure): void {
    this.#stop.abort(failure);
    this.#wake();
  }

  /** Gives at least one batch, so that the reader learns the columns of an empty result. */
  async *batches(): AsyncGenerator<RowBatch> {
    for (let isLast = false; !isLast; ) {
      while (!this.#isFull && !this.#ended && !this.signal.aborted) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
      this.signal.throwIfAborted();
      isLast = this.#ended;
      yield this.#take();
    }
  }

  get #isFull(): boolean {
    return this.#bytes >= BATCH_BYTES && this.#rows.length > 0;
  }

  #take(): RowBatch {
    const [rows, columns = []] = [this.#rows, this.#columns];
    this.#rows = [];
    this.#bytes = 0;
    this.release();
    for (const cells of rows) {
      this.#taken++;
      for (let at = 0; at < cells.length; at++) {
        if (cells[at] !== null) cells[at] = this.#read(columns[at] as StreamedColumn, cells[at]);
      }
    }
    return { columns: columns.map(({ name }) => name), rows: rows as Value[][] };
  }

  #read(column: StreamedColumn, cell: unknown): unknown {
    try {
      return column.read(cell as never);
    } catch (error) {
      const place = `The column \`${column.name}\` of row ${this.#taken}`;
      throw new Failure('database', `${place} cannot be read: ${describeError(error)}`);
    }
  }
}

/** Settles as `work` does, or rejects as soon as the stream has failed. */
export function untilFailed<T>({ signal }: RowStream, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    work.then(resolve, reject);
    if (signal.aborted) reject(signal.reason);
    else signal.addEventListener('abort', () => reject(signal.reason), { once: true });
  });
}
