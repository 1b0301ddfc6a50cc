// The keys that say where the source's files are: on a disk, or in a bucket.
import { option } from '../../kit/index.ts';

const FOLDER =
  "The folder. A relative path starts at the project's folder. It is made if it is missing. With " +
  '`connection`, it is a prefix in the bucket, and may be left out.';

/** What `folder` means depends on `connection`, so it is read in full only once that is known. */
const folder = option.text(FOLDER).refine((written, { node, reader, refuse }) => ({
  onDisk: () => option.workFolder(FOLDER).read(node, reader),
  /** It is empty or ends in `/`. */
  asPrefix(): string {
    const prefix = written.trim().replace(/^\/|\/$/g, '');
    if (!reader.component.active) return prefix;
    if (!written.trim()) {
      const message = 'This is blank, so the files at the top of the bucket would be taken.';
      refuse({ code: 'invalid-value', message, remedy: 'Name a folder, or write `/`.' });
    }
    if (prefix !== '' && /(?:^|\/)\.{0,2}(?:\/|$)/.test(prefix)) {
      refuse({
        code: 'invalid-value',
        message: 'A bucket takes a prefix letter for letter, so no file would be found under this.',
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
