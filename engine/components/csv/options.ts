import { foldName } from '../../../formats/csv/columns.ts';
import * as option from '../../../kit/options.ts';
import { compilePattern } from '../../../language/expression/pattern.ts';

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

export const columns = option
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
