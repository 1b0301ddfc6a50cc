import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../core/value.ts';
import {
  countLineEnds,
  createDecoder,
  type Decoder,
  notValid,
  utf8OrWindows1252,
} from './decoders.ts';

/** This many bytes are enough to see a byte-order mark, or the zero bytes of UTF-16 without one. */
const HEAD_LENGTH = 1024;
const utf8Names = new Set(['utf8', 'usascii', 'ascii']);
/** Text that is labelled Latin-1 is read as its superset Windows-1252, as browsers read it. */
const latin1Names = new Set(['iso88591', 'latin1']);

export interface DecodeOptions {
  /** What the sender declared. A byte-order mark overrules it. */
  readonly charset?: string;
  /** What to read the text as when nothing is declared and it turns out not to be UTF-8. */
  readonly fallback?: 'windows-1252';
}

/** Throws `malformed` for bytes that the charset lacks, and `unsupported` for an unknown one. */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const buffer = asBuffer(bytes);
  const encoding = encodingOf(buffer, charset) ?? 'utf8';
  if (encoding === 'utf8') {
    if (!isUtf8(buffer)) throw notValid('UTF-8', firstInvalidLine(buffer));
    return buffer.toString('utf8', hasUtf8Mark(buffer) ? 3 : 0);
  }
  const decoder = createDecoder(encoding);
  return decoder.write(buffer) + (decoder.end() ?? '');
}

/** Does what `decodeText` does for a stream, in bounded memory. Chunks may be cut anywhere. */
export async function* decodeStream(
  chunks: AsyncIterable<Uint8Array>,
  options: DecodeOptions = {},
): AsyncGenerator<string> {
  function decoderFor(start: Buffer): Decoder {
    const encoding = encodingOf(start, options.charset);
    if (encoding === undefined && options.fallback) return utf8OrWindows1252();
    return createDecoder(encoding ?? 'utf8');
  }

  let head = Buffer.alloc(0);
  let decoder: Decoder | undefined;
  for await (const chunk of chunks) {
    if (decoder) {
      yield decoder.write(asBuffer(chunk));
      continue;
    }
    head = Buffer.concat([head, chunk]);
    if (head.length < HEAD_LENGTH) continue;
    decoder = decoderFor(head);
    yield decoder.write(head);
  }
  if (!decoder) {
    decoder = decoderFor(head);
    yield decoder.write(head);
  }
  yield decoder.end() ?? '';
}

/**
 * Decodes the bytes and encodes them again. The first byte that differs is the first invalid one.
 */
function firstInvalidLine(bytes: Buffer): number {
  const mended = Buffer.from(bytes.toString());
  let valid = 0;
  while (valid < bytes.length && bytes[valid] === mended[valid]) valid++;
  return 1 + countLineEnds(bytes.subarray(0, valid));
}

function hasUtf8Mark(bytes: Buffer): boolean {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
}

/** Gives nothing if neither the bytes nor the sender say what the encoding is. */
function encodingOf(bytes: Buffer, charset: string | undefined): string | undefined {
  if (hasUtf8Mark(bytes)) return 'utf8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) {
    return bytes[2] === 0 && bytes[3] === 0 ? 'utf32le' : 'utf16le';
  }
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf16be';
  if (bytes[0] === 0 && bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff) return 'utf32be';
  if (!charset) return unmarkedUtf16(bytes);

  const name = charset.toLowerCase().replace(/[^a-z0-9]/g, '');
  if (utf8Names.has(name)) return unmarkedUtf16(bytes) ?? 'utf8';
  if (name === 'utf16') return unmarkedUtf16(bytes) ?? 'utf16le';
  return latin1Names.has(name) ? 'windows1252' : name;
}

/** In UTF-16, ASCII characters have a zero byte, always on the same side. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const pairs = Math.min(bytes.length, HEAD_LENGTH) >> 1;
  let lean = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (bytes[2 * pair] === 0) lean--;
    if (bytes[2 * pair + 1] === 0) lean++;
  }
  // In other scripts only spaces, digits and punctuation have a zero byte, so a small share is
  // enough. Fewer than four may be stray NULs, and count only in a very short text.
  const zeros = Math.abs(lean);
  if (zeros * (zeros < 4 ? 2 : 32) <= pairs) return undefined;
  return lean > 0 ? 'utf16le' : 'utf16be';
}
