/**
 * Cuts CSV text into records. A CSV library would stop at a stray quote, or read the rest of the
 * file into one cell. This gives up on that line alone, and goes on with the next.
 */
import { Failure } from '../../core/failure.ts';

/** In characters, without the line end. */
export const MAX_ROW_LENGTH = 1_000_000;
/** Stands in for the delimiter of a file with one column: no line holds it. */
export const NO_DELIMITER = '\n';

const TOO_LONG = `The row is longer than ${MAX_ROW_LENGTH} characters.`;
const STRAY_QUOTE = 'A quote opens a cell and is not closed where the cell ends.';
const OPEN_TOO_LONG = `A quote is not closed within the ${MAX_ROW_LENGTH} characters that a row may have.`;
/** Text after a stray quote is read twice. A file that needs this many readings is not CSV. */
const MAX_RESCANS = 16;

/** Lines are numbered from 1, as in an editor. */
export interface RefusedRow {
  readonly line: number;
  readonly reason: string;
}

export function unreadable({ line, reason }: RefusedRow): Failure {
  return new Failure('malformed', `The CSV cannot be read at line ${line}. ${reason}`);
}

export interface CsvRecord {
  readonly line: number;
  /** Trimmed. At least one is not empty. */
  readonly cells: readonly string[];
  /** In characters. */
  readonly size: number;
}

/** How many cells it has, without the empty ones at its end. */
export const filledWidth = ({ cells }: CsvRecord) => cells.findLastIndex(Boolean) + 1;

const PADDING = /[^\S\n]/;

/** Exports of fixed-width fields leave NULs after the text. */
function trimCell(cell: string): string {
  let end = cell.length;
  while (end > 0 && cell.charCodeAt(end - 1) === 0) end--;
  return cell.slice(0, end).trim();
}

function skipPadding(text: string, from: number, delimiter: string): number {
  let at = from;
  while (text[at] !== '"' && text[at] !== delimiter && PADDING.test(text.charAt(at))) at++;
  return at;
}

function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** Without `cells`, a quote is astray. `end` is where reading stopped, or -1 at the text's end. */
function readQuoted(
  text: string,
  start: number,
  delimiter: string,
): { cells?: string[]; end: number } {
  const cells: string[] = [];
  for (let at = start; ; at++) {
    const open = skipPadding(text, at, delimiter);
    let quoted: string | undefined;
    if (text[open] === '"') {
      const close = closingQuote(text, open);
      if (close < 0) return { end: -1 };
      const inside = text.slice(open + 1, close);
      at = skipPadding(text, close + 1, delimiter);
      if (text[at] === delimiter || text[at] === '\n') quoted = inside.replaceAll('""', '"');
      // Otherwise the quotes are part of the text, as in: "Big" Al
      else if (inside.includes(delimiter) || inside.includes('\n')) return { end: at };
    }
    while (text[at] !== delimiter && text[at] !== '\n') at++;
    cells.push(trimCell(quoted ?? text.slice(open, at)));
    if (text[at] === '\n') return { cells, end: at };
  }
}

export class CsvScanner {
  /** How many cells the header has, once that is known. */
  width = 0;
  /** How many lines so far had nothing in any cell. */
  blanks = 0;
  readonly #delimiter: string;
  #line: number;
  #pending = '';
  /** An unfinished record is read again only when it has doubled, so small pieces cost no more. */
  #retryLength = 0;
  #afterReturn = false;
  #skipping = false;
  #rescanAllowance = MAX_RESCANS * MAX_ROW_LENGTH;

  constructor(delimiter: string, firstLine = 1) {
    this.#line = firstLine;
    this.#delimiter = delimiter;
  }

  /** Takes the next piece of text, cut anywhere, and gives the records that are complete. */
  push(piece: string, last: boolean): (CsvRecord | RefusedRow)[] {
    this.#append(piece);
    if (!last && this.#pending.length < this.#retryLength) return [];

    const text =
      last && /[^\n]/.test(this.#pending.slice(-1)) ? `${this.#pending}\n` : this.#pending;
    const complete = text.slice(0, text.lastIndexOf('\n') + 1);
    const records: (CsvRecord | RefusedRow)[] = [];
    let at = 0;
    while (at < complete.length) {
      const next = this.#read(complete, at, last || text.length - at > MAX_ROW_LENGTH, records);
      if (next === undefined) break;
      at = next;
    }
    this.#pending = text.slice(at);
    if (this.#pending.length > MAX_ROW_LENGTH) {
      records.push({ line: this.#line, reason: TOO_LONG });
      this.#pending = '';
      this.#skipping = true;
    }
    this.#retryLength = Math.min(2 * this.#pending.length, MAX_ROW_LENGTH + 1);
    return records;
  }

  #append(piece: string): void {
    if (piece === '') return;
    let text = this.#afterReturn && piece[0] === '\n' ? piece.slice(1) : piece;
    this.#afterReturn = piece.endsWith('\r');
    text = text.replace(/\r\n?/g, '\n');
    if (this.#skipping) {
      const end = text.indexOf('\n');
      if (end < 0) return;
      this.#skipping = false;
      text = text.slice(end);
    }
    this.#pending += text;
    this.#rescanAllowance += MAX_RESCANS * text.length;
  }

  /** Reads one record and gives where the next starts, or nothing if more text has to decide. */
  #read(
    text: string,
    start: number,
    decide: boolean,
    records: (CsvRecord | RefusedRow)[],
  ): number | undefined {
    const line = this.#line;
    const lineEnd = text.indexOf('\n', start);
    const first = text.slice(start, lineEnd);
    const refuse = (reason: string) => {
      records.push({ line, reason });
      this.#line++;
      return lineEnd + 1;
    };
    if (first.length > MAX_ROW_LENGTH) return refuse(TOO_LONG);

    const { cells, end } = first.includes('"')
      ? readQuoted(text, start, this.#delimiter)
      : { cells: first.split(this.#delimiter).map(trimCell), end: lineEnd };
    if (end < 0 && !decide) return undefined;

    const size = (end < 0 ? Math.max(text.length, this.#pending.length) : end) - start;
    const lines = cells && end > lineEnd ? text.slice(start, end).split('\n') : undefined;
    if (!cells || size > MAX_ROW_LENGTH || (lines && this.#areRows(lines, cells))) {
      this.#rescanAllowance -= size;
      if (this.#rescanAllowance >= 0)
        return refuse(size > MAX_ROW_LENGTH ? OPEN_TOO_LONG : STRAY_QUOTE);
      throw new Failure('malformed', `The file has too many unclosed quotes, up to line ${line}.`);
    }
    if (cells.some((cell) => cell !== '')) records.push({ line, cells, size });
    else this.blanks++;
    this.#line += lines?.length ?? 1;
    return end + 1;
  }

  /** Two stray quotes can pair up, and make whole rows look like one cell of several lines. */
  #areRows(lines: readonly string[], cells: readonly string[]): boolean {
    const filled = lines.filter((line) => line.trim() !== '');
    const whole = filled.filter((line) => line.split(this.#delimiter).length === this.width);
    const delimiters = (whole.length - 1) * (this.width - 1);
    if (cells.length !== this.width) return delimiters > 0 && whole.length * 2 > filled.length;
    // The record is sound CSV, so prose with a few commas must not be enough.
    return delimiters >= 6 && whole.length >= 3 && whole.length >= 0.9 * filled.length;
  }
}
