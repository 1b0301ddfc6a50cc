/** Finds wanted columns in a row of names, and says why when it cannot. */
import { Failure } from '../../core/failure.ts';
import { nearest } from '../../core/nearest.ts';
import { type CsvRecord, filledWidth } from './scan.ts';

export interface CsvColumn {
  /** What the header may call it. Earlier names win over later ones. */
  readonly names: readonly string[];
  readonly optional: boolean;
  /** Whether a cell looks like a value of this column. */
  readonly pattern?: (cell: string) => boolean;
  /** If it is set, the value is a list of the cells of every column that has one of the names. */
  readonly all?: boolean;
}

export type Columns = ReadonlyMap<string, CsvColumn>;

/** Where a key's value stands in each row. The index of a column that the file lacks is -1. */
export interface CsvField {
  readonly key: string;
  readonly index: number;
  readonly optional: boolean;
  /** It is set in place of the index if the value is a list. */
  readonly indexes?: readonly number[];
}

const MAX_NAMES_SHOWN = 20;
const MAX_NAME_LENGTH = 40;
/** Matches a mail address, which is never the name of a column. */
export const NEVER_A_NAME = /^[^\s@]+@\S+$|<[^\s<>@]+@[^\s<>]+>$/;

/** Two names are the same if they differ only in case, accents, spaces and punctuation. */
export function foldName(name: string): string {
  // Accents go first, since normalising a long run of them takes quadratic time.
  return name
    .replace(/\p{M}+/gu, '')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, '');
}

export function looksLikeData(cell: string): boolean {
  return /@|:\/\/|\d{3}|^[^\p{L}\d]*\d[^\p{L}]*$/u.test(cell);
}

/**
 * Returns the indexes of the cells that hold the column's name. Its earliest name that occurs wins.
 */
function placesOf({ names }: CsvColumn, folded: readonly string[]): number[] {
  const name = names.map(foldName).find((each) => folded.includes(each));
  return folded.flatMap((cell, index) => (cell === name ? [index] : []));
}

/** Whether the cells name every required column, and at least one. */
export function isHeader(cells: readonly string[], columns: Columns): boolean {
  const folded = cells.map(foldName);
  const wanted = [...columns.values()];
  const found = wanted.filter((column) => placesOf(column, folded).length > 0);
  if (found.length === 0 || wanted.some((each) => !each.optional && !found.includes(each))) {
    return false;
  }
  // A row of data can hold a column's name by chance, as a role or a tag.
  return !cells.some((cell) => NEVER_A_NAME.test(cell));
}

function shown(name: string): string {
  return `"${name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}…` : name}"`;
}

function listed(names: readonly string[]): string {
  const more = names.length - MAX_NAMES_SHOWN;
  return names.slice(0, MAX_NAMES_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/**
 * Returns the places in which most cells fit the column's pattern. If there are none, it returns
 * those in which any cell does.
 */
function placesMatching(
  { pattern }: CsvColumn,
  places: readonly number[],
  rows: readonly CsvRecord[],
): number[] {
  if (!pattern) return [];
  const relevant = rows.filter(({ cells }) => cells.some(pattern));
  const counts = places.map(
    (index) => relevant.filter(({ cells }) => pattern(cells[index] ?? '')).length,
  );
  const most = places.filter((_, at) => (counts[at] ?? 0) * 2 > relevant.length);
  return most.length > 0 ? most : places.filter((_, at) => counts[at]);
}

/**
 * Finds a column by its name. The cells' contents decide only if no column has the name, if two
 * have it, or if the one that has it holds values of another kind.
 */
function placesFor(
  column: CsvColumn,
  folded: readonly string[],
  free: readonly number[],
  rows: readonly CsvRecord[],
) {
  const named = placesOf(column, folded);
  const [only = -1, second] = named;
  const cells = rows.flatMap((row) => row.cells[only] || []);
  const isSettled =
    only >= 0 && second === undefined && (!cells[0] || cells.some(column.pattern ?? Boolean));
  if (isSettled || (column.optional && only < 0)) return named;
  const alsoNamed = allPlacesOf(column, folded);
  const candidates = second === undefined ? [alsoNamed, free] : [named];
  return (
    candidates
      .map((places) => placesMatching(column, places, rows))
      .find((found) => found.length > 0) ?? named
  );
}

function allPlacesOf({ names }: CsvColumn, folded: readonly string[]): number[] {
  const wanted = names.map(foldName);
  return folded.flatMap((cell, index) => (wanted.includes(cell) ? [index] : []));
}

/** Finds each wanted column. `rows` is a sample in which a column can be found by its pattern. */
export function fieldsOf(
  header: CsvRecord | undefined,
  columns: Columns,
  rows: readonly CsvRecord[] = [],
): CsvField[] {
  const names = header?.cells ?? [];
  const folded = names.map(foldName);
  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  return [...columns].map(([key, column]) => {
    const { optional } = column;
    if (column.all) return { key, index: -1, optional, indexes: allPlacesOf(column, folded) };
    const others = [...columns.values()].filter((each) => each !== column);
    const taken = new Set(others.flatMap((each) => allPlacesOf(each, folded)));
    const free = Array.from({ length: width }, (_, index) => index).filter(
      (index) => !taken.has(index),
    );
    const places = placesFor(column, folded, free, rows);
    if (places.length <= 1) return { key, index: places[0] ?? -1, optional };
    const isNamed = header && places.every((index) => allPlacesOf(column, folded).includes(index));
    const choices = places.map((index) => `${shown(names[index] ?? '')} (column ${index + 1})`);
    const cause = isNamed
      ? `the header on line ${header.line} has ${listed(choices)}. Remove or rename all but one.`
      : `columns ${listed(places.map((index) => `${index + 1}`))} all hold such values. ` +
        `Name the right one ${shown(column.names[0] ?? key)} in a header.`;
    throw new Failure('invalid', `The column for \`${key}\` is ambiguous: ${cause}`);
  });
}

/** Returns a field for every column of the header. One without a name is called by its number. */
export function allFields(header: CsvRecord): CsvField[] {
  const { cells, line } = header;
  const seen = new Map<string, number>();
  return cells.slice(0, filledWidth(header)).map((cell, index) => {
    const key = cell || `column${index + 1}`;
    const earlier = seen.get(key);
    seen.set(key, index);
    if (earlier === undefined) return { key, index, optional: false };
    throw new Failure(
      'invalid',
      `Columns ${earlier + 1} and ${index + 1} of the header on line ${line} have the same name. ` +
        'Rename one.',
    );
  });
}

/** Whether the row has a word above a column of data, which a first row of data would not have. */
function isHeaderOfData(header: CsvRecord, below: readonly CsvRecord[]): boolean {
  if (header.cells.some(looksLikeData)) return false;
  return header.cells.some((name, index) => {
    const values = below.map(({ cells }) => cells[index] ?? '').filter(Boolean);
    return /\p{L}/u.test(name) && values.length > 0 && values.every(looksLikeData);
  });
}

function resembles(cell: string, names: readonly string[]): boolean {
  if (looksLikeData(cell)) return false;
  const folded = foldName(cell);
  return names.some((name) => folded.includes(name)) || nearest(folded, names) !== undefined;
}

/**
 * Explains which columns are missing. `table` starts at the likeliest header. That row may be
 * personal data, so its cells are quoted only if they look like names of columns.
 */
export function missingColumns(table: readonly CsvRecord[], columns: Columns): Failure {
  const [first, ...below] = table;
  const cells = first?.cells.filter(Boolean) ?? [];
  const folded = cells.map(foldName);
  const required = [...columns].filter(([, column]) => !column.optional);
  const absent = required.filter(([, column]) => placesOf(column, folded).length === 0);
  const missing = [absent, required].find((list) => list.length > 0) ?? [...columns];
  const wanted = missing.map(
    ([key, { names }]) => `\`${key}\` (named ${names.map(shown).join(' or ')})`,
  );
  const cause = `The file has no column for ${wanted.join(', nor for ')}.`;

  const names = [...columns.values()].flatMap((column) => column.names.map(foldName));
  const similar = cells.filter((cell) => resembles(cell, names));
  let detail = 'It seems to have no header row. Add one that names the columns.';
  if (first && isHeaderOfData(first, below)) {
    detail = `The header on line ${first.line} has ${listed(cells.map(shown))}. Rename the right one.`;
  } else if (first && similar.length > 0 && !cells.some((cell) => NEVER_A_NAME.test(cell))) {
    detail = `The nearest on line ${first.line}: ${listed(similar.map(shown))}. Rename the right one.`;
  }
  return new Failure('invalid', `${cause} ${detail}`);
}
