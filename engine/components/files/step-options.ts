import { formats, option, type Read } from '../../kit/index.ts';
import { folderOf, placeFields } from './place.ts';

const BAD_LEVEL = /(?:^|\/)(?:[./]|$)|[\\\p{Cc}]/u;
const RULE = 'No part of it may be empty, start with a dot, or hold `\\` or a control character.';

const name = option
  .levelledName(
    'Its name, perhaps under further folders. A value from the message cannot hold `/`.',
    { noun: 'file name', separator: '/', forbidden: BAD_LEVEL, rule: RULE },
  )
  .refine((nameFor, { node }) => {
    const written = node.kind === 'scalar' ? String(node.value) : '';
    // A setting may hold further levels, which cannot be counted here.
    const depth = written.split('/').length - 1 + (/\$\{(?!\{)/.test(written) ? 4 : 0);
    return { nameFor, depth, at: node.at, endsInGz: /\.gz$/i.test(written) };
  });

const format = option
  .choice('How it is written. With `rows`, it must be `csv` or `ndjson`.', [
    ...formats.bodyFormats,
    'csv',
  ])
  .default('json');

export const options = option
  .object('Writes a file, then goes on.', {
    ...placeFields,
    name,
    payload: option.value("The content, if not the message's payload.").optional(),
    rows: option.rows('A query whose rows are the content, however many there are.').optional(),
    format,
    compress: option.choice('Compresses the file. Its name stays as given.', ['gzip']).optional(),
    escapeFormulas: option
      .boolean(
        'For CSV: puts an apostrophe before text that a spreadsheet would run, such as `=1` or `+353`. Turn it off for a file that a program reads.',
      )
      .default(true),
    replace: option
      .boolean('Otherwise a file with this name and other content fails the message.')
      .default(true),
    into: option
      .target('Takes `name`, `size` in bytes as stored, and `rows`, which is null with no query.')
      .optional(),
  })
  .refine(({ connection, folder, name, rows, ...read }, place) => {
    const { node, reader, refuse } = place;
    const { format } = read;
    option.exclude('rows', ['payload'], place);
    option.onlyForCsv(['escapeFormulas'], format, place);
    if (rows && format !== 'csv' && format !== 'ndjson') {
      return refuse({
        at: node.kind === 'map' ? node.entries.get('format')?.value.at : undefined,
        code: 'invalid-value',
        message: `The rows of a query cannot be written as \`${format}\`.`,
        remedy: 'Write `format: csv` or `format: ndjson`.',
      });
    }
    if (rows && name.endsInGz && !read.compress) {
      reader.report({
        at: name.at,
        code: 'invalid-value',
        severity: 'warning',
        message: 'The name ends in `.gz`, but the file would not be compressed.',
        remedy: 'Add `compress: gzip`.',
      });
    }
    const target = {
      connection,
      folder: folderOf({ connection, folder }, place),
      depth: name.depth,
    };
    return { ...read, rows, target, name: name.nameFor };
  });

export type FileOptions = Read<typeof options>;
