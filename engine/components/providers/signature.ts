/**
 * The ways in which a webhook can prove its sender. Senders differ mostly in which header holds the
 * signature and which text is signed, so those are options and no sender needs code of its own.
 * `verifier.ts` reads the headers, `signed-text.ts` rebuilds the signed text, and this file does
 * the cryptography. Each scheme takes several keys, so that one can be rotated.
 */
import { createHmac, createPublicKey, createVerify, timingSafeEqual } from 'node:crypto';
import * as option from '../../kit/options.ts';
import type { Signature, SignedRequest, Verify } from '../../kit/provider.ts';
import type { Option, Place } from '../../language/options/option.ts';
import { sameSecret } from '../../storage/keys/keyring.ts';
import { compileSignedText, headerOf, signedTextOption } from './signed-text.ts';
import { keySetting, signingKeys, variableOf } from './signing-keys.ts';
import { checkScheme, type SignatureCheck, schemeFields, verifier } from './verifier.ts';

function signature(keys: readonly unknown[], place: Place, verify: Verify): Signature {
  return { ...keySetting(place), verify: keys.length > 0 ? verify : undefined };
}

const hash = option.choice('The hash.', ['sha1', 'sha256', 'sha384', 'sha512']).default('sha256');
const encoding = option.choice('How the signature is written.', ['hex', 'base64']);

function hmacMatch(algorithm: string, keys: readonly Buffer[]): SignatureCheck {
  return (signed, candidates) =>
    keys.some((key) => {
      const mac = createHmac(algorithm, key);
      for (const piece of signed) mac.update(piece);
      const right = mac.digest();
      return candidates.some(
        (each) => each.length === right.length && timingSafeEqual(each, right),
      );
    });
}

function unusableKey(wanted: string, place: Place): never {
  const message = `${variableOf(place) ?? 'This'} is not ${wanted}, so every webhook would be refused.`;
  return place.refuse({
    code: 'bad-setting',
    message,
    remedy: 'Copy it again from the sender, whole.',
  });
}

const hmac = option
  .object('An HMAC of the body, or of a text that holds it.', {
    secret: signingKeys(option.secret('The shared secret, as text.'), (text) => Buffer.from(text)),
    ...schemeFields,
    signed: signedTextOption,
    hash,
    encoding: encoding.default('hex'),
  })
  .refine((read, place) => {
    const match = hmacMatch(read.hash, read.secret);
    return signature(read.secret, place, verifier(checkScheme(read, place), match));
  });

function toPublicKey(text: string, place: Place) {
  const der = Buffer.from(text.replace(/-----[A-Z ]+-----|\\n/g, ''), 'base64');
  try {
    const key = createPublicKey({ key: der, format: 'der', type: 'spki' });
    if (key.asymmetricKeyType === 'ec') return key;
  } catch {
    // The error is reported below, since Node's own message names only its internals.
  }
  return unusableKey('an elliptic-curve public key in Base64 or PEM', place);
}

const ecdsa = option
  .object('An ECDSA signature in DER.', {
    publicKey: signingKeys(option.text("The sender's key: SPKI, in Base64 or PEM."), toPublicKey),
    ...schemeFields,
    signed: signedTextOption,
    hash,
    encoding: encoding.default('base64'),
  })
  .refine((read, place) => {
    const match: SignatureCheck = (signed, candidates) =>
      read.publicKey.some((key) =>
        candidates.some((candidate) => {
          const check = createVerify(read.hash);
          for (const piece of signed) check.update(piece);
          return check.verify(key, candidate);
        }),
      );
    return signature(read.publicKey, place, verifier(checkScheme(read, place), match));
  });

export function standardKey(text: string): Buffer | undefined {
  const encoded = text.replace(/^whsec_/, '');
  return /^[\w+/-]{2,}={0,2}$/.test(encoded) ? Buffer.from(encoded, 'base64') : undefined;
}

function toStandardKey(text: string, place: Place): Buffer {
  return standardKey(text) ?? unusableKey('`whsec_` followed by Base64', place);
}

export const standardSecrets = signingKeys(
  option.secret(
    'The secret, which starts with `whsec_`. A list holds several while one replaces another.',
  ),
  toStandardKey,
);

const standardWebhooks = option
  .object('The Standard Webhooks scheme, with a shared secret.', {
    secret: standardSecrets,
    headerPrefix: option
      .oneOrMore(option.text('What stands before `-id`, `-timestamp` and `-signature`.'))
      .default('webhook'),
    tolerance: option.duration('How far its time may be from ours.').default('5m'),
  })
  .refine(({ secret, headerPrefix, tolerance }, place) => {
    const ways = headerPrefix.map((written) => {
      const start = written.toLowerCase();
      const scheme = {
        header: `${start}-signature`,
        prefix: 'v1,',
        encoding: 'base64',
        signed: compileSignedText(`{header:${start}-id}.{timestamp}.{body}`),
        timestamp: { header: `${start}-timestamp`, prefix: '', unit: 'seconds', tolerance },
      } as const;
      return { header: scheme.header, verify: verifier(scheme, hmacMatch('sha256', secret)) };
    });
    return signature(secret, place, (request) => {
      const way = ways.find(({ header }) => headerOf(request, header)) ?? ways[0];
      return (way as (typeof ways)[number]).verify(request);
    });
  });

/** What follows a scheme in an `Authorization` header. With a blank scheme, it is the whole header. */
function credentialsAfter(scheme: string, header: string): string | undefined {
  if (scheme === '') return header;
  const start = `${scheme.toLowerCase()} `;
  if (header.slice(0, start.length).toLowerCase() !== start) return undefined;
  return header.slice(start.length).trimStart();
}

function credentials(schemes: readonly string[], secrets: readonly string[], place: Place) {
  return signature(secrets, place, (request: SignedRequest) => {
    const header = headerOf(request, 'authorization');
    const isKnown = schemes.some((scheme) => {
      const given = credentialsAfter(scheme, header);
      return given !== undefined && secrets.some((each) => sameSecret(given, each));
    });
    return isKnown ? undefined : 'The credentials are missing or wrong.';
  });
}

const basic = option
  .object('`Authorization: Basic`. It proves the sender, and does not cover the body.', {
    secret: signingKeys(option.secret('`user:password`.'), (text) =>
      Buffer.from(text).toString('base64'),
    ),
  })
  .refine(({ secret }, place) => credentials(['Basic'], secret, place));

const bearer = option
  .object('`Authorization: Bearer`. It proves the sender, and does not cover the body.', {
    secret: signingKeys(option.secret('The token.'), (text) => text),
    scheme: option
      .oneOrMore(option.text('The word before the token. With `""`, the token stands alone.'))
      .default('Bearer'),
  })
  .refine(({ secret, scheme }, place) => credentials(scheme, secret, place));

export const signatureOptions: Option<Signature> = option.variant(
  'How a request proves its sender. It is checked whenever a key is set.',
  { hmac, ecdsa, standardWebhooks, basic, bearer },
);
