/** Tells a row of data from a header, by comparing the types of its cells with the rows below. */
import { NEVER_A_NAME } from './columns.ts';
import type { CsvRecord } from './scan.ts';

const YEAR = /^(?:19|20)\d\d$/;

/** Returns nothing for ordinary text, since that could be either a column's name or a value. */
function typeOf(cell: string): string | undefined {
  if (NEVER_A_NAME.test(cell)) return 'address';
  if (cell.includes('://')) return 'link';
  if (/^\d{1,4}([-./])\d\d?\1\d{1,4}/.test(cell)) return 'date';
  if (/^[^\p{L}\d]*\d[^\p{L}]*$/u.test(cell)) return 'number';
  return /^(?:true|false)$/i.test(cell) ? 'boolean' : undefined;
}

/** Whether these numbers could name columns, as years and consecutive numbers often do. */
function areLabels(numbers: readonly string[]): boolean {
  const isCounted = (cell: string, at: number) => Number(cell) === Number(numbers[0]) + at;
  return (
    numbers.every((cell) => YEAR.test(cell)) || (numbers.length > 2 && numbers.every(isCounted))
  );
}

/** Whether a row holds a mail address, or has typed cells that match the rows below it. */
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

/**
 * Whether a row is clearly a header: it holds only names, and in some column at least this `share`
 * of the cells below it have a type, such as number or date.
 */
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
