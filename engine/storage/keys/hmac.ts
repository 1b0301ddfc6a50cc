import { createHmac, hash } from 'node:crypto';

const BLOCK = 64;
const DIGEST = 32;
/**
 * The longest text that fits the buffer, in UTF-16 units, each of which takes up to three bytes.
 */
const SHORT = 300;

/**
 * Returns HMAC-SHA256 in base64url, under a key of at most 64 bytes.
 *
 * `createHmac` sets up a native object for each text, which costs more than hashing an address
 * does. So a short text is hashed with Node's one-shot SHA-256, by the formula of RFC 2104, from
 * two buffers that already start with the padded key. A test compares the results with
 * `createHmac`, and docs/libraries.md has the gain.
 */
export function hmacUnder(key: Buffer): (text: string) => string {
  function padded(pad: number, room: number): Buffer {
    const bytes = Buffer.alloc(BLOCK + room);
    for (let at = 0; at < BLOCK; at++) bytes[at] = (key[at] ?? 0) ^ pad;
    return bytes;
  }
  const inner = padded(0x36, 3 * SHORT);
  const outer = padded(0x5c, DIGEST);
  return (text) => {
    if (text.length > SHORT) return createHmac('sha256', key).update(text).digest('base64url');
    const end = BLOCK + inner.write(text, BLOCK);
    outer.write(hash('sha256', inner.subarray(0, end), 'binary'), BLOCK, 'binary');
    return hash('sha256', outer, 'base64url');
  };
}
