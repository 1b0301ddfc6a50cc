import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';

type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const BLOCK = 128 * 1024;

/**
 * zlib does not promise the same output for the same bytes in other pieces, and the pieces of a query
 * depend on the network. With `replace: false`, a retry must give the very same file.
 */
async function* inBlocks(content: Pieces): AsyncGenerator<Uint8Array> {
  let block = Buffer.allocUnsafe(BLOCK);
  let filled = 0;
  for await (const piece of content) {
    for (let start = 0; start < piece.length; ) {
      const part = piece.subarray(start, start + BLOCK - filled);
      block.set(part, filled);
      start += part.length;
      filled += part.length;
      if (filled < BLOCK) continue;
      yield block;
      [block, filled] = [Buffer.allocUnsafe(BLOCK), 0];
    }
  }
  yield block.subarray(0, filled);
}

/** Compresses on another thread. An error that `content` throws is passed on as it is. */
export async function* gzipped(content: Pieces): AsyncGenerator<Uint8Array> {
  // The loop over the result gets any error, so the callback has nothing to do.
  yield* pipeline(inBlocks(content), createGzip({ chunkSize: BLOCK }), () => {});
}
