import { Failure, toFailure } from '../core/failure.ts';
import type { Value } from '../core/value.ts';
import { parseForm } from './form.ts';
import { parseJson } from './json/json.ts';
import { formatOf, parseMediaType } from './text/media-type.ts';
import { decodeText } from './text/text.ts';

export const bodyFormats = ['json', 'form', 'text'] as const;
export type BodyFormat = (typeof bodyFormats)[number];

const mediaTypes = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  text: 'text/plain',
};

export interface BodyType {
  readonly format: BodyFormat;
  readonly charset: string | undefined;
}

/** Decided from the header alone, so that a body of the wrong type is never read. */
export function bodyType(contentType: string | undefined, accept: readonly BodyFormat[]): BodyType {
  const media = contentType === undefined ? undefined : parseMediaType(contentType);
  const found = media && formatOf(media.type);
  const format =
    accept.find((each) => each === found) ?? (found && accept.find((f) => f === 'text'));
  if (format) return { format, charset: media?.charset };
  const wanted = accept.map((each) => mediaTypes[each]).join(' or ');
  throw new Failure('unsupported', `The Content-Type must be ${wanted}.`, { respondWith: 415 });
}

export interface Body {
  readonly payload: Value;
  /** Its text, if it is JSON. */
  readonly json?: string;
}

export function parseBody(
  bytes: Uint8Array,
  { format, charset }: BodyType,
  maxDepth: number,
): Body {
  try {
    const text = decodeText(bytes, charset);
    if (format === 'text') return { payload: text };
    if (format === 'form') return { payload: parseForm(text, { charset, maxDepth }) };
    // A second byte-order mark is forgiven, but is no part of the JSON.
    return { payload: parseJson(text, { maxDepth }), json: text.trimStart() };
  } catch (error) {
    const failure = toFailure(error);
    const status = { unsupported: 415, 'too-large': 413 }[failure.code as string] ?? 400;
    throw failure.with({ respondWith: status });
  }
}
