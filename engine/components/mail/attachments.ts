import { open, realpath } from 'node:fs/promises';
import { join, posix, sep } from 'node:path';
import { type Exchange, Failure, formats, option, type Read, type Value } from '../../kit/index.ts';

const type = option
  .text('Its media type. Without it, the ending of the name decides.')
  .refine((written, { refuse }) => {
    if (/^(?!multipart\/)[\w.+-]+\/[\w.+-]+(?:; ?[\w-]+=[\w.-]+)*$/i.test(written)) return written;
    const message = 'This is not the media type of a file.';
    return refuse({ code: 'invalid-value', message, remedy: 'Write one such as `text/csv`.' });
  });

const FOLDER = "The folder that holds the file. A relative path starts at the project's folder.";
/** The usual description says that the folder is made, and this one is only read. */
const folder = option.workFolder(FOLDER).labelled('text', { description: FOLDER });

export const attachment = option
  .object('A file to attach. It has a `payload`, or is read from a `folder`.', {
    name: option.levelledName(
      'Its name, which in a `folder` may be under further folders. A value from the message cannot hold `/`.',
      {
        noun: 'name of an attachment',
        separator: '/',
        forbidden: /(?:^|\/)(?:[./]|$)|[\\\p{Cc}]/u,
        rule: 'No part of it may be empty, start with a dot, or hold `\\` or a control character.',
      },
    ),
    payload: option.value('The content.').optional(),
    format: option
      .choice('How `payload` is written. Text and bytes need none.', [
        ...formats.bodyFormats,
        'csv',
      ])
      .optional(),
    folder: folder.optional(),
    type: type.optional(),
  })
  .refine((read, place) => {
    option.exactlyOne(['payload', 'folder'], place);
    option.exclude('folder', ['format'], place);
    return read;
  });

/** An attachment for one message. `engine test` is shown its `name`, `payload` and `type`. */
export interface Attachment {
  readonly name: string;
  readonly payload: Value;
  readonly type: string | undefined;
  /** Gives nothing if the content is over `room` bytes. */
  content(room: number): Promise<Buffer | undefined>;
}

async function readInside(folder: string, name: string, room: number) {
  const [top, path] = await Promise.all([realpath(folder), realpath(join(folder, name))]);
  if (!path.startsWith(join(top, sep))) {
    throw new Failure('unsafe', 'A link on the way to an attachment leads out of its folder.');
  }
  const file = await open(path);
  try {
    return (await file.stat()).size > room ? undefined : await file.readFile();
  } finally {
    await file.close();
  }
}

/** Only the error's code is quoted, because its text holds the path, which may hold data. */
function unreadable(error: NodeJS.ErrnoException): never {
  if (error instanceof Failure) throw error;
  throw new Failure('file', `An attachment cannot be read (${error.code}).`, { kind: 'transient' });
}

export function attachmentFor(read: Read<typeof attachment>, exchange: Exchange): Attachment {
  const { folder, format, type } = read;
  const path = read.name(exchange);
  const payload = read.payload?.(exchange) ?? null;
  const shown = { name: posix.basename(path), payload, type };
  if (folder) {
    return { ...shown, content: (room) => readInside(folder, path, room).catch(unreadable) };
  }
  if (!format && typeof payload !== 'string' && !(payload instanceof Uint8Array)) {
    const text = 'An attachment that is neither text nor bytes needs a `format`, such as `csv`.';
    throw new Failure('mapping', text);
  }
  const bytes = formats.write(payload, { format: format ?? 'bytes' });
  return { ...shown, content: async (room) => (bytes.length > room ? undefined : bytes) };
}

/** Gives the attachments as the library takes them, and fails if together they are over `limit`. */
export async function loadAttachments(attachments: readonly Attachment[], limit: number) {
  const loaded = [];
  let room = limit;
  for (const each of attachments) {
    const content = await each.content(room);
    if (!content) {
      const cause = `The attachments are over \`maxAttachmentSize\`, ${formats.formatSize(limit)}`;
      throw new Failure('too-large', `${cause}, so the mail was not sent.`);
    }
    room -= content.length;
    const file = { filename: each.name, content, contentType: each.type };
    loaded.push({ ...file, contentDisposition: 'attachment' as const });
  }
  return loaded;
}
