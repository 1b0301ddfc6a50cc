import { Failure } from '../../core/failure.ts';
import { setMember, type Value, type ValueMap } from '../../core/value.ts';
import { type Columns, type Field, fieldsOf, foldName, isHeader } from './columns.ts';
import { findLayout, HEAD_LENGTH, type Layout } from './layout.ts';
import { type CsvRecord, CsvScanner, type Refusal, unreadable } from './scan.ts';

/** How much is read at one time. */
export const PIECE_LENGTH = 65_536;
/** For the rows that are held at once. Longer text may have a cell for each of its characters. */
export const MAX_CELLS = 1_000_000;
/** Every row repeats the header's names, so long ones count as several cells. */
const NAME_LENGTH = 64;

export interface Row {
  readonly line: number;
  readonly value: ValueMap;
  /** In characters. */
  readonly size: number;
}

/** Takes the next piece of a file, cut anywhere, and gives the rows that are complete. */
export type CsvReader = (piece: string, last: boolean) => (Row | Refusal)[];

function rowOf({ line, cells, size }: CsvRecord, fields: readonly Field[]): Row {
  const value: Record<string, Value> = {};
  for (const { key, index, optional } of fields) {
    setMember(value, key, (index >= 0 && cells[index]) || (optional ? null : ''));
  }
  return { line, value, size };
}

/** Gives nothing for a repeat of the header. */
type Mapper = (record: CsvRecord) => Row | Refusal | undefined;

function mapAll(header: CsvRecord): Mapper {
  const fields = fieldsOf(header, undefined);
  return (record) => {
    const { line, cells } = record;
    if (cells.findLastIndex(Boolean) >= fields.length) {
      return { line, reason: `The row has more cells than the header on line ${header.line}.` };
    }
    const repeat = fields.every(({ index }) => cells[index] === header.cells[index]);
    return repeat ? undefined : rowOf(record, fields);
  };
}

/** Where files have been joined, a later header may have its columns in another order. */
function mapWanted(header: CsvRecord, columns: Columns, scanner: CsvScanner): Mapper {
  const wanted = [...columns.values()].flatMap(({ names }) => names);
  const known = new Set([...header.cells, ...wanted].map(foldName).filter(Boolean));
  const isName = (cell = '') => known.has(foldName(cell));
  let fields = fieldsOf(header, columns);

  function repeatsHeader({ cells }: CsvRecord): boolean {
    // Two cells are looked at first, since folding them all would double the cost of a wide row.
    const probe = fields.find(({ index }) => index > 0)?.index;
    if (!isName(cells[0]) && (probe === undefined || !isName(cells[probe]))) return false;
    const filled = cells.filter(Boolean);
    return (
      filled.filter((cell) => isName(cell)).length * 2 > filled.length && isHeader(cells, columns)
    );
  }

  return (record) => {
    if (!repeatsHeader(record)) return rowOf(record, fields);
    fields = fieldsOf(record, columns);
    scanner.width = record.cells.length;
    return undefined;
  };
}

function fromLine(text: string, line: number): string {
  const lineEnd = /\r\n?|\n/g;
  for (let passed = 1; passed < line; passed++) lineEnd.test(text);
  return text.slice(lineEnd.lastIndex);
}

/** A short row gets every column of the header, so a small file can stand for a huge table. */
function cellCounter(header: CsvRecord, keepsRows: boolean) {
  const names = header.cells.slice(0, header.cells.findLastIndex(Boolean) + 1);
  const width = Math.max(names.length, names.join('').length / NAME_LENGTH);
  let [cells, characters] = [0, 0];
  return (records: readonly (CsvRecord | Refusal)[]): void => {
    if (!keepsRows) [cells, characters] = [0, 0];
    for (const record of records) {
      if (!('cells' in record)) continue;
      cells += width;
      characters += record.size + 1;
    }
    if (cells <= Math.max(MAX_CELLS, characters)) return;
    throw new Failure(
      'too-large',
      `The header on line ${header.line} is far wider than its rows, which would make over ` +
        `${MAX_CELLS} cells. Remove the columns that are not used.`,
    );
  };
}

/** Takes text from the header's line on, so that nothing in a title can disturb the rows. */
function readerFrom(
  { header, delimiter }: Layout,
  columns: Columns | undefined,
  keepsRows: boolean,
): CsvReader {
  const scanner = new CsvScanner(delimiter, header.line);
  scanner.width = header.cells.length;
  const map = columns ? mapWanted(header, columns, scanner) : mapAll(header);
  const count = columns ? undefined : cellCounter(header, keepsRows);
  return (piece, last) => {
    const rows: (Row | Refusal)[] = [];
    const records = scanner.push(piece, last);
    count?.(records);
    for (const record of records) {
      if (record.line === header.line) continue;
      const row = 'cells' in record ? map(record) : record;
      if (row) rows.push(row);
    }
    return rows;
  };
}

/**
 * Reads CSV as people save it, in bounded memory. Rows have the keys of `columns`, or else the
 * names in the header. It throws only for what makes the whole file unusable.
 */
export function createCsvReader(columns?: Columns, { keepsRows = false } = {}): CsvReader {
  let head = '';
  let read: CsvReader | undefined;
  return (piece, last) => {
    if (read) return read(piece, last);
    head += piece;
    if (head.length <= HEAD_LENGTH && !last) return [];
    const layout = findLayout(head.slice(0, HEAD_LENGTH), head.length <= HEAD_LENGTH, columns);
    if (!layout) return [];
    read = readerFrom(layout, columns, keepsRows);
    return read(fromLine(head, layout.header.line), last);
  };
}

/** All rows, or a failure at the first that cannot be read. */
export function parseCsv(text: string, columns?: Columns): ValueMap[] {
  const read = createCsvReader(columns, { keepsRows: true });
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
