import { createHash, timingSafeEqual } from 'node:crypto';
import { Failure } from '../../core/failure.ts';
import type { Keyring, Keys } from '../../core/keyring.ts';
import { keysOf } from './keys.ts';

export type MutableKeyring = { -readonly [Key in keyof Keyring]: Keyring[Key] };

export const outdatedSecret = () =>
  new Failure('unauthorized', 'The secret has been rotated. Restart with the new ENGINE_SECRET.', {
    kind: 'deferred',
  });

/** The keyring starts with one generation. `openSecrets` then gives it those of the database. */
export function createKeyring(secret: string): MutableKeyring {
  const own = keysOf(secret);
  const keyring: MutableKeyring = {
    generations: [own],
    moving: undefined,
    outdated: false,
    fingerprint: own.fingerprint,
    derive: own.derive,
    hash: (text) => (keyring.generations[0] as Keys).hash(text),
    seal: (plain) => inForce(keyring).seal(plain),
    unseal(sealed) {
      const current = inForce(keyring);
      try {
        return current.unseal(sealed);
      } catch (error) {
        // Another process may have learnt of a rotation first, and sealed under our own secret.
        for (const keys of [...keyring.generations.slice(0, -1).reverse(), own]) {
          const plain = tryUnseal(keys, sealed);
          if (plain) return plain;
        }
        throw keyring.outdated ? outdatedSecret() : error;
      }
    },
  };
  return keyring;
}

export const inForce = ({ generations }: Keyring) => generations.at(-1) as Keys;

/** Returns nothing if these keys did not seal the data. */
export function tryUnseal(keys: Keys, sealed: Uint8Array): Buffer | undefined {
  try {
    return keys.unseal(sealed);
  } catch (error) {
    if (error instanceof Failure && error.code === 'undecodable') return undefined;
    throw error;
  }
}

/**
 * Lists a hash and the forms that it takes under each later secret. The form of generation N is
 * `N.` and the HMAC of the form before, so it can be computed without the text that was hashed.
 */
export function formsOf(hash: string, { generations }: Keyring): string[] {
  const forms = [hash];
  for (let at = Number.parseInt(hash, 10); at < generations.length; at++) {
    const wrapped = (generations[at] as Keys).hash(`wrap/${forms.at(-1)}`);
    forms.push(`${at + 1}${wrapped.slice(1)}`);
  }
  return forms;
}

/** Compares in a time that tells nothing of either text's content. */
export function sameSecret(given: string, expected: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}
