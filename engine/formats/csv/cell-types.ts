/** Tells a row of data from a row of names, by what the rows around it look like. */
import { NEVER_A_NAME } from './columns.ts';
import type { CsvRecord } from './scan.ts';

const YEAR = /^(?:19|20)\d\d$/;

/** Nothing for words, which names are too. */
function typeOf(cell: string): string | undefined {
  if (NEVER_A_NAME.test(cell)) return 'address';
  if (cell.includes('://')) return 'link';
  if (/^\d{1,4}([-./])\d\d?\1\d{1,4}/.test(cell)) return 'date';
  if (/^[^\p{L}\d]*\d[^\p{L}]*$/u.test(cell)) return 'number';
  return /^(?:true|false)$/i.test(cell) ? 'boolean' : undefined;
}

/** Columns are often named by year, or counted. */
function areLabels(numbers: readonly string[]): boolean {
  const isCounted = (cell: string, at: number) => Number(cell) === Number(numbers[0]) + at;
  return (
    numbers.every((cell) => YEAR.test(cell)) || (numbers.length > 2 && numbers.every(isCounted))
  );
}

/** Whether it holds an address, or is like the rows below it in every column that is not words. */
export function isData({ cells }: CsvRecord, below: readonly CsvRecord[]): boolean {
  const types = cells.map(typeOf);
  if (types.includes('address')) return true;
  const typed = cells.filter((_, index) => types[index]);
  if (typed.length === 0 || areLabels(typed)) return false;
  return cells.every((cell, index) => {
    const others = below.flatMap((row) => row.cells[index] || []).map(typeOf);
    if (!cell || others.length === 0) return true;
    return others.includes(types[index]);
  });
}

/** Whether it is all words, and stands above a column in which at least this `share` of the cells are not. */
export function isHeaderOver(
  { cells }: CsvRecord,
  below: readonly CsvRecord[],
  share = 0.5,
): boolean {
  const typed = cells.filter(typeOf);
  if (typed.length > 0 && !areLabels(typed)) return false;
  return cells.some((name, index) => {
    const values = below.flatMap((row) => row.cells[index] || []);
    const count = values.filter(typeOf).length;
    return name !== '' && count > 0 && count >= share * values.length;
  });
}
