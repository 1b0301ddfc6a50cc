/**
 * The ways in which a webhook can prove its sender. Senders differ mostly in which header holds the
 * signature and which text is signed, so those are options and no sender needs code of its own.
 * `verifier.ts` reads the headers, `signed-text.ts` rebuilds the signed text, and this file does
 * the cryptography. Each scheme takes several keys, so that one can be rotated.
 */
import { createHmac, createVerify, type KeyObject, timingSafeEqual, verify } from 'node:crypto';
import * as option from '../../kit/options.ts';
import type { Signature, SignedRequest, Verify } from '../../kit/provider.ts';
import type { Option, Place } from '../../language/options/option.ts';
import { sameSecret } from '../../storage/keys/keyring.ts';
import { toEcdsaKey, toEd25519Key } from './public-keys.ts';
import { compileSignedText, headerOf } from './signed-text.ts';
import { keySetting, signingKeys, unusableKey, variableOf } from './signing-keys.ts';
import { checkScheme, type SignatureCheck, schemeFields, verifier } from './verifier.ts';

function signature(keys: readonly unknown[], place: Place, check: Verify): Signature {
  return { ...keySetting(place), verify: keys.length > 0 ? check : undefined };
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

function ed25519Match(keys: readonly KeyObject[]): SignatureCheck {
  return (signed, candidates) => {
    const whole = Buffer.concat(signed.map((piece) => Buffer.from(piece)));
    return keys.some((key) => candidates.some((each) => verify(null, whole, key, each)));
  };
}

const hmac = option
  .object('An HMAC of the body, or of a text that holds it.', {
    secret: signingKeys(option.secret('The shared secret, as text.'), (text) => Buffer.from(text)),
    ...schemeFields,
    hash,
    encoding: encoding.default('hex'),
  })
  .refine((read, place) => {
    const match = hmacMatch(read.hash, read.secret);
    return signature(read.secret, place, verifier(checkScheme(read, place), match));
  });

const ecdsa = option
  .object('An ECDSA signature in DER.', {
    publicKey: signingKeys(option.text("The sender's key: SPKI, in Base64 or PEM."), toEcdsaKey),
    ...schemeFields,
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

const ed25519 = option
  .object('An Ed25519 signature.', {
    publicKey: signingKeys(
      option.text("The sender's key: 32 bytes in hex or Base64, or SPKI in Base64 or PEM."),
      toEd25519Key,
    ),
    ...schemeFields,
    encoding,
  })
  .refine((read, place) => {
    const match = ed25519Match(read.publicKey);
    return signature(read.publicKey, place, verifier(checkScheme(read, place), match));
  });

export function standardKey(text: string): Buffer | undefined {
  if (text.startsWith('whpk_')) return undefined;
  const encoded = text.replace(/^whsec_/, '');
  return /^[\w+/-]{2,}={0,2}$/.test(encoded) ? Buffer.from(encoded, 'base64') : undefined;
}

function toStandardKey(text: string, place: Place): Buffer {
  if (text.startsWith('whpk_')) {
    place.refuse({
      code: 'bad-setting',
      message: `${variableOf(place) ?? 'This'} is a public key, so anyone could sign with it as a secret.`,
      remedy: 'Give a `whsec_` secret here. To check signatures with this key, write `publicKey`.',
    });
  }
  return standardKey(text) ?? unusableKey('`whsec_` followed by Base64', place);
}

export const standardSecrets = signingKeys(
  option.secret(
    'The secret, which starts with `whsec_`. A list holds several while one replaces another.',
  ),
  toStandardKey,
);

const standardWebhooks = option
  .object('The Standard Webhooks scheme, with a shared secret or a public key.', {
    secret: standardSecrets.optional(),
    publicKey: signingKeys(
      option.text("The sender's Ed25519 key, which starts with `whpk_`, for `v1a` signatures."),
      toEd25519Key,
    ).optional(),
    headerPrefix: option
      .oneOrMore(option.text('What stands before `-id`, `-timestamp` and `-signature`.'))
      .default('webhook'),
    tolerance: option.duration('How far its time may be from ours.').default('5m'),
  })
  .refine((read, place) => {
    if (!read.secret && !read.publicKey) option.exactlyOne(['secret', 'publicKey'], place);
    const { secret = [], publicKey = [], headerPrefix, tolerance } = read;
    const versions = [
      { prefix: 'v1,', keys: secret, match: hmacMatch('sha256', secret) },
      { prefix: 'v1a,', keys: publicKey, match: ed25519Match(publicKey) },
    ].filter(({ keys }) => keys.length > 0);
    const ways = headerPrefix.map((written) => {
      const start = written.toLowerCase();
      const scheme = {
        header: `${start}-signature`,
        encoding: 'base64',
        signed: compileSignedText(`{header:${start}-id}.{timestamp}.{body}`),
        timestamp: { header: `${start}-timestamp`, prefix: '', unit: 'seconds', tolerance },
        bodyHash: undefined,
        looseUrl: false,
      } as const;
      const checks = versions.map(({ prefix, match }) => verifier({ ...scheme, prefix }, match));
      return { header: scheme.header, checks };
    });
    return signature([...secret, ...publicKey], place, (request) => {
      const way = ways.find(({ header }) => headerOf(request, header)) ?? ways[0];
      const reasons = (way as (typeof ways)[number]).checks.map((check) => check(request));
      return reasons.includes(undefined) ? undefined : reasons[0];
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
  { hmac, ecdsa, ed25519, standardWebhooks, basic, bearer },
);
