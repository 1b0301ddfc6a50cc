import { createPublicKey, type KeyObject } from 'node:crypto';
import type { Place } from '../../language/options/option.ts';
import { unusableKey, variableOf } from './signing-keys.ts';

const ED25519_BYTES = 32;

/** Reads SPKI, in Base64 or PEM. A variable may hold PEM with `\n` for its line ends. */
function fromSpki(text: string): KeyObject | undefined {
  const der = Buffer.from(text.replace(/-----[A-Z ]+-----|\\n/g, ''), 'base64');
  try {
    return createPublicKey({ key: der, format: 'der', type: 'spki' });
  } catch {
    // The caller reports this, since Node's own message names only its internals.
    return undefined;
  }
}

export function toEcdsaKey(text: string, place: Place): KeyObject {
  const key = fromSpki(text);
  if (key?.asymmetricKeyType === 'ec') return key;
  return unusableKey('an elliptic-curve public key in Base64 or PEM', place);
}

function bareKeyIn(text: string): Buffer | undefined {
  if (/^[\da-f]{64}$/i.test(text)) return Buffer.from(text, 'hex');
  const encoded = text.replace(/^whpk_/, '');
  return /^[\w+/-]{43}=?$/.test(encoded) ? Buffer.from(encoded, 'base64') : undefined;
}

export function toEd25519Key(text: string, place: Place): KeyObject {
  const bytes = bareKeyIn(text);
  if (!bytes) {
    const key = fromSpki(text);
    if (key?.asymmetricKeyType === 'ed25519') return key;
    return unusableKey('an Ed25519 public key in hex, Base64 or PEM', place);
  }
  // Zeros are a likely placeholder, and are one of the few keys for which anyone can sign.
  if (bytes.equals(Buffer.alloc(ED25519_BYTES))) {
    place.refuse({
      code: 'bad-setting',
      message: `${variableOf(place) ?? 'This'} is all zeros, and anyone can sign for that key.`,
      remedy: "Put the sender's public key in its place.",
    });
  }
  const key = { kty: 'OKP', crv: 'Ed25519', x: bytes.toString('base64url') };
  return createPublicKey({ key, format: 'jwk' });
}
