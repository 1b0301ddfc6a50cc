import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { formatSize } from '../core/duration.ts';
import { Failure } from '../core/failure.ts';

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer;

/** Some senders leave out the zlib header, whose first byte names method 8. */
const inflate: Decompress = (bytes, options) =>
  (((bytes[0] ?? 0) & 15) === 8 ? inflateSync : inflateRawSync)(bytes, options);

const decompressors = new Map<string, Decompress>([
  ['gzip', gunzipSync],
  ['x-gzip', gunzipSync],
  ['deflate', inflate],
  ['zlib', inflate],
  ['br', brotliDecompressSync],
]);

export const isCompression = (coding: string) => decompressors.has(coding);

export function decompress(bytes: Buffer, coding: string, limit: number): Buffer {
  try {
    return (decompressors.get(coding) as Decompress)(bytes, { maxOutputLength: limit });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') {
      throw new Failure(
        'too-large',
        `The body is larger than ${formatSize(limit)} once decompressed.`,
      );
    }
    throw new Failure('malformed', `The body is not valid ${coding}.`);
  }
}
