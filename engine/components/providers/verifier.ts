import { formatDuration } from '../../core/duration.ts';
import { parseTime } from '../../core/time.ts';
import * as option from '../../kit/options.ts';
import type { Verify } from '../../kit/provider.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import type { Place } from '../../language/options/option.ts';
import { child } from '../../language/yaml/node.ts';
import { headerOf, type SignedText } from './signed-text.ts';

/** Limits the signatures tried for one request, since each can cost a pass over the body. */
const MAX_CANDIDATES = 8;

/** Whether any candidate is a signature of these pieces, joined. */
export type SignatureCheck = (
  signed: readonly (string | Buffer)[],
  candidates: Buffer[],
) => boolean;

const headerName = (description: string) =>
  option.text(description).refine((name) => name.toLowerCase());

/** The options that say where a request holds its signature and its time of signing. */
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
};

type SignatureScheme = ReadFields<typeof schemeFields> & {
  readonly signed: SignedText;
  readonly encoding: 'hex' | 'base64';
};

export function checkScheme(scheme: SignatureScheme, { node, refuse }: Place): SignatureScheme {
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

/** The verifier returns the reason to reject a request, or undefined if its signature is good. */
export function verifier(scheme: SignatureScheme, match: SignatureCheck): Verify {
  const { header, prefix, encoding, signed, timestamp } = scheme;
  const tolerance = timestamp?.tolerance;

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
    const pieces = signed.pieces.map((piece) => piece(request, time));
    if (!match(pieces, candidates)) return 'The signature does not match.';
    if (tolerance !== undefined && Math.abs(request.now - signedAt) > tolerance) {
      return `The signature's time is more than ${formatDuration(tolerance)} from ours.`;
    }
    return undefined;
  };
}
