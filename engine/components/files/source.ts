import { defineSource, formats, option } from '../../kit/index.ts';
import { HEARTBEAT, SILENT_SEARCHES } from './inbox.ts';
import { folderOf, placeFields } from './place.ts';
import { FILES_AT_ONCE, watch } from './watch.ts';
import { fileFailure } from './write.ts';

const WILDCARDS: Readonly<Record<string, string>> = { '*': '.*', '?': '.' };

const match = option
  .oneOrMore(option.text('The names to take, with `*` and `?`, in any letter case.'))
  .refine((patterns, { refuse }) => {
    if (patterns.some((pattern) => /[/{[]/.test(pattern))) {
      const message = 'Only names in the folder itself are matched, and only by `*` and `?`.';
      refuse({
        code: 'invalid-value',
        message,
        remedy: 'Write a list, such as `["*.csv", "*.txt"]`.',
      });
    }
    const written = patterns.map((each) =>
      each.replace(/[*?.+^$()|\\\]}]/g, (sign) => WILDCARDS[sign] ?? `\\${sign}`),
    );
    return new RegExp(`^(?:${written.join('|')})$`, 'isu');
  });

const options = option
  .object('Takes each finished file that appears in a folder, on a disk or in a bucket.', {
    ...placeFields,
    match: match.default('*'),
    format: option
      .choice('How the file is parsed.', [...formats.bodyFormats, 'csv'])
      .default('json'),
    compress: option.choice('How every file is compressed, if it is.', ['gzip']).optional(),
    ...option.bodyFields,
    ...option.csvFields,
    exact: option
      .boolean(
        'For CSV that a program wrote: reads it by RFC 4180, and trims, skips and guesses nothing.',
      )
      .default(false),
    eachRow: option
      .boolean('For CSV and NDJSON of any size: one message for each row.')
      .default(false),
    maxSize: option
      .size('The largest file that becomes one message, once it is decompressed.')
      .default('8MiB'),
    settle: option
      .duration('For how long a file must have stayed the same. A bucket is listed this often.')
      .default('2s'),
    afterwards: option
      .choice('Moves it to `done/`, or deletes it.', ['move', 'delete'])
      .default('move'),
  })
  .refine((read, place) => {
    option.onlyForCsv([...Object.keys(option.csvFields), 'exact'], read.format, place);
    if (read.exact) option.exclude('exact', ['columns', 'skipLines'], place);
    if (read.exact && read.delimiter === '\n') {
      const message = 'With `exact`, a file of one column has its commas in quotes.';
      place.refuse({ code: 'conflicting-keys', message, remedy: 'Remove `delimiter`.' });
    }
    const at = place.node.kind === 'map' && place.node.entries.get('eachRow')?.value.at;
    if (at && read.format !== 'csv' && read.format !== 'ndjson') {
      const message = '`eachRow` is only for csv and ndjson.';
      place.refuse({ at, code: 'conflicting-keys', message, remedy: 'Set `format`.' });
    }
    return { ...read, folder: folderOf(read, place) };
  });

export default defineSource({
  name: 'file',
  options,
  details: `It is a [listener](../connections.md#listeners). \`headers.file\` is the name, and with \
\`eachRow\` \`headers.line\` is the line. A name that is not UTF-8 is read as Latin-1. [CSV](../values.md#csv) is read as by \`parse\`, unless it is [\`exact\`](../connections.md#reading-an-export-back). Up to ${FILES_AT_ONCE} files are read at once, in the order of their names.

Links, folders, empty files and names such as \`.a\`, \`a.part\` or \`a.tmp\` are left alone. A writer that \
may pause for longer than \`settle\` should use such a name, and rename the file when it is whole.

A file is kept under \`.working/\` while it is read. A stop or a reload repeats no row. After a crash \
the file is taken again with the same \`id\`, from at most 500 rows back. If its flow has been renamed \
or is not running, another flow that reads the folder and matches its name takes it over after about \
${(SILENT_SEARCHES * HEARTBEAT) / 1000} s.

A file that cannot be parsed gives no message. It moves to \`failed/\`, with the cause beside it in \
\`NAME.error.txt\`. So does a file if the process has died \`crashLimit\` times before its first message was safe. \
A message whose flow fails or kills the process is retried or kept as a dead letter, and its file is done. \
If a file cannot be moved or deleted, that is logged and tried again, and the file is not read again.

With \`connection\` it reads a [bucket](../connections.md#buckets) in the same way.`,
  example: 'file: { folder: inbox, match: "*.csv", format: csv, eachRow: true }',
  listen: (read, intake) =>
    watch(read, intake).catch((error) => {
      if (!intake.stopping.aborted) throw fileFailure('The folder cannot be worked in', error);
    }),
});
