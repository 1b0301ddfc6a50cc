import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { formatSize } from '../core/duration.ts';
import { Failure } from '../core/failure.ts';

type Unpack = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer;

/** Some senders leave out the zlib header, whose first byte names method 8. */
const inflate: Unpack = (bytes, options) =>
  (((bytes[0] ?? 0) & 15) === 8 ? inflateSync : inflateRawSync)(bytes, options);

const unpackers = new Map<string, Unpack>([
  ['gzip', gunzipSync],
  ['x-gzip', gunzipSync],
  ['deflate', inflate],
  ['zlib', inflate],
  ['br', brotliDecompressSync],
]);

export const isCompression = (coding: string) => unpackers.has(coding);

export function decompress(bytes: Buffer, coding: string, limit: number): Buffer {
  try {
    return (unpackers.get(coding) as Unpack)(bytes, { maxOutputLength: limit });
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
