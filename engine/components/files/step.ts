import { defineStep, formats, option } from '../../kit/index.ts';
import { fileFailure, writeWhole } from './write.ts';

export default defineStep({
  name: 'file',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option
    .object('Writes a file, then goes on.', {
      folder: option.workFolder('The folder that it stays inside.'),
      name: option.levelledName(
        'Its name, perhaps under further folders. A value from the message cannot hold `/`.',
        {
          noun: 'file name',
          separator: '/',
          forbidden: /(?:^|\/)(?:[./]|$)|[\\\p{Cc}]/u,
          rule: 'No part of it may be empty, start with a dot, or hold `\\` or a control character.',
        },
      ),
      payload: option.value("The content, if not the message's payload.").optional(),
      format: option.choice('How it is written.', [...formats.bodyFormats, 'csv']).default('json'),
      escapeFormulas: option
        .boolean(
          'For CSV: puts an apostrophe before text that a spreadsheet would run, such as `=1` or `+353`. Turn it off for a file that a program reads.',
        )
        .default(true),
      replace: option
        .boolean('Otherwise a file with this name and other content fails the message.')
        .default(true),
    })
    .refine((read, place) => {
      option.onlyForCsv(['escapeFormulas'], read.format, place);
      return read;
    }),
  details:
    'The file is written under a hidden name, flushed to disk and then renamed, so that no reader ' +
    'sees half of it. A full disk or a missing right is a transient failure.',
  example: '- file: { folder: outbox, name: "orders/${{ payload.id }}.json" }',
  build({ folder, replace, ...read }, { standIn }) {
    return {
      async each(exchange) {
        const name = read.name(exchange);
        const payload = read.payload ? read.payload(exchange) : exchange.payload;
        const content = formats.write(payload, read);
        if (standIn) return void (await standIn('file', { file: name, payload }));
        await writeWhole(folder, name, content, replace).catch((error) => {
          throw fileFailure('The file cannot be written', error);
        });
      },
    };
  },
});
