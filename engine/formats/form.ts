import { Failure } from '../core/failure.ts';
import { type Scalar, scalarText, type ValueMap } from '../core/value.ts';
import { flattenFields, nestFields, type Pair } from './fields.ts';
import { decodeText } from './text/text.ts';

export interface FormOptions {
  /** The charset of the percent-encoded bytes. UTF-8 unless given. */
  readonly charset?: string;
  readonly maxDepth?: number;
}

function* pairsIn(text: string, charset: string | undefined): Generator<Pair> {
  // A form that was saved as a file may have gained a byte-order mark or a line end. Trimming is
  // safe, because white space that belongs to a value is percent-encoded.
  for (const [pair] of text.trim().matchAll(/[^&]+/g)) {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    yield [decode(pair.slice(0, equals), charset), decode(pair.slice(equals + 1), charset)];
  }
}

/** Every value is text. */
export function parseForm(text: string, { charset, maxDepth }: FormOptions = {}): ValueMap {
  return nestFields(pairsIn(text, charset), maxDepth);
}

/** Null is sent as empty text. */
export function stringifyForm(map: ValueMap): string {
  const fields = new URLSearchParams();
  for (const [name, value] of flattenFields(map)) fields.append(name, scalarText(value as Scalar));
  return fields.toString();
}

function decode(text: string, charset: string | undefined): string {
  const spaced = text.replaceAll('+', ' ');
  if (!spaced.includes('%')) return spaced;
  if (charset === undefined || /^(?:utf|us-ascii)/i.test(charset)) {
    return spaced.replace(/(?:%[0-9a-f]{2})+/gi, decodeUtf8);
  }
  // In Shift JIS and the like, the second byte of a character may be left unencoded.
  return spaced.replace(/[ -~]+/g, (run) => {
    const bytes = run.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
      String.fromCharCode(Number(`0x${hex}`)),
    );
    return decodeText(Buffer.from(bytes, 'latin1'), charset);
  });
}

function decodeUtf8(escapes: string): string {
  try {
    return decodeURIComponent(escapes);
  } catch {
    throw new Failure(
      'malformed',
      'The form has percent-encoded bytes that are not UTF-8. Send UTF-8, or name its charset in the content type or with `charset`.',
    );
  }
}
