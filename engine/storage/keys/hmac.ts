import { createHmac, hash } from 'node:crypto';

const BLOCK = 64;
const DIGEST = 32;
/** In UTF-16 units, each of which takes three bytes at most. */
const SHORT = 300;

/**
 * HMAC-SHA256 in base64url, under a key of at most 64 bytes. `createHmac` spends most of its time
 * on setting up, so a short text is hashed twice by RFC 2104's own formula, with the pads kept.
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
