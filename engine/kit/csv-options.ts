import { foldName } from '../formats/csv/columns.ts';
import { NO_DELIMITER } from '../formats/csv/scan.ts';
import { compilePattern } from '../language/expression/pattern.ts';
import * as option from '../language/options/index.ts';
import type { Place } from '../language/options/option.ts';
import { keysOf } from '../language/yaml/node.ts';

const columnName = option
  .text(
    'What the header may call it. Earlier names win over later ones. It is its key unless given.',
  )
  .refine((name, { refuse }) => {
    if (foldName(name) !== '') return name;
    return refuse({
      code: 'invalid-value',
      message: 'Only letters and digits count in the name of a column, and this has none.',
      remedy: 'Write the name as it stands in the header.',
    });
  });

const pattern = option
  .verbatim('A regular expression that its cells match. It finds the column where names do not.')
  .refine(({ value }, { refuse }) => {
    const matches = compilePattern(value);
    if (matches) return (cell: string) => matches(cell);
    const remedy = 'Write it in RE2 syntax, which has no look-around and no back-references.';
    return refuse({
      code: 'invalid-value',
      message: 'This regular expression is not valid.',
      remedy,
    });
  });

const columns = option
  .map(
    'For CSV: the wanted columns, by the key that each gets in a row. Without it, all are taken.',
    option.object('A wanted column.', {
      names: option.oneOrMore(columnName).optional(),
      pattern: pattern.optional(),
      all: option
        .boolean('Gives a list of the filled cells of every column with one of the names.')
        .default(false),
      optional: option
        .boolean('Whether the file may lack it. It is then null, as it is where a cell is empty.')
        .default(false),
    }),
  )
  .refine((read, { refuse }) => {
    const named = [...read].map(
      ([key, column]) => [key, { ...column, names: column.names ?? [key] }] as const,
    );
    if (read.size > 0) return new Map(named);
    const remedy = 'Name a column, or leave `columns` out to take them all.';
    return refuse({ code: 'invalid-value', message: 'No column is wanted.', remedy });
  });

const DELIMITER_NAMES: Partial<Record<string, string>> = {
  none: NO_DELIMITER,
  tab: '\t',
  '\\t': '\t',
};

const delimiter = option
  .text('For CSV: the character between cells, `tab`, or `none` for a single column.')
  .refine((written, { refuse }) => {
    if (/^[^"\r\n]$/.test(written)) return written;
    if (Object.hasOwn(DELIMITER_NAMES, written)) return DELIMITER_NAMES[written] as string;
    return refuse({
      code: 'invalid-value',
      message: 'A delimiter is one character, and neither a quote nor a line end.',
      remedy: 'Write one such as `";"`, or `tab`, or `none` for a single column.',
    });
  });

/** The keys of whatever reads CSV. */
export const csvFields = {
  delimiter: delimiter.optional(),
  header: option
    .boolean(
      'For CSV: whether it has one. Without one, keys are `column1` and so on, or `columns` in their order.',
    )
    .optional(),
  skipLines: option
    .integer('For CSV: how many lines stand above the table, empty ones included.', {
      minimum: 0,
      maximum: 1000,
    })
    .optional(),
  columns: columns.optional(),
};

/** Refuses those of these keys that are written, unless the format is CSV. */
export function onlyForCsv(keys: readonly string[], format: string, { node, refuse }: Place): void {
  const [key, at] = keysOf(node).find(([each]) => keys.includes(each)) ?? [];
  if (format === 'csv' || !key) return;
  refuse({
    at,
    code: 'conflicting-keys',
    message: `\`${key}\` is only for CSV.`,
    remedy: `Write \`format: csv\`, or remove \`${key}\`.`,
  });
}
