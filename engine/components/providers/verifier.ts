import { formatDuration } from '../../core/duration.ts';
import { parseTime } from '../../core/time.ts';
import * as option from '../../kit/options.ts';
import type { Verify } from '../../kit/provider.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import type { Place } from '../../language/options/option.ts';
import { child } from '../../language/yaml/node.ts';
import { bodyHashOption, signedForm } from './signed-form.ts';
import { headerOf, signedTextOption } from './signed-text.ts';
import { isListeningAddress, spellingsOf } from './signed-url.ts';

/** Limits the signatures tried for one request, since each can cost a pass over the body. */
const MAX_CANDIDATES = 8;

/** Whether any candidate is a signature of these pieces, joined. */
export type SignatureCheck = (
  signed: readonly (string | Buffer)[],
  candidates: Buffer[],
) => boolean;

const headerName = (description: string) =>
  option.text(description).refine((name) => name.toLowerCase());

/** The options that say where a request holds its signature, and what is signed. */
export const schemeFields = {
  header: headerName('The header that holds one signature or more, between commas or spaces.'),
  prefix: option.text('What stands before each signature, such as `v1=`.').default(''),
  timestamp: option
    .object('The time of signing, which `signed` names as `{timestamp}`.', {
      header: headerName("Its header, if not the signature's.").optional(),
      prefix: option.text('What stands before it, such as `t=`.').default(''),
      unit: option
        .choice('What it counts, or `iso` for ISO 8601.', ['seconds', 'milliseconds', 'iso'])
        .default('seconds'),
      tolerance: option.duration('How far it may be from our time: any, unless set.').optional(),
    })
    .optional(),
  signed: signedTextOption,
  bodyHash: bodyHashOption.optional(),
  looseUrl: option
    .boolean('Also takes `{url}` with or without its port, and with its query encoded again.')
    .default(false),
};

type SignatureScheme = ReadFields<typeof schemeFields> & { readonly encoding: 'hex' | 'base64' };

function checkCoverage({ signed, bodyHash, looseUrl }: SignatureScheme, { node, refuse }: Place) {
  const code = 'invalid-value';
  const at = (key: string) => (child(node, key) ?? node).at;
  if (!signed.hasBody && !signed.hasForm && !bodyHash) {
    const message = 'The body is not signed, so anyone could replace it.';
    const remedy = 'Put `{body}` where the sender puts the body.';
    refuse({ at: at('signed'), code, message, remedy });
  }
  if (signed.hasUrl) return;
  if (bodyHash) {
    const message = 'The URL is not signed, so anyone could change the hash in it.';
    refuse({ at: at('bodyHash'), code, message, remedy: 'Put `{url}` in `signed`.' });
  }
  if (looseUrl) {
    const message = 'The URL is not signed, so this has no effect.';
    refuse({
      at: at('looseUrl'),
      code,
      message,
      remedy: 'Put `{url}` in `signed`, or remove this.',
    });
  }
}

export function checkScheme(scheme: SignatureScheme, place: Place): SignatureScheme {
  checkCoverage(scheme, place);
  const { node, refuse } = place;
  const { timestamp, signed } = scheme;
  const at = (child(node, 'timestamp') ?? node).at;
  if (signed.hasTimestamp && !timestamp) {
    const message = '`signed` has `{timestamp}`, and nothing says where that is found.';
    const remedy = 'Add `timestamp: { prefix: t= }`, or `timestamp: { header: NAME }`.';
    refuse({ code: 'missing-key', message, remedy });
  }
  if (timestamp && !signed.hasTimestamp) {
    const message = 'The time is not signed, so anyone could change it.';
    refuse({ at, code: 'invalid-value', message, remedy: 'Put `{timestamp}` in `signed`.' });
  }
  if (timestamp && !timestamp.header && !timestamp.prefix) {
    const message = 'Nothing tells the time from the signature.';
    refuse({ at, code: 'missing-key', message, remedy: 'Add its `header`, or its `prefix`.' });
  }
  return scheme;
}

function itemsOf(text: string, prefix: string): string[] {
  // A separator that is part of the prefix, as in `v1,`, does not separate.
  const separator = prefix.includes(',') ? /\s+/ : prefix.includes(' ') ? ',' : /[\s,;]+/;
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter((item) => item.length > prefix.length && item.startsWith(prefix))
    .map((item) => item.slice(prefix.length));
}

/** Node's decoders skip what they cannot read, so they would accept trailing junk. */
const wellFormed = { hex: /^(?:[\da-f]{2})+$/i, base64: /^[\w+/-]+={0,2}$/ };

function instantOf(text: string, unit: 'seconds' | 'milliseconds' | 'iso'): number {
  if (unit === 'iso') return Date.parse(parseTime(text, 'time') ?? '');
  return /^\d{1,16}$/.test(text) ? Number(text) * (unit === 'seconds' ? 1000 : 1) : Number.NaN;
}

function mismatch({ hasUrl }: SignatureScheme['signed'], url: string): string {
  const advice = ' It covers the URL, so set PUBLIC_URL to the address that the sender calls.';
  return `The signature does not match.${hasUrl && isListeningAddress(url) ? advice : ''}`;
}

/** The verifier returns the reason to reject a request, or undefined if its signature is good. */
export function verifier(scheme: SignatureScheme, match: SignatureCheck): Verify {
  const { header, prefix, encoding, signed, timestamp, bodyHash, looseUrl } = scheme;
  const tolerance = timestamp?.tolerance;
  const coverage = { ...signed, bodyHash };

  return (request) => {
    const written = headerOf(request, header);
    if (!written) return `The header \`${header}\` is missing.`;
    let [time, signedAt] = ['', Number.NaN];
    if (timestamp) {
      time = itemsOf(headerOf(request, timestamp.header ?? header), timestamp.prefix)[0] ?? '';
      signedAt = instantOf(time, timestamp.unit);
      if (Number.isNaN(signedAt)) return 'The time of the signature is missing or malformed.';
    }
    const candidates = itemsOf(written, prefix)
      .filter((item) => wellFormed[encoding].test(item))
      .slice(0, MAX_CANDIDATES)
      .map((item) => Buffer.from(item, encoding));
    const covered = signedForm(request, coverage);
    if ('reason' in covered) return covered.reason;
    const matchesWith = (url: string) => {
      const derived = { timestamp: time, form: covered.form, url };
      const pieces = signed.pieces.map((piece) => piece(request, derived));
      return match(pieces, candidates);
    };
    const urls = looseUrl ? spellingsOf(request.url) : [request.url];
    if (!urls.some(matchesWith)) return mismatch(signed, request.url);
    if (tolerance !== undefined && Math.abs(request.now - signedAt) > tolerance) {
      return `The signature's time is more than ${formatDuration(tolerance)} from ours.`;
    }
    return undefined;
  };
}
