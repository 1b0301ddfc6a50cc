/** Finds the delimiter and the header from the start of a file. */
import { Failure } from '../../core/failure.ts';
import {
  allFields,
  type Columns,
  type Field,
  fieldsOf,
  isHeader,
  looksLikeData,
  missingColumns,
} from './columns.ts';
import { type CsvRecord, CsvScanner, NO_DELIMITER, type Refusal, unreadable } from './scan.ts';
import { isData } from './shapes.ts';

/** The header is looked for in this many characters, and this many rows that are not empty. */
export const HEAD_LENGTH = 65_536;
export const HEAD_ROWS = 100;

const DELIMITERS = [',', ';', '\t', '|'];
/** Excel's way to name the delimiter, which it may have quoted or padded on saving. */
const SEP_LINE = /^\s*"?sep=([^\r\n"])"?[,;\t ]*(?:[\r\n]|$)/i;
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
}

export interface Layout {
  readonly delimiter: string;
  readonly header?: CsvRecord;
  /** The line of the header, or else of the first row. */
  readonly start: number;
  readonly width: number;
  readonly fields: readonly Field[];
}

interface Headed extends Reading {
  readonly header: CsvRecord;
}

/** The start of the file, as one delimiter cuts it. */
interface Reading {
  readonly delimiter: string;
  readonly records: readonly CsvRecord[];
  /** The first line that cannot be read. */
  readonly broken: Refusal | undefined;
}

function readingsOf(head: string, whole: boolean): Reading[] {
  const lastLineEnd = Math.max(head.lastIndexOf('\n'), head.lastIndexOf('\r'));
  const lines = whole ? head : head.slice(0, lastLineEnd + 1);
  const named = SEP_LINE.exec(head)?.[1];
  return (named ? [named] : [NO_DELIMITER, ...DELIMITERS]).map((delimiter) => {
    const scanned = new CsvScanner(delimiter).push(lines, true);
    const records = scanned.filter((record) => 'cells' in record).slice(named ? 1 : 0, HEAD_ROWS);
    return { delimiter, records, broken: scanned.find((record) => 'reason' in record) };
  });
}

/** With no names to go by: the delimiter that cuts most rows alike, and the rows below any title. */
function likeliestTable(readings: readonly Reading[]): Reading {
  const scored = readings.map((reading) => {
    const widths = reading.records.map(({ cells }) => cells.length).filter((width) => width > 1);
    const score = (width: number) => widths.filter((each) => each === width).length + 1 - 1 / width;
    const cutsEnough = widths.length > 1 || reading.records[0]?.cells[1] !== undefined;
    return { reading, score: cutsEnough ? Math.max(0, ...widths.map(score)) : 0 };
  });
  const { reading } = scored.reduce((best, each) => (each.score > best.score ? each : best));
  const start = reading.records.findIndex(({ cells }) => cells.findLastIndex(Boolean) > 0);
  const cut = reading.records.slice(Math.max(0, start));
  // A few delimiters among many plain lines are only the text of a single column.
  const mostlyCut = cut.filter(({ cells }) => cells.length > 1).length * 2 > cut.length;
  return mostlyCut || start === 0 ? { ...reading, records: cut } : (readings[0] ?? reading);
}

/** A title can hold a column's name too. It is then followed by a better header, and by no row. */
function isTitle(layout: Headed, next: Headed, columns: Columns): boolean {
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

function headerNaming(columns: Columns, readings: readonly Reading[]): Headed | undefined {
  const candidates = readings
    .flatMap((reading) =>
      reading.records
        .filter(({ cells }) => isHeader(cells, columns))
        .map((header) => ({ ...reading, header })),
    )
    .sort((a, b) => a.header.line - b.header.line || b.header.cells.length - a.header.cells.length)
    .filter(({ header }, index, all) => header.line !== all[index - 1]?.header.line);
  return candidates.find((layout, index) => {
    const next = candidates[index + 1];
    return !next || !isTitle(layout, next, columns);
  });
}

function below(header: CsvRecord, delimiter: string, fields: readonly Field[]): Layout {
  return { delimiter, header, start: header.line, width: header.cells.length, fields };
}

const widthOf = (records: readonly CsvRecord[]) =>
  Math.max(...records.map(({ cells }) => cells.length));

/** Columns with no pattern are taken in the order in which they are wanted. */
function withoutHeader({ delimiter, records }: Reading, start: number, columns?: Columns): Layout {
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

/** For a file whose names are unknown, far down or missing. */
function byContents({ delimiter, records }: Reading, columns: Columns): Layout | undefined {
  const required = [...columns.values()].filter(({ optional }) => !optional);
  const first = records.findIndex(({ cells }) =>
    required.every(({ pattern }) => pattern && cells.some(pattern)),
  );
  const [row, above] = [records[first], records[first - 1]];
  if (!row || required.length === 0) return undefined;
  const fields = fieldsOf(above, columns, records.slice(first));
  if (fields.some(({ index, optional }) => index < 0 && !optional)) return undefined;
  // What stands above is skipped, unless it holds such a value too.
  return { delimiter, start: row.line, width: widthOf(records), fields };
}

/** `whole` says that `head` is all of the file. Gives nothing for a file with nothing in it. */
export function findLayout(head: string, whole: boolean, wanted: Wanted): Layout | undefined {
  const { columns } = wanted;
  const readings = readingsOf(head, whole);
  const named = columns && wanted.header !== false && headerNaming(columns, readings);
  if (named) {
    const { header, delimiter, records } = named;
    return below(
      header,
      delimiter,
      fieldsOf(
        header,
        columns,
        records.filter(({ line }) => line > header.line),
      ),
    );
  }

  const format = OTHER_FORMATS.find(([sign]) => sign.test(head))?.[1];
  if (format) throw new Failure('unsupported', `This is ${format}, not CSV. Export it as CSV.`);

  if (whole && /^[\s,;|]*$/.test(head.replace(SEP_LINE, ''))) {
    if (columns) throw new Failure('malformed', 'The file is empty.');
    return undefined;
  }
  const table = likeliestTable(readings);
  const { delimiter, records, broken } = table;
  const [header, ...rows] = records;
  const found = header && columns && wanted.header !== false && byContents(table, columns);
  if (found) return found;
  if (header && wanted.header === false)
    return withoutHeader(table, SEP_LINE.test(head) ? 2 : 1, columns);
  // That line may be the header, and the next one data.
  if (broken && (!header || broken.line < header.line)) throw unreadable(broken);
  if (!header) {
    const cause = `No whole row can be read in the first ${HEAD_LENGTH} characters of the file.`;
    throw new Failure('malformed', cause);
  }
  if (columns) throw missingColumns(records, columns);
  if (wanted.header || !isData(header, rows)) return below(header, delimiter, allFields(header));
  throw new Failure(
    'invalid',
    `Line ${header.line} looks like data, and not like the names of the columns. ` +
      'Add a header, or tell `parse` with `header: false` or `header: true`.',
  );
}
