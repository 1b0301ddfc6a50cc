/** Reads and writes the body of a request, a reply or another system's message. */
import { Failure, toFailure } from '../core/failure.ts';
import { asBuffer, describeType, isList, isMap, scalarText, type Value } from '../core/value.ts';
import { parseForm, stringifyForm } from './form.ts';
import { parseJson, stringifyJson } from './json/json.ts';
import { parseJsonLines, stringifyJsonLines } from './json/lines.ts';
import { parseMultipart, stringifyMultipart } from './multipart.ts';
import { formatOf, parseMediaType } from './text/media-type.ts';
import { decodeText } from './text/text.ts';
import { decodeXml, parseXml, type XmlOptions } from './xml/read.ts';
import { stringifyXml } from './xml/write.ts';

export const mediaTypes = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  text: 'text/plain',
  xml: 'application/xml',
  ndjson: 'application/x-ndjson',
  multipart: 'multipart/form-data',
  bytes: 'application/octet-stream',
};

export type BodyFormat = keyof typeof mediaTypes;
export const bodyFormats = Object.keys(mediaTypes) as [BodyFormat, ...BodyFormat[]];

/** A source that accepts `text` takes these formats as text, as well as every `text/` type. */
const TEXT_TOO: readonly unknown[] = ['json', 'form', 'csv'];

export interface BodyType {
  readonly format: BodyFormat;
  readonly charset?: string;
  readonly boundary?: string;
}

export interface BodyOptions extends XmlOptions {
  /** The charset of text that does not declare one. */
  readonly charset?: string;
}

/** Chooses the format from the header alone, so that a body of the wrong type is never read. */
export function bodyType(contentType: string | undefined, accept: readonly BodyFormat[]): BodyType {
  const media = parseMediaType(contentType);
  const named = media && formatOf(media.type);
  const unnamed = contentType?.trim() ? [] : ['json', accept.length === 1 && accept[0]];
  const isText = media?.type.startsWith('text/') || TEXT_TOO.includes(named);
  const fitting = [named, isText && 'text', ...unnamed, 'bytes'];
  const format = fitting.find((each): each is BodyFormat => accept.includes(each as BodyFormat));
  if (format) return { format, charset: media?.charset, boundary: media?.boundary };
  const wanted = accept.map((each) => mediaTypes[each]).join(' or ');
  throw new Failure('unsupported', `The Content-Type must be ${wanted}.`, { respondWith: 415 });
}

export interface Body {
  readonly payload: Value;
  /** The body's text, if it is JSON. */
  readonly json?: string;
}

/**
 * Parses a body. If it is given as a string, it has been decoded already. An empty body is null.
 */
export function readBody(
  given: Uint8Array | string,
  type: BodyType,
  options: BodyOptions = {},
): Body {
  const { format, charset = options.charset, boundary } = type;
  const { maxDepth } = options;
  if (given.length === 0) return { payload: null };
  if (format === 'bytes' || format === 'multipart') {
    const bytes = typeof given === 'string' ? Buffer.from(given) : asBuffer(given);
    return {
      payload:
        format === 'bytes'
          ? bytes
          : parseMultipart(bytes, { boundary, charset: options.charset, maxDepth }),
    };
  }
  const decode = (bytes: Uint8Array) =>
    format === 'xml' ? decodeXml(bytes, type.charset, options.charset) : decodeText(bytes, charset);
  const text = typeof given === 'string' ? given : decode(given);
  if (format === 'text') return { payload: text };
  if (format === 'form') return { payload: parseForm(text, { charset, maxDepth }) };
  if (format === 'ndjson') return { payload: parseJsonLines(text, options) };
  // A second byte-order mark is forgiven, but is no part of the JSON.
  const content = text.trimStart();
  if (content === '') return { payload: null };
  return format === 'xml'
    ? { payload: parseXml(text, options) }
    : { payload: parseJson(text, options), json: content };
}

/**
 * Is like `readBody`, but its failures have an HTTP status, so the sender is told what is wrong.
 */
export function parseBody(...given: Parameters<typeof readBody>): Body {
  try {
    return readBody(...given);
  } catch (error) {
    const failure = toFailure(error);
    const status = { unsupported: 415, 'too-large': 413 }[failure.code as string] ?? 400;
    throw failure.with({ respondWith: status });
  }
}

export interface Written {
  /** The `Content-Type`. */
  readonly type: string;
  readonly content: string | Buffer;
}

/** Text and bytes are sent as they are, and any other value is sent as JSON. */
export function usualFormat(value: Value): BodyFormat {
  return typeof value === 'string' ? 'text' : value instanceof Uint8Array ? 'bytes' : 'json';
}

/** `indent` is a number of spaces, and applies only to JSON. */
export function writeBody(format: BodyFormat, value: Value, indent = 0): Written {
  const type = mediaTypes[format];
  const isText = typeof value === 'string' || value instanceof Uint8Array;
  if (format === 'json') return { type, content: stringifyJson(value, indent) };
  if (format === 'xml') return { type: `${type}; charset=utf-8`, content: stringifyXml(value) };
  if (format === 'text' && isText)
    return { type: `${type}; charset=utf-8`, content: scalarText(value) };
  if (format === 'bytes' && isText) {
    return { type, content: typeof value === 'string' ? value : asBuffer(value) };
  }
  if (format === 'ndjson' && isList(value)) return { type, content: stringifyJsonLines(value) };
  if (format === 'form' && isMap(value)) return { type, content: stringifyForm(value) };
  if (format === 'multipart' && isMap(value)) {
    const { boundary, bytes } = stringifyMultipart(value);
    return { type: `${type}; boundary=${boundary}`, content: bytes };
  }
  const wanted = {
    text: 'text',
    bytes: 'bytes',
    ndjson: 'a list',
    form: 'a map',
    multipart: 'a map',
  };
  throw new Failure(
    'mapping',
    `\`${format}\` needs ${wanted[format]}, and got ${describeType(value)}.`,
  );
}

/**
 * The flow's own `Content-Type` wins over the one that a body was written with. But multipart cannot
 * be read without its boundary, which the flow cannot know.
 */
export function contentTypeOf(written: string, own: string | undefined): string {
  if (own === undefined || own === written) return written;
  const boundary = parseMediaType(written)?.boundary;
  if (!boundary) return own;
  if (!parseMediaType(own)?.type.startsWith('multipart/')) return written;
  return `${own.replace(/;\s*boundary\s*=\s*(?:"[^"]*"|[^;]*)|;\s*$/gi, '')}; boundary=${boundary}`;
}
