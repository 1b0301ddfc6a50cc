import { formats, option, type Read } from '../../kit/index.ts';

const BAD_LEVEL = /(?:^|\/)(?:[./]|$)|[\\\p{Cc}]/u;
const RULE = 'No part of it may be empty, start with a dot, or hold `\\` or a control character.';

const FOLDER =
  "The folder that it stays inside. A relative path starts at the project's folder. It is made if " +
  'it is missing. With `connection`, it is a prefix in the bucket, and may be left out.';

/** What `folder` means depends on `connection`, so it is read in full only once that is known. */
const folder = option.text(FOLDER).refine((written, { node, reader, refuse }) => ({
  onDisk: () => option.workFolder(FOLDER).read(node, reader),
  asPrefix(): string {
    const levels = written.trim().replace(/^\/|\/$/g, '');
    if (levels === '') return '';
    if (!BAD_LEVEL.test(levels)) return `${levels}/`;
    const message = 'This cannot be a prefix in a bucket.';
    return refuse({ code: 'invalid-value', message, remedy: RULE });
  },
}));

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
    connection: option.connection('s3', 'The bucket, if the file is not for a disk.').optional(),
    folder: folder.optional(),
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
    const target = connection
      ? { connection, prefix: folder?.asPrefix() ?? '' }
      : {
          depth: name.depth,
          folder:
            folder?.onDisk() ??
            refuse({
              code: 'missing-key',
              message: 'Nothing says where the file goes.',
              remedy: 'Add `folder`, or a `connection` to a bucket.',
            }),
        };
    return { ...read, rows, target, name: name.nameFor };
  });

export type FileOptions = Read<typeof options>;
