// The keys that say where the files of a step or a source are: on a disk, or in a bucket.
import { option, type Place, type Read } from '../../kit/index.ts';

const FOLDER =
  "The folder. A relative path starts at the project's folder. It is made if it is missing. With " +
  '`connection`, it is a prefix in the bucket, and may be left out.';

/** A level that is empty, `.` or `..` would be part of the name in a bucket, and lead nowhere. */
const ODD_LEVEL = /(?:^|\/)\.{0,2}(?:\/|$)|[\\\p{Cc}]/u;

/** What `folder` means depends on `connection`, so it is read in full only once that is known. */
const folder = option.text(FOLDER).refine((written, { node, reader, refuse }) => ({
  onDisk: () => option.workFolder(FOLDER).read(node, reader),
  asPrefix(): string {
    const prefix = written.trim().replace(/^\/|\/$/g, '');
    if (!reader.component.active) return prefix;
    if (!written.trim()) {
      const message = 'This is blank, so it would mean the top of the bucket.';
      refuse({ code: 'invalid-value', message, remedy: 'Name a folder, or write `/`.' });
    }
    if (prefix !== '' && ODD_LEVEL.test(prefix)) {
      refuse({
        code: 'invalid-value',
        message: 'This cannot be a prefix, because a bucket takes it letter for letter.',
        remedy: 'Write the path inside the bucket, such as `exports/daily`.',
      });
    }
    return prefix && `${prefix}/`;
  },
}));

export const placeFields = {
  connection: option.connection('s3', 'The bucket, if the files are not on a disk.').optional(),
  folder: folder.optional(),
};

type PlaceFields = { readonly [Key in keyof typeof placeFields]: Read<(typeof placeFields)[Key]> };

/** Gives a path on a disk, or in a bucket a prefix that is empty or ends in `/`. */
export function folderOf({ connection, folder }: PlaceFields, { refuse }: Place): string {
  if (connection) return folder?.asPrefix() ?? '';
  if (folder) return folder.onDisk();
  return refuse({
    code: 'missing-key',
    message: 'Nothing says where the files are.',
    remedy: 'Add `folder`, or a `connection` to a bucket.',
  });
}
