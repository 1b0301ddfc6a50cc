/** The start of a file, as each delimiter that it may have would cut it. */
import { type CsvRecord, CsvScanner, NO_DELIMITER, type RefusedRow } from './scan.ts';

/** The header is looked for in this many characters, and this many rows that are not empty. */
export const HEAD_LENGTH = 65_536;
export const HEAD_ROWS = 100;

const SCANNED_AT_ONCE = 4096;
const DELIMITERS = [',', ';', '\t', '|'];
/** Excel's way to name the delimiter, which it may have quoted or padded on saving. */
const SEP_LINE = /^\s*"?sep=([^\r\n"])"?[,;\t ]*(?:[\r\n]|$)/i;

export interface Sample {
  readonly delimiter: string;
  readonly records: readonly CsvRecord[];
  /** The first line that cannot be read. */
  readonly firstRefused: RefusedRow | undefined;
  /** The text of each line, which is the same for all readings. */
  readonly lines: readonly string[];
  /** The first line that was read. */
  readonly start: number;
}

/** It stops early, since thousands of rows that stay alive would make V8 keep all later ones too. */
function firstRows(scanner: CsvScanner, text: string): (CsvRecord | RefusedRow)[] {
  const scanned: (CsvRecord | RefusedRow)[] = [];
  for (let at = 0; at < text.length; at += SCANNED_AT_ONCE) {
    const end = at + SCANNED_AT_ONCE;
    scanned.push(...scanner.push(text.slice(at, end), end >= text.length));
    if (scanned.filter((record) => 'cells' in record).length >= HEAD_ROWS) break;
  }
  return scanned;
}

/** Unless the delimiter is known, the first reading is that of one column. */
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
