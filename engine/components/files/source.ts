import { setTimeout as sleep } from 'node:timers/promises';
import { defineSource, Failure, formats, type Intake, option, type Read } from '../../kit/index.ts';
import { type DropFolder, type Dropped, dropFolder, stampOf } from './drop-folder.ts';
import { takeRows, takeWhole } from './reading.ts';
import { fileFailure } from './write.ts';

const FILES_AT_ONCE = 4;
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
  .object('Takes each finished file that appears in a folder.', {
    folder: option.workFolder('The folder.'),
    match: match.default('*'),
    format: option
      .choice('How the file is parsed.', [...formats.bodyFormats, 'csv'])
      .default('json'),
    ...option.bodyFields,
    ...option.csvFields,
    eachRow: option
      .boolean('For CSV and NDJSON of any size: one message for each row.')
      .default(false),
    maxSize: option.size('The largest file that becomes one message.').default('8MiB'),
    settle: option.duration('For how long a file must have stayed the same.').default('2s'),
    afterwards: option
      .choice('Moves it to `done/`, or deletes it.', ['move', 'delete'])
      .default('move'),
  })
  .refine((read, place) => {
    option.onlyForCsv(Object.keys(option.csvFields), read.format, place);
    const at = place.node.kind === 'map' && place.node.entries.get('eachRow')?.value.at;
    if (at && read.format !== 'csv' && read.format !== 'ndjson') {
      const message = '`eachRow` is only for csv and ndjson.';
      place.refuse({ at, code: 'conflicting-keys', message, remedy: 'Set `format`.' });
    }
    return read;
  });

async function work(file: Dropped, read: Read<typeof options>, folder: DropFolder, intake: Intake) {
  const { flowName: flow, log, meters } = intake;
  try {
    const stamp = await stampOf(file.path);
    await (read.eachRow ? takeRows(file, read, folder, intake) : takeWhole(file, read, intake));
    if (stamp !== (await stampOf(file.path))) {
      throw new Failure(
        'file',
        'It was still being written, and only its start was taken. Raise `settle`.',
      );
    }
  } catch (error) {
    const isOwn =
      Object(error).code === 'EACCES' || (error instanceof Failure && error.kind === 'permanent');
    if (!isOwn) throw error;
    const { code, message } = fileFailure('The file cannot be read', error);
    await folder.setAside(file, message);
    meters.counter('files_set_aside', 'Files that could not be read.', { flow }).value++;
    return log.error({ flow, id: file.id, code, error: message }, 'A file was set aside');
  }
  await folder.finish(file, read.afterwards === 'move');
}

async function watch(read: Read<typeof options>, intake: Intake): Promise<void> {
  const { stopping, room, concurrency } = intake;
  const folder = dropFolder({ ...read, reader: intake.flowName });
  for (const file of await folder.leftOver()) await work(file, read, folder, intake);

  async function takeFrom(names: string[]): Promise<void> {
    for (await room(); names.length > 0 && !stopping.aborted; await room()) {
      const name = names.shift();
      const file = name && (await folder.claim(name));
      if (file) await work(file, read, folder, intake);
    }
  }

  while (!stopping.aborted) {
    const names = await folder.finished();
    const takers = Array.from({ length: Math.min(concurrency, FILES_AT_ONCE) }, () =>
      takeFrom(names),
    );
    for (const result of await Promise.allSettled(takers)) {
      if (result.status === 'rejected') throw result.reason;
    }
    await sleep(Math.min(Math.max(read.settle / 4, 50), 1000), undefined, { signal: stopping });
  }
}

export default defineSource({
  name: 'file',
  options,
  details: `It is a [listener](../connections.md#listeners). \`headers.file\` is the name, and with \
\`eachRow\` \`headers.line\` is the line. A name that is not UTF-8 is read as Latin-1. [CSV](../values.md#csv) is read as by \`parse\`. Up to ${FILES_AT_ONCE} files are read at once, in the order of their names.

Links, folders, empty files and names such as \`.a\`, \`a.part\` or \`a.tmp\` are left alone. A writer that \
may pause for longer than \`settle\` should use such a name, and rename the file when it is whole. A \
file in hand is kept under \`.working/\`. After a crash it is taken again with the same \`id\`, from at \
most 500 rows back.

A file that cannot be parsed gives no message. It moves to \`failed/\`, with the cause beside it in \
\`NAME.error.txt\`. A message whose flow fails is retried or kept as a dead letter, and its file is done.`,
  example: 'file: { folder: inbox, match: "*.csv", format: csv, eachRow: true }',
  listen: (read, intake) =>
    watch(read, intake).catch((error) => {
      if (!intake.stopping.aborted) throw fileFailure('The folder cannot be worked in', error);
    }),
});
