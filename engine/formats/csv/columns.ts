/** Finds wanted columns in a row of names, and says why when it cannot. */
import { Failure } from '../../core/failure.ts';
import { nearest } from '../../core/nearest.ts';
import type { CsvRecord } from './scan.ts';

export interface Column {
  /** What the header may call it. Earlier names win over later ones. */
  readonly names: readonly string[];
  readonly optional: boolean;
}

export type Columns = ReadonlyMap<string, Column>;

/** Where a key's value stands in each row. The index of a column that the file lacks is -1. */
export interface Field {
  readonly key: string;
  readonly index: number;
  readonly optional: boolean;
}

const MAX_NAMES_SHOWN = 20;
const MAX_NAME_LENGTH = 40;
/** No column is named like an account. */
const NEVER_A_NAME = /^[^\s@]+@\S+$/;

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

/** The cells that bear the earliest of the column's names that any does. */
function placesOf({ names }: Column, folded: readonly string[]): number[] {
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

/** Without `columns`, every column that has a name is wanted, and the rest are numbered. */
export function fieldsOf({ cells, line }: CsvRecord, columns: Columns | undefined): Field[] {
  if (!columns) return allFields(cells, line);
  const folded = cells.map(foldName);
  return [...columns].map(([key, column]) => {
    const places = placesOf(column, folded);
    if (places.length <= 1) return { key, index: places[0] ?? -1, optional: column.optional };
    const rivals = places.map((index) => `${shown(cells[index] ?? '')} (column ${index + 1})`);
    throw new Failure(
      'invalid',
      `The column for \`${key}\` is ambiguous: the header on line ${line} has ${listed(rivals)}. ` +
        'Remove or rename all but one.',
    );
  });
}

function allFields(cells: readonly string[], line: number): Field[] {
  const seen = new Map<string, number>();
  return cells.slice(0, cells.findLastIndex(Boolean) + 1).map((cell, index) => {
    const key = cell || `column${index + 1}`;
    const twin = seen.get(key);
    seen.set(key, index);
    if (twin === undefined) return { key, index, optional: false };
    throw new Failure(
      'invalid',
      `Columns ${twin + 1} and ${index + 1} of the header on line ${line} have the same name. ` +
        'Rename one.',
    );
  });
}

/** Words stand above a column of data, which a first row of data would not have. */
function headsData(header: CsvRecord, below: readonly CsvRecord[]): boolean {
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

/** `table` starts at the likeliest header. That may be data, so its cells are shown with care. */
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
  if (first && headsData(first, below)) {
    detail = `The header on line ${first.line} has ${listed(cells.map(shown))}. Rename the right one.`;
  } else if (first && similar.length > 0 && !cells.some((cell) => NEVER_A_NAME.test(cell))) {
    detail = `The nearest on line ${first.line}: ${listed(similar.map(shown))}. Rename the right one.`;
  }
  return new Failure('invalid', `${cause} ${detail}`);
}
