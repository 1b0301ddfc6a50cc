// The content of a file that is read, which is decompressed if the source says so.
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Failure } from '../../kit/index.ts';

type Bytes = AsyncIterable<Uint8Array>;

/** Two bytes that mark gzip, and a third that names the only method which it has. */
const GZIP = Buffer.from('1f8b08', 'hex');

/** Shows `check` whether the bytes start as gzip does, before it passes any of them on. */
async function* sniffed(
  bytes: Bytes,
  check: (isGzip: boolean) => void,
): AsyncGenerator<Uint8Array> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of bytes) {
    if (!head) {
      yield chunk;
      continue;
    }
    head = Buffer.concat([head, chunk]);
    if (head.length < GZIP.length) continue;
    check(GZIP.equals(head.subarray(0, GZIP.length)));
    yield head;
    head = undefined;
  }
  if (head) check(head.length > 0 && GZIP.subarray(0, head.length).equals(head));
  if (head) yield head;
}

const damaged = () =>
  new Failure('malformed', 'The gzip data is damaged. Have the file sent again.');

async function* gunzip(bytes: Bytes): AsyncGenerator<Uint8Array> {
  const inflating = createGunzip({ chunkSize: 64 * 1024 });
  let [length, endOfData] = [0, 0];
  async function* measured() {
    for await (const chunk of bytes) {
      const last = chunk.findLastIndex((byte) => byte !== 0);
      if (last >= 0) endOfData = length + last + 1;
      length += chunk.length;
      yield chunk;
    }
  }
  const feeding = pipeline(measured, inflating);
  // A failure on either side also ends the loop below, which reports it.
  feeding.catch(() => {});
  try {
    yield* inflating.iterator({ destroyOnReturn: false });
    // zlib takes a zero byte after a member for padding, and drops in silence whatever follows it.
    const used = inflating.bytesWritten;
    inflating.resume();
    await feeding;
    if (endOfData > used) throw damaged();
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (code !== 'Z_BUF_ERROR') throw code.startsWith('Z_') ? damaged() : error;
    throw new Failure('malformed', 'The gzip data ends too early, so the file was cut short.');
  } finally {
    inflating.destroy();
  }
}

export function contentOf(
  bytes: Bytes,
  { compress, format }: { readonly compress?: 'gzip'; readonly format: string },
): Bytes {
  if (!compress && format === 'bytes') return bytes;
  const checked = sniffed(bytes, (isGzip) => {
    if (isGzip === Boolean(compress)) return;
    throw new Failure(
      'unsupported',
      isGzip
        ? 'The file is compressed with gzip. Write `compress: gzip` on the source.'
        : 'The file is not compressed with gzip. Remove `compress`, or write a `match` that leaves such files out.',
    );
  });
  return compress ? gunzip(checked) : checked;
}
