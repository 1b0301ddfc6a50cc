import { Failure } from '../../core/failure.ts';
import {
  describeType,
  isList,
  isMap,
  isScalar,
  member,
  scalarText,
  type Value,
} from '../../core/value.ts';
import { stringifyJson } from '../json/json.ts';

/**
 * Where a spreadsheet would see a formula start. One that is set to another delimiter ignores our
 * quotes, and starts a new cell after a semicolon, a tab or a line end.
 */
const FORMULA = /(^|[;\t\r\n])(?=(?:[^\S\t\r\n]|")*[=+\-@＝＋－＠])|^(?=[\t\r])/g;
/**
 * A number needs no escaping. One that starts with a plus is left out, because it is a phone
 * number, which a spreadsheet would change.
 */
const NUMBER = /^-?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?$/i;
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

/** Rows that each have keys of their own make a table of nearly nothing but empty cells. */
const MAX_CELLS = 5_000_000;

export function checkCellsToWrite(rows: readonly Value[], width: number): void {
  const cells = rows.length * width;
  if (cells <= MAX_CELLS) return;
  const filled = rows.reduce<number>(
    (sum, row) => sum + (isMap(row) ? Object.keys(row).length : 0),
    0,
  );
  if (cells - filled <= MAX_CELLS) return;
  throw new Failure('too-large', `The CSV would have over ${MAX_CELLS} cells that no row fills.`);
}

function writeCell(value: Value | undefined, escapeFormulas: boolean): string {
  if (value === null || value === undefined) return '';
  const given = isScalar(value) ? scalarText(value) : stringifyJson(value);
  const text = !escapeFormulas || NUMBER.test(given) ? given : given.replace(FORMULA, "$1'");
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row of one empty cell is quoted, so that it is not an empty line. */
export function csvLine(cells: readonly (Value | undefined)[], escapeFormulas: boolean): string {
  return `${cells.map((cell) => writeCell(cell, escapeFormulas)).join(',') || '""'}\r\n`;
}

/**
 * RFC 4180 text. With `escapeFormulas` it is safe to open in a spreadsheet: text that would run as a
 * formula gets an apostrophe before it. Maps get a header with every key that any has, and lists are
 * written as they are.
 */
export function stringifyCsv(rows: readonly Value[], escapeFormulas = true): string {
  const writeRow = (cells: readonly (Value | undefined)[]) => csvLine(cells, escapeFormulas);
  if (rows.every(isList)) return rows.map(writeRow).join('');
  if (!rows.every(isMap)) {
    const found = describeType(rows.find((row) => !isMap(row)));
    throw new Failure('mapping', `Rows of CSV are all maps or all lists, but one is ${found}.`);
  }
  const keys = [...new Set(rows.flatMap(Object.keys))];
  checkCellsToWrite(rows, keys.length);
  return [keys, ...rows.map((row) => keys.map((key) => member(row, key)))].map(writeRow).join('');
}
