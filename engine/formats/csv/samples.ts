/** Scans the start of a file once with each possible delimiter, for layout.ts to choose from. */
import { type CsvRecord, CsvScanner, NO_DELIMITER, type RefusedRow } from './scan.ts';

/** The header is looked for in this many characters, and this many rows that are not empty. */
export const HEAD_LENGTH = 65_536;
export const HEAD_ROWS = 100;

const SCANNED_AT_ONCE = 4096;
const DELIMITERS = [',', ';', '\t', '|'];
/**
 * Excel names the delimiter in a first line such as `sep=;`, which it may quote or pad on saving.
 */
const SEP_LINE = /^\s*"?sep=([^\r\n"])"?[,;\t ]*(?:[\r\n]|$)/i;

/** The first records of a file, as one delimiter cuts them. */
export interface Sample {
  readonly delimiter: string;
  readonly records: readonly CsvRecord[];
  /** The first line that cannot be read. */
  readonly firstRefused: RefusedRow | undefined;
  /** The text of each line, which is the same for all samples. */
  readonly lines: readonly string[];
  /** The first line that was read. */
  readonly start: number;
}

/**
 * Scans only as many rows as are needed. If thousands stayed alive here, V8 would allocate all
 * later rows as long-lived objects too, and a large file would take more memory.
 */
function firstRows(scanner: CsvScanner, text: string): (CsvRecord | RefusedRow)[] {
  const scanned: (CsvRecord | RefusedRow)[] = [];
  for (let at = 0; at < text.length; at += SCANNED_AT_ONCE) {
    const end = at + SCANNED_AT_ONCE;
    scanned.push(...scanner.push(text.slice(at, end), end >= text.length));
    if (scanned.filter((record) => 'cells' in record).length >= HEAD_ROWS) break;
  }
  return scanned;
}

/** Unless the delimiter is known, the first sample treats the file as a single column. */
export function samplesOf(
  head: string,
  whole: boolean,
  given: string | undefined,
  firstLine: number,
): Sample[] {
  const lastLineEnd = Math.max(head.lastIndexOf('\n'), head.lastIndexOf('\r'));
  const text = whole ? head : head.slice(0, lastLineEnd + 1);
  const lines = text.split(/\r\n?|\n/);
  const named = SEP_LINE.exec(head)?.[1];
  const known = given ?? named;
  const start = Math.max(firstLine, named ? lines.findIndex((line) => line.trim()) + 2 : 1);
  const wanted = lines.slice(start - 1).join('\n');
  return (known ? [known] : [NO_DELIMITER, ...DELIMITERS]).map((delimiter) => {
    const scanned = firstRows(new CsvScanner(delimiter, start), wanted);
    const records = scanned.filter((record) => 'cells' in record).slice(0, HEAD_ROWS);
    return {
      delimiter,
      records,
      lines,
      start,
      firstRefused: scanned.find((record) => 'reason' in record),
    };
  });
}

export const followsBlankLine = ({ lines }: Sample, { line }: CsvRecord) =>
  /^[\s,;|"]*$/.test(lines[line - 2] ?? 'none');
