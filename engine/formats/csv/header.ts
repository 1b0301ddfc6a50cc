/** Finds the header of a file whose columns nobody has named, below any titles. */
import { followsBlankLine, type Reading } from './readings.ts';
import { type CsvRecord, filledWidth } from './scan.ts';
import { headsValues, isData } from './shapes.ts';

/** More lines than this are a table of their own. */
const MAX_LINES_ABOVE = 20;

export interface Table extends Reading {
  /** The lines that are taken for titles. The `records` start at the header. */
  readonly above: readonly CsvRecord[];
  /** A further line that could be the header just as well. */
  readonly rivalHeader?: CsvRecord;
}

const isLabelled = ({ cells: [name = '', value = ''] }: CsvRecord) =>
  name.endsWith(':') && !value.endsWith(':');

/** Above a single column a title looks like a header, so only what follows can cast doubt on it. */
function mayHeadOneColumn(
  reading: Reading,
  first: CsvRecord,
  header: CsvRecord,
  rows: readonly CsvRecord[],
): boolean {
  if (rows.length === 0 || [header, ...rows].some(({ cells }) => cells.length > 1)) return false;
  if (filledWidth(first) > 1 && followsBlankLine(reading, header)) return true;
  return rows.length > 1 && headsValues(header, rows, 1);
}

/**
 * Banks and shops put names and values above the table, such as `Account,Everyday`. Gives where the
 * table below such lines starts, and whether those could be the start of a table themselves.
 */
function tableBelow(reading: Reading, records: readonly CsvRecord[]) {
  const [first] = records as [CsvRecord];
  const reach = Math.min(records.length, MAX_LINES_ABOVE + 1);
  let doubtful: { at: number; isSure: boolean } | undefined;
  for (let at = 1; at < reach; at++) {
    const [above, [header, ...rows]] = [records.slice(0, at), records.slice(at) as [CsvRecord]];
    const width = filledWidth(header);
    if (isLabelled(header) || isData(header, rows)) continue;
    if (`${header.cells}` === `${first.cells}`) break;
    if (width < 2) {
      if (mayHeadOneColumn(reading, first, header, rows)) doubtful ??= { at, isSure: false };
      continue;
    }
    const cut = above.filter((each) => filledWidth(each) > 1);
    const [isApart, heads] = [followsBlankLine(reading, header), headsValues(header, rows)];
    const isWider = above.every((each) => filledWidth(each) < width);
    if (cut.every(isLabelled) && (isApart || heads || isWider)) return { at, isSure: true };
    const hasRows = rows.some((row) => filledWidth(row) > filledWidth(first));
    if (isWider && hasRows && (isApart || heads)) {
      const areRows = cut.length > 3 && headsValues(first, cut.slice(1), 1);
      // Rows also grow wider where a cell such as `Doe, Ann` has lost its quotes.
      const hasProse = reading.lines[header.line - 1]?.includes(`${reading.delimiter} `);
      return { at, isSure: !areRows && !hasProse && (isApart || headsValues(header, rows, 1)) };
    }
    if (isApart && heads) doubtful ??= { at, isSure: false };
  }
  return doubtful;
}

/** A line that fills only its first cell is a title, unless no line fills more. */
export function tableIn(reading: Reading): Table {
  const start = Math.max(
    0,
    reading.records.findIndex((record) => filledWidth(record) > 1),
  );
  const records = reading.records.slice(start);
  const below = records.length > 1 ? tableBelow(reading, records) : undefined;
  const at = start + (below?.isSure ? below.at : 0);
  return {
    ...reading,
    above: reading.records.slice(0, at),
    records: reading.records.slice(at),
    rivalHeader: below && !below.isSure ? records[below.at] : undefined,
  };
}
