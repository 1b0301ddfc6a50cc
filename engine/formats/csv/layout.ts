/**
 * Finds the delimiter and the header of a CSV file. People upload files as their programs saved
 * them, with any of four delimiters, with titles above the table, or with no header, and nothing in
 * the file says which.
 *
 * Only the start of the file is examined, so that the rest can be streamed. Where two layouts fit,
 * the file is refused with the option that would decide, since a wrong guess would misread every
 * row in silence. The search has these stages, and the first that succeeds ends it:
 * - If the flow names its columns, a line that holds those names is the header, whichever delimiter
 *   cuts it.
 * - Otherwise header.ts finds the table for each delimiter, and delimiter.ts chooses among them.
 *   Columns that have a pattern are then looked for by their contents.
 * - If the flow names no columns, the table's first row is the header, unless it looks like data or
 *   the flow says that there is none.
 */
import { Failure } from '../../core/failure.ts';
import { isData } from './cell-types.ts';
import {
  allFields,
  type Columns,
  type CsvField,
  fieldsOf,
  isHeader,
  looksLikeData,
  missingColumns,
} from './columns.ts';
import { chooseDelimiter } from './delimiter.ts';
import { type Table, tableIn } from './header.ts';
import { HEAD_LENGTH, type Sample, samplesOf } from './samples.ts';
import { type CsvRecord, NO_DELIMITER, unreadable } from './scan.ts';

const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^\s*<(?:[?!]|[a-z][\w:-]*[\s/>])/i, 'HTML or XML'],
  [/^\s*(?:\{\s*["}]|\[\s*[{["\]])/, 'JSON'],
  [/^\{\\rtf/, 'rich text (RTF)'],
  [/^.*\0/, 'binary data'],
];

export interface Wanted {
  readonly columns?: Columns;
  /** Whether the file has a header, if that is known. */
  readonly header?: boolean;
  readonly delimiter?: string;
  /** How many lines stand above the table, if that is known. */
  readonly skipLines?: number;
}

export interface CsvLayout {
  readonly delimiter: string;
  readonly header?: CsvRecord;
  /** The line of the header, or else of the first row. */
  readonly start: number;
  readonly width: number;
  readonly fields: readonly CsvField[];
}

interface HeaderCandidate extends Sample {
  readonly header: CsvRecord;
}

/**
 * Whether a line that holds a column's name is only a title. It is if a better header follows, with
 * no row of data between the two.
 */
function isTitle(layout: HeaderCandidate, next: HeaderCandidate, columns: Columns): boolean {
  const { header, records, delimiter } = layout;
  const wider = next.header.cells.filter(Boolean).length > header.cells.filter(Boolean).length;
  if (!wider && (next.delimiter === delimiter || next.header.cells.length === 1)) return false;
  const fields = fieldsOf(header, columns, records);
  return !records.some(
    ({ line, cells }) =>
      line > header.line &&
      line < next.header.line &&
      fields.some(({ index }) => {
        const cell = cells[index] ?? '';
        return cell !== '' && (cells.length > 1 || (looksLikeData(cell) && !cell.includes(' ')));
      }),
  );
}

function headerNaming(columns: Columns, samples: readonly Sample[]): HeaderCandidate | undefined {
  const candidates = samples
    .flatMap((sample) =>
      sample.records
        .filter(({ cells }) => isHeader(cells, columns))
        .map((header) => ({ ...sample, header })),
    )
    .sort((a, b) => a.header.line - b.header.line || b.header.cells.length - a.header.cells.length)
    .filter(({ header }, index, all) => header.line !== all[index - 1]?.header.line);
  return candidates.find((layout, index) => {
    const next = candidates[index + 1];
    return !next || !isTitle(layout, next, columns);
  });
}

function withHeader(header: CsvRecord, delimiter: string, fields: readonly CsvField[]): CsvLayout {
  return { delimiter, header, start: header.line, width: header.cells.length, fields };
}

const widthOf = (records: readonly CsvRecord[]) =>
  Math.max(...records.map(({ cells }) => cells.length));

/** Columns with no pattern are taken in the order in which they are wanted. */
function withoutHeader(
  { delimiter, records }: Sample,
  start: number,
  columns?: Columns,
): CsvLayout {
  const width = widthOf(records);
  const fields = columns
    ? fieldsOf(undefined, columns, records).map((field, at) =>
        columns.get(field.key)?.pattern
          ? field
          : { key: field.key, optional: field.optional, index: at },
      )
    : [];
  return { delimiter, start, width, fields };
}

/** Finds the columns by their patterns, for a file whose header is unknown, far down or missing. */
function byContents({ delimiter, records }: Sample, columns: Columns): CsvLayout | undefined {
  const required = [...columns.values()].filter(({ optional }) => !optional);
  const first = records.findIndex(({ cells }) =>
    required.every(({ pattern }) => pattern && cells.some(pattern)),
  );
  const [row, above] = [records[first], records[first - 1]];
  if (!row || required.length === 0) return undefined;
  const fields = fieldsOf(above, columns, records.slice(first));
  if (fields.some(({ index, optional }) => index < 0 && !optional)) return undefined;
  // The table starts at the first matching row. The lines before it are left to preamble.ts.
  return { delimiter, start: row.line, width: widthOf(records), fields };
}

const shown = (delimiter: string) =>
  `\`delimiter: ${delimiter === NO_DELIMITER ? 'none' : JSON.stringify(delimiter)}\``;

function twoDelimiters({ delimiter }: Sample, alternative: string): Failure {
  const choices =
    alternative === NO_DELIMITER
      ? 'a title above a table, or as a single column'
      : 'a table with either of two delimiters';
  return new Failure(
    'invalid',
    `The file can be read as ${choices}. Set ${shown(delimiter)} or ${shown(alternative)}.`,
  );
}

function twoHeaders(first: CsvRecord, second: CsvRecord): Failure {
  return new Failure(
    'invalid',
    `Line ${first.line} and line ${second.line} could each be the header. ` +
      `Set \`skipLines: ${first.line - 1}\` or \`skipLines: ${second.line - 1}\`, or name the \`columns\`.`,
  );
}

/** `whole` says that `head` is all of the file. Gives nothing for a file with nothing in it. */
export function findLayout(head: string, whole: boolean, wanted: Wanted): CsvLayout | undefined {
  const { columns, skipLines } = wanted;
  const samples = samplesOf(head, whole, wanted.delimiter, (skipLines ?? 0) + 1);
  const named = columns && wanted.header !== false && headerNaming(columns, samples);
  if (named) {
    const { header, delimiter, records } = named;
    const rows = records.filter(({ line }) => line > header.line);
    return withHeader(header, delimiter, fieldsOf(header, columns, rows));
  }

  const format = OTHER_FORMATS.find(([sign]) => sign.test(head))?.[1];
  if (format) throw new Failure('unsupported', `This is ${format}, not CSV. Export it as CSV.`);

  const [{ lines, start }] = samples as [Sample];
  if (whole && lines.slice(start - 1).every((line) => /^[\s,;|]*$/.test(line))) {
    if (columns) throw new Failure('malformed', 'The file is empty.');
    return undefined;
  }
  const tables = samples.map(
    (sample): Table => (skipLines === undefined ? tableIn(sample) : { ...sample, preamble: [] }),
  );
  const { table, alternative } = chooseDelimiter(tables);
  const { delimiter, records, firstRefused, otherHeader } = table;
  const [header, ...rows] = records;
  const found = header && columns && wanted.header !== false && byContents(table, columns);
  if (found) return found;
  if (header && wanted.header === false) {
    // With no header, no line is taken for a title and left out.
    if (alternative && alternative !== NO_DELIMITER) throw twoDelimiters(table, alternative);
    return withoutHeader(table, start, columns);
  }
  // The unreadable line may be the header, in which case the next line would be mistaken for it.
  if (firstRefused && (!header || firstRefused.line < header.line)) throw unreadable(firstRefused);
  if (!header) {
    const cause = `No whole row can be read in the first ${HEAD_LENGTH} characters of the file.`;
    throw new Failure('malformed', cause);
  }
  if (columns) throw missingColumns(records, columns);
  if (alternative) throw twoDelimiters(table, alternative);
  if (otherHeader) throw twoHeaders(header, otherHeader);
  if (wanted.header || !isData(header, rows))
    return withHeader(header, delimiter, allFields(header));
  throw new Failure(
    'invalid',
    `Line ${header.line} looks like data, and not like the names of the columns. ` +
      'Add a header, or set `header: false` or `header: true`. If the header is further down, set `skipLines`.',
  );
}
