import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Failure, toFailure } from '../../core/failure.ts';
import { Semaphore } from '../../core/semaphore.ts';
import type { ValueMap } from '../../core/value.ts';
import { type CsvReader, type CsvRow, PIECE_LENGTH } from './read.ts';
import type { RefusedRow } from './scan.ts';

export const MAX_REFUSALS_LISTED = 1000;
/**
 * This many rows start in one turn of the event loop, which makes a full batch for the database.
 */
const ROWS_IN_A_TURN = 500;
/**
 * While earlier rows wait for a server, turns are shorter, so that its answers are read promptly.
 */
const ROWS_BETWEEN_ANSWERS = 40;
/**
 * This lets one batch be written while the next fills. With more, rows would live long enough to
 * reach V8's old generation, which is costly to collect.
 */
const MAX_ROWS_AT_ONCE = 750;
const MAX_CHARACTERS_AT_ONCE = 8_000_000;
/** A short row counts as this many characters, so that one limit bounds both rows and text. */
const LEAST_WEIGHT = Math.floor(MAX_CHARACTERS_AT_ONCE / MAX_ROWS_AT_ONCE);

export interface RowWork {
  run(row: CsvRow): void | Promise<void>;
  /** Whether a failure is that row's alone. Any other ends the reading. */
  refuses(failure: Failure): boolean;
}

/** Rows finish in any order, and the report lists the earliest refusals. */
class RowReport {
  taken = 0;
  refused = 0;
  #refusals: RefusedRow[] = [];

  refuse(refusal: RefusedRow): void {
    this.refused++;
    if (this.#refusals.push(refusal) >= 2 * MAX_REFUSALS_LISTED) this.#trim();
  }

  #trim(): void {
    this.#refusals = this.#refusals.sort((a, b) => a.line - b.line).slice(0, MAX_REFUSALS_LISTED);
  }

  toValue(skipped: number): ValueMap {
    this.#trim();
    const { taken, refused } = this;
    const refusals = this.#refusals.map(({ line, reason }) => ({ line, reason }));
    return { rows: taken + refused, taken, refused, skipped, refusals };
  }
}

async function* rowsOf(texts: AsyncIterable<string> | Iterable<string>, read: CsvReader) {
  for await (const text of texts) {
    for (let at = 0; at < text.length; at += PIECE_LENGTH) {
      yield read(text.slice(at, at + PIECE_LENGTH), false);
      await nextTurn();
    }
  }
  yield read('', true);
}

/**
 * Works on many rows at once, reads no faster than they finish, and reports what became of them.
 * Whether it succeeds or fails, no row is still under way when it settles.
 */
export async function reportOnRows(
  texts: AsyncIterable<string> | Iterable<string>,
  read: CsvReader,
  work: RowWork,
): Promise<ValueMap> {
  const report = new RowReport();
  const underWay = new Semaphore(MAX_CHARACTERS_AT_ONCE);
  let fatal: Failure | undefined;

  async function start(row: CsvRow, weight: number): Promise<void> {
    try {
      await work.run(row);
      report.taken++;
    } catch (error) {
      const failure = toFailure(error);
      if (work.refuses(failure)) report.refuse({ line: row.line, reason: failure.message });
      else fatal ??= failure;
    }
    underWay.release(weight);
  }

  try {
    let left = ROWS_IN_A_TURN;
    for await (const rows of rowsOf(texts, read)) {
      for (const row of rows) {
        if (left === 0) {
          await nextTurn();
          left = underWay.held > 0 ? ROWS_BETWEEN_ANSWERS : ROWS_IN_A_TURN;
        }
        left--;
        if (!('value' in row)) {
          report.refuse(row);
          continue;
        }
        const weight = Math.max(row.size, LEAST_WEIGHT);
        if (!underWay.tryTake(weight)) await underWay.acquire(weight);
        if (fatal) {
          underWay.release(weight);
          break;
        }
        void start(row, weight);
      }
      if (fatal) break;
    }
  } catch (error) {
    fatal ??= toFailure(error);
  }
  // The whole limit is free only once every row has finished.
  await underWay.acquire(MAX_CHARACTERS_AT_ONCE);

  if (!fatal) return report.toValue(read.skipped());
  if (report.taken === 0) throw fatal;
  throw fatal.with({}, `${fatal.message} Rows taken before that: ${report.taken}.`);
}
