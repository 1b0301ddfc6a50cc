/** Finds the header below any titles, for a flow that does not name its columns. */

import { isData, isHeaderOver } from './cell-types.ts';
import { followsBlankLine, type Sample } from './samples.ts';
import { type CsvRecord, filledWidth } from './scan.ts';

/** A longer preamble is taken for a table of its own. */
const MAX_PREAMBLE_LINES = 20;

export interface Table extends Sample {
  /** The lines that are taken for titles. The `records` start at the header. */
  readonly preamble: readonly CsvRecord[];
  /** A further line that could be the header just as well. */
  readonly otherHeader?: CsvRecord;
}

const isLabelled = ({ cells: [name = '', value = ''] }: CsvRecord) =>
  name.endsWith(':') && !value.endsWith(':');

/**
 * Whether a later line could be the header of a single column. There a title looks just like a
 * header, so only the lines that follow can show that the first line may be a title.
 */
function mayBeSingleHeader(
  sample: Sample,
  first: CsvRecord,
  header: CsvRecord,
  rows: readonly CsvRecord[],
): boolean {
  if (rows.length === 0 || [header, ...rows].some(({ cells }) => cells.length > 1)) return false;
  if (filledWidth(first) > 1 && followsBlankLine(sample, header)) return true;
  return rows.length > 1 && isHeaderOver(header, rows, 1);
}

/**
 * Banks and shops put names and values above the table, such as `Account,Everyday`. This returns
 * where the table below such lines starts. `isSure` is false if those lines could also be the start
 * of the table.
 */
function tableBelow(sample: Sample, records: readonly CsvRecord[]) {
  const [first] = records as [CsvRecord];
  const reach = Math.min(records.length, MAX_PREAMBLE_LINES + 1);
  let doubtful: { at: number; isSure: boolean } | undefined;
  for (let at = 1; at < reach; at++) {
    const [preamble, [header, ...rows]] = [records.slice(0, at), records.slice(at) as [CsvRecord]];
    const width = filledWidth(header);
    if (isLabelled(header) || isData(header, rows)) continue;
    if (`${header.cells}` === `${first.cells}`) break;
    if (width < 2) {
      if (mayBeSingleHeader(sample, first, header, rows)) doubtful ??= { at, isSure: false };
      continue;
    }
    const cut = preamble.filter((each) => filledWidth(each) > 1);
    const [isApart, isClear] = [followsBlankLine(sample, header), isHeaderOver(header, rows)];
    const isWider = preamble.every((each) => filledWidth(each) < width);
    if (cut.every(isLabelled) && (isApart || isClear || isWider)) return { at, isSure: true };
    const hasRows = rows.some((row) => filledWidth(row) > filledWidth(first));
    if (isWider && hasRows && (isApart || isClear)) {
      const areRows = cut.length > 3 && isHeaderOver(first, cut.slice(1), 1);
      // Rows also grow wider where a cell such as `Doe, Ann` has lost its quotes.
      const hasProse = sample.lines[header.line - 1]?.includes(`${sample.delimiter} `);
      return { at, isSure: !areRows && !hasProse && (isApart || isHeaderOver(header, rows, 1)) };
    }
    if (isApart && isClear) doubtful ??= { at, isSure: false };
  }
  return doubtful;
}

/** A line that fills only its first cell is a title, unless no line fills more. */
export function tableIn(sample: Sample): Table {
  const start = Math.max(
    0,
    sample.records.findIndex((record) => filledWidth(record) > 1),
  );
  const records = sample.records.slice(start);
  const below = records.length > 1 ? tableBelow(sample, records) : undefined;
  const at = start + (below?.isSure ? below.at : 0);
  return {
    ...sample,
    preamble: sample.records.slice(0, at),
    records: sample.records.slice(at),
    otherHeader: below && !below.isSure ? records[below.at] : undefined,
  };
}
