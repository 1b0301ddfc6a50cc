/**
 * Cuts CSV text into records. It is written by hand because of stray quotes, which are common in
 * edited files. A CSV library stops at a quote that is never closed, or drops the rest of the file.
 * This scanner refuses that one line, and goes on with the next.
 *
 * The price is that the text after a stray quote is scanned again, which has a limit, and that a
 * cell of several lines that look like whole rows is taken for two stray quotes.
 *
 * Text arrives in pieces that are cut anywhere. Between two pieces the scanner is in one of three
 * states:
 * - Between records: no text is pending.
 * - Inside a record: its line has not ended, or a quote is still open, so its text is pending. If
 *   the file ends or the record grows too long with the quote open, its first line is refused.
 * - Skipping: a line was too long and has been refused, so text is dropped until that line ends.
 */
import { Failure } from '../../core/failure.ts';

/** The longest row in characters, without its line end. */
export const MAX_ROW_LENGTH = 1_000_000;
/** Stands in for the delimiter of a file with one column: no line holds it. */
export const NO_DELIMITER = '\n';

const TOO_LONG = `The row is longer than ${MAX_ROW_LENGTH} characters.`;
const STRAY_QUOTE = 'A quote opens a cell and is not closed where the cell ends.';
const OPEN_TOO_LONG = `A quote is not closed within the ${MAX_ROW_LENGTH} characters that a row may have.`;
/** Text after a stray quote is scanned again. A file that needs this many passes is not CSV. */
const MAX_RESCANS = 16;

/** A row that cannot be used, and why. Lines are numbered from 1, as in an editor. */
export interface RefusedRow {
  readonly line: number;
  readonly reason: string;
}

export function unreadable({ line, reason }: RefusedRow): Failure {
  return new Failure('malformed', `The CSV cannot be read at line ${line}. ${reason}`);
}

export interface CsvRecord {
  readonly line: number;
  /** The cells are trimmed, and at least one is not empty. */
  readonly cells: readonly string[];
  /** The length of the record's text, in characters. */
  readonly size: number;
}

/** How many cells a record has, without the empty ones at its end. */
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

/**
 * Reads a record that has quotes in it. It returns no `cells` if it finds a stray quote. `end` is
 * where it stopped, or -1 if the text ended inside a quote.
 */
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
  /** Pending text is scanned again only once it has doubled, so tiny pieces take linear time. */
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
    // This record is valid CSV, so more evidence is needed: prose with a few commas must pass.
    return delimiters >= 6 && whole.length >= 3 && whole.length >= 0.9 * filled.length;
  }
}
