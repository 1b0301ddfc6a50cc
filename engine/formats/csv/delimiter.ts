/** Chooses a file's delimiter. If two fit equally well, it returns both and does not guess. */

import { isHeaderOver } from './cell-types.ts';
import type { Table } from './header.ts';
import { followsBlankLine } from './samples.ts';
import { type CsvRecord, filledWidth, NO_DELIMITER } from './scan.ts';

export interface Choice {
  readonly table: Table;
  /** Another delimiter that fits as well. */
  readonly alternative?: string;
}

const isCut = ({ cells }: CsvRecord) => cells.length > 1;
const headerOf = ({ records }: Table) => records[0] as CsvRecord;
const mostRows = ({ records }: Table, test: (record: CsvRecord) => boolean) =>
  records.filter(test).length * 2 > records.length;

const isMostlyCut = (table: Table) => mostRows(table, isCut);
const fitsHeader = (table: Table) =>
  mostRows(table, (row) => filledWidth(row) <= headerOf(table).cells.length);
const hasClearHeader = (table: Table) => isHeaderOver(headerOf(table), table.records.slice(1));

/**
 * Whether the delimiter makes a table. A few among many plain lines are text in a single column.
 */
function isTable(table: Table): boolean {
  const { records, preamble } = table;
  if (records.length === 0 || !isCut(headerOf(table))) return false;
  return preamble.length === 0 || (records.length > 1 && isMostlyCut(table));
}

/** Quotes stand right beside the true delimiter, so any other leaves them inside its cells. */
function hasWholeQuotes(table: Table): boolean {
  const { line, cells } = headerOf(table);
  return (
    !(table.firstRefused && table.firstRefused.line < line) &&
    !cells.some((cell) => /^"|"$/.test(cell))
  );
}

/** Whether the first row uses the delimiter only as prose does: before a space, or in a decimal. */
function isPunctuation(table: Table): boolean {
  const pieces = (table.lines[headerOf(table).line - 1] ?? '').split(table.delimiter);
  const isDecimal = (piece: string, at: number) =>
    table.delimiter === ',' &&
    /\d$/.test(pieces[at] ?? '') &&
    /^\d/.test(piece) &&
    (/\D/.test(piece) || at === pieces.length - 2);
  return (
    table.delimiter !== '\t' &&
    pieces.slice(1).every((piece, at) => piece.startsWith(' ') || isDecimal(piece, at))
  );
}

/** Whether `table` starts at what is only a title above the `other`. */
function startsAtTitle(table: Table, other: Table): boolean {
  const { line } = headerOf(other);
  const at = table.records.findIndex((record) => record.line === line);
  if (at < 1 || at > other.records.length) return false;
  return (
    !isCut(table.records[at] as CsvRecord) ||
    (isPunctuation(table) && !isPunctuation(other) && hasClearHeader(other))
  );
}

/** `Name` above `Doe, Ann` and `Roe, Bo` is either one column, or a title above two. */
function mayBeOneColumn(table: Table): boolean {
  const { preamble, delimiter, lines, records } = table;
  if (preamble.length === 0 || preamble.some(isCut) || delimiter === '\t') return false;
  const quotesCells = (record: CsvRecord) =>
    isCut(record) &&
    [`"${delimiter}`, `${delimiter}"`].some((edge) => lines[record.line - 1]?.includes(edge));
  if (records.some(quotesCells)) return false;
  const header = headerOf(table);
  const isApart = [...preamble.slice(1), header].some((each) => followsBlankLine(table, each));
  if (isPunctuation(table)) return !(isApart && hasClearHeader(table));
  const width = header.cells.length;
  const isGrid =
    width > 2 && records.length > 2 && records.every(({ cells }) => cells.length === width);
  return !(isApart || isGrid || hasClearHeader(table));
}

/** The tests are applied in order. Each keeps the tables that pass it, or all if none passes. */
const PREFERENCES: readonly ((table: Table, all: readonly Table[]) => boolean)[] = [
  hasWholeQuotes,
  isMostlyCut,
  (table, all) => !all.some((other) => startsAtTitle(table, other)),
  fitsHeader,
  (table, all) => all.every((other) => headerOf(table).line <= headerOf(other).line),
  ({ delimiter }) => delimiter === '\t',
  (table) => !isPunctuation(table),
];

/**
 * The first table is the fallback. It has a single column, or the delimiter that is already known.
 */
export function chooseDelimiter([single, ...tables]: readonly Table[]): Choice {
  const [table, second] = PREFERENCES.reduce((left, test) => {
    const passed = left.filter((each) => test(each, left));
    return passed.length > 0 ? passed : left;
  }, tables.filter(isTable));
  if (!table) return { table: single as Table };
  return {
    table,
    alternative: second?.delimiter ?? (mayBeOneColumn(table) ? NO_DELIMITER : undefined),
  };
}
