/**
 * Reads the preamble, which is the lines before the header. They are usually titles. But if a sheet
 * was sorted together with its header, they are rows, and must not be dropped in silence.
 */
import { type Columns, looksLikeData } from './columns.ts';
import type { CsvLayout } from './layout.ts';
import { type CsvRecord, CsvScanner, type RefusedRow } from './scan.ts';

const NO_ROW = 'The line is above the table, and holds a value that may belong in it.';

const linesOf = ({ cells }: CsvRecord) => cells.join('').split('\n').length;

/** Returns the rows, a refusal for each line that might be a row, and the number of other lines. */
export function readPreamble(text: string, layout: CsvLayout, columns: Columns | undefined) {
  const scanner = new CsvScanner(layout.delimiter);
  const scanned = scanner.push(text, true);
  const lines = text.split(/\r\n?|\n/);
  const patterns = [...(columns?.values() ?? [])].flatMap(({ pattern }) => pattern ?? []);
  const required = layout.fields.filter(({ optional }) => !optional);

  function fits({ cells }: CsvRecord): boolean {
    if (!columns || cells.length > layout.width || cells.some((cell) => cell.endsWith(':')))
      return false;
    const tests = required.map(({ key, index }) => columns.get(key)?.pattern?.(cells[index] ?? ''));
    if (patterns.length > 0) return tests.includes(true) && !tests.includes(false);
    const isFull = layout.width > 1 && required.every(({ index }) => cells[index]);
    return (
      isFull &&
      cells.length === layout.width &&
      required.some(
        ({ index }) => looksLikeData(cells[index] ?? '') && !cells[index]?.includes(' '),
      )
    );
  }

  const kept: (CsvRecord | RefusedRow)[] = [];
  // A line counts as a row only if no empty line separates it from the table.
  let next = layout.start;
  let adjoins = true;
  for (const record of scanned.toReversed()) {
    const { line } = record;
    const isWhole = 'cells' in record;
    adjoins &&= line + (isWhole ? linesOf(record) : 1) === next;
    next = line;
    const texts = isWhole ? record.cells : [lines[line - 1] ?? ''];
    if (isWhole && adjoins && fits(record)) kept.push(record);
    else if (patterns.some((pattern) => texts.some(pattern))) kept.push({ line, reason: NO_ROW });
  }
  return { records: kept.reverse(), skipped: scanner.blanks + scanned.length - kept.length };
}
