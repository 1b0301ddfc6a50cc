import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hmacUnder } from '../../../engine/storage/keys/hmac.ts';
import { createKeyring } from '../../../engine/storage/keys/keyring.ts';

test("the keyed hash is Node's own HMAC, for texts of any length", () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 400, size: 'max' }),
    fc.integer({ min: 295, max: 305 }).map((length) => '€'.repeat(length)),
    fc.constant('\ud800'),
  );
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), fc.array(text), (key, texts) => {
      const expected = texts.map((each) =>
        createHmac('sha256', key).update(each).digest('base64url'),
      );
      expect(texts.map(hmacUnder(Buffer.from(key)))).toEqual(expected);
    }),
    { seed: 4 },
  );
});

test('what one process seals another opens, unless a byte or the secret differs', () => {
  const [one, another, stranger] = ['a', 'a', 'b'].map((letter) =>
    createKeyring(letter.repeat(32)),
  );
  for (const plain of [Buffer.alloc(0), Buffer.from('some words')]) {
    const sealed = one.seal(plain);
    expect(another.unseal(sealed)).toEqual(plain);
    expect(one.seal(plain)).not.toEqual(sealed);
    expect(() => stranger.unseal(sealed)).toThrow(/another secret/);
    for (let at = 0; at < sealed.length; at++) {
      expect(() => another.unseal(sealed.with(at, sealed[at] ^ 1))).toThrow(/altered|format/);
    }
  }
});
