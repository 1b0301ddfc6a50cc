import {
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomFillSync,
} from 'node:crypto';
import { Failure } from '../../core/failure.ts';
import type { Keys } from '../../core/keyring.ts';
import { hmacUnder } from './hmac.ts';

/** Sealed format 1: version (1 byte), salt (16), nonce (12), ciphertext, tag (16). */
const SEAL_VERSION = 1;
const SALT_END = 17;
const NONCE_END = 29;
const TAG_LENGTH = 16;
/** Hash format 1: this prefix, then HMAC-SHA256 in base64url. */
const HASH_PREFIX = '1.';
const MAX_CACHED_KEYS = 1024;

/**
 * Each process seals under a key of its own, derived from a random salt, with a counter as the
 * nonce. So no nonce repeats under a key, however many processes seal however many messages.
 */
export function keysOf(secret: string): Keys {
  const derive = (purpose: string, salt: Uint8Array = Buffer.alloc(0)) =>
    Buffer.from(hkdfSync('sha256', secret, salt, `forgetme-engine/1/${purpose}`, 32));
  const hmac = hmacUnder(derive('hash'));

  const sealingKeys = new Map<string, KeyObject>();
  function sealingKey(salt: Buffer): KeyObject {
    const name = salt.toString('latin1');
    let key = sealingKeys.get(name);
    if (!key) {
      if (sealingKeys.size >= MAX_CACHED_KEYS) sealingKeys.clear();
      key = createSecretKey(derive('seal', salt));
      sealingKeys.set(name, key);
    }
    return key;
  }

  const head = Buffer.alloc(NONCE_END);
  head[0] = SEAL_VERSION;
  randomFillSync(head, 1, SALT_END - 1);
  const ownKey = sealingKey(head.subarray(1, SALT_END));
  const nonce = head.subarray(SALT_END);
  let count = 0;

  return {
    fingerprint: derive('fingerprint').toString('base64url'),
    derive: (purpose) => derive(`purpose/${purpose}`),
    hash: (text) => HASH_PREFIX + hmac(text),
    seal(plain) {
      nonce.writeDoubleBE(++count, 4);
      const cipher = createCipheriv('aes-256-gcm', ownKey, nonce);
      return Buffer.concat([head, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
    },
    unseal(bytes) {
      const sealed = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      if (sealed[0] !== SEAL_VERSION || sealed.length < NONCE_END + TAG_LENGTH) {
        throw new Failure('undecodable', 'The data is not in a known sealed format.');
      }
      const key = sealingKey(sealed.subarray(1, SALT_END));
      const decipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(SALT_END, NONCE_END));
      decipher.setAuthTag(sealed.subarray(-TAG_LENGTH));
      const plain = decipher.update(sealed.subarray(NONCE_END, -TAG_LENGTH));
      try {
        decipher.final();
      } catch {
        throw new Failure('undecodable', 'The data was altered, or sealed under another secret.');
      }
      return plain;
    },
  };
}
