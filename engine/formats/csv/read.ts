import { Failure } from '../../core/failure.ts';
import { setMember, type Value, type ValueMap } from '../../core/value.ts';
import { type Columns, type CsvField, fieldsOf, foldName, isHeader } from './columns.ts';
import { type CsvLayout, findLayout, type Wanted } from './layout.ts';
import { readPreamble } from './preamble.ts';
import { HEAD_LENGTH } from './samples.ts';
import { type CsvRecord, CsvScanner, filledWidth, type RefusedRow, unreadable } from './scan.ts';

/** How many characters are scanned at one time. */
export const PIECE_LENGTH = 65_536;
/** The most cells that are held at once. A longer text may have one for each of its characters. */
export const MAX_CELLS = 1_000_000;
/** Every row repeats the header's names, so long ones count as several cells. */
const NAME_LENGTH = 64;

export interface CsvRow {
  readonly line: number;
  readonly value: ValueMap;
  /** The length of the row's text, in characters. */
  readonly size: number;
}

export interface CsvReader {
  /** Takes the next piece of a file, cut anywhere, and gives the rows that are complete. */
  (piece: string, last: boolean): (CsvRow | RefusedRow)[];
  /** How many lines so far were titles, headers or empty. */
  skipped(): number;
}

function rowOf({ line, cells, size }: CsvRecord, fields: readonly CsvField[]): CsvRow {
  const value: Record<string, Value> = {};
  for (const { key, index, indexes, optional } of fields) {
    const cell = indexes?.flatMap((each) => cells[each] || []) ?? (index >= 0 && cells[index]);
    setMember(value, key, cell || (optional ? null : ''));
  }
  return { line, value, size };
}

/** Turns a record into a row. It gives nothing for a repeat of the header. */
type Mapper = (record: CsvRecord) => CsvRow | RefusedRow | undefined;

function mapNumbered({ width }: CsvLayout): Mapper {
  return ({ line, cells, size }) => {
    const length = Math.max(width, cells.length);
    const entries = Array.from({ length }, (_, index) => [
      `column${index + 1}`,
      cells[index] ?? '',
    ]);
    return { line, size, value: Object.fromEntries(entries) };
  };
}

function mapAll(header: CsvRecord, { fields }: CsvLayout): Mapper {
  return (record) => {
    const { line, cells } = record;
    if (filledWidth(record) > fields.length) {
      return { line, reason: `The row has more cells than the header on line ${header.line}.` };
    }
    const repeat = fields.every(({ index }) => cells[index] === header.cells[index]);
    return repeat ? undefined : rowOf(record, fields);
  };
}

/** Where files have been joined, a later header may have its columns in another order. */
function mapWanted(layout: CsvLayout, columns: Columns, scanner: CsvScanner): Mapper {
  const { header } = layout;
  const patterns = [...columns.values()].flatMap(({ pattern }) => pattern ?? []);
  const wanted = [...columns.values()].flatMap(({ names }) => names);
  const known = new Set([...(header?.cells ?? []), ...wanted].map(foldName).filter(Boolean));
  const isName = (cell = '') => known.has(foldName(cell));
  let { fields } = layout;

  function repeatsHeader({ cells }: CsvRecord): boolean {
    // Two cells are looked at first, since folding them all would double the cost of a wide row.
    const probe = fields.find(({ index }) => index > 0)?.index;
    if (!isName(cells[0]) && (probe === undefined || !isName(cells[probe]))) return false;
    if (patterns.some((pattern) => cells.some(pattern)) || !isHeader(cells, columns)) return false;
    const filled = cells.filter(Boolean);
    return !header || filled.filter((cell) => isName(cell)).length * 2 > filled.length;
  }

  return (record) => {
    if (!repeatsHeader(record)) return rowOf(record, fields);
    const isSame = `${record.cells}` === `${header?.cells}`;
    fields = isSame ? layout.fields : fieldsOf(record, columns);
    scanner.width = record.cells.length;
    return undefined;
  };
}

function startOfLine(text: string, line: number): number {
  const lineEnd = /\r\n?|\n/g;
  for (let passed = 1; passed < line; passed++) lineEnd.test(text);
  return lineEnd.lastIndex;
}

/** A short row gets every column of the header, so a small file can stand for a huge table. */
function cellCounter(layout: CsvLayout, keepsRows: boolean) {
  const names = layout.fields.map(({ key }) => key);
  const width = layout.header
    ? Math.max(names.length, names.join('').length / NAME_LENGTH)
    : layout.width;
  let [cells, characters] = [0, 0];
  return (records: readonly (CsvRecord | RefusedRow)[]): void => {
    if (!keepsRows) [cells, characters] = [0, 0];
    for (const record of records) {
      if (!('cells' in record)) continue;
      cells += width;
      characters += record.size + 1;
    }
    if (cells <= Math.max(MAX_CELLS, characters)) return;
    throw new Failure(
      'too-large',
      `The header on line ${layout.start} is far wider than its rows, which would make over ` +
        `${MAX_CELLS} cells. Remove the columns that are not used.`,
    );
  };
}

export interface CsvOptions extends Wanted {
  readonly keepsRows?: boolean;
}

function mapperFor(layout: CsvLayout, { columns, header }: Wanted, scanner: CsvScanner): Mapper {
  if (!columns) return layout.header ? mapAll(layout.header, layout) : mapNumbered(layout);
  return header === false
    ? (record) => rowOf(record, layout.fields)
    : mapWanted(layout, columns, scanner);
}

/** The preamble is scanned separately, so that a stray quote in a title cannot disturb the rows. */
function readerFrom(layout: CsvLayout, preamble: string, options: CsvOptions): CsvReader {
  const { columns, keepsRows = false } = options;
  const scanner = new CsvScanner(layout.delimiter, layout.start);
  scanner.width = layout.width;
  const map = mapperFor(layout, options, scanner);
  const count = columns ? undefined : cellCounter(layout, keepsRows);
  let { records: waiting, skipped } = readPreamble(
    preamble,
    layout,
    options.skipLines === undefined ? columns : undefined,
  );

  function read(piece: string, last: boolean) {
    const rows: (CsvRow | RefusedRow)[] = [];
    const records = waiting.concat(scanner.push(piece, last));
    waiting = [];
    count?.(records);
    for (const record of records) {
      const isHeader = record.line === layout.header?.line;
      const row = isHeader ? undefined : 'cells' in record ? map(record) : record;
      if (row) rows.push(row);
      else skipped++;
    }
    return rows;
  }
  return Object.assign(read, { skipped: () => skipped + scanner.blanks });
}

/**
 * Reads CSV as people save it, in bounded memory. Rows have the keys of `columns`, or else the
 * names in the header. It throws only for what makes the whole file unusable.
 */
export function createCsvReader(columns?: Columns, options: CsvOptions = {}): CsvReader {
  const wanted = { ...options, columns };
  let head = '';
  let reader: CsvReader | undefined;
  function read(piece: string, last: boolean) {
    if (reader) return reader(piece, last);
    head += piece;
    if (head.length <= HEAD_LENGTH && !last) return [];
    const layout = findLayout(head.slice(0, HEAD_LENGTH), head.length <= HEAD_LENGTH, wanted);
    if (!layout) return [];
    const start = startOfLine(head, layout.start);
    reader = readerFrom(layout, head.slice(0, start), wanted);
    return reader(head.slice(start), last);
  }
  return Object.assign(read, { skipped: () => reader?.skipped() ?? 0 });
}

/** Returns all the rows, or throws at the first that cannot be read. */
export function parseCsv(text: string, columns?: Columns, options: Wanted = {}): ValueMap[] {
  const read = createCsvReader(columns, { ...options, keepsRows: true });
  const values: ValueMap[] = [];
  for (let at = 0; at < text.length || at === 0; at += PIECE_LENGTH) {
    const end = at + PIECE_LENGTH;
    for (const row of read(text.slice(at, end), end >= text.length)) {
      if (!('value' in row)) throw unreadable(row);
      values.push(row.value);
    }
  }
  return values;
}
