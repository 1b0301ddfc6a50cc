import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { mediaTypes, usualFormat, type Written, writeBody } from '../../formats/body.ts';
import * as option from '../../kit/options.ts';
import type { Scope } from '../../language/expression/expression.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import type { Place } from '../../language/options/option.ts';

const typesByExtension = new Map([
  ['.json', mediaTypes.json],
  ['.form', mediaTypes.form],
  ['.xml', mediaTypes.xml],
  ['.ndjson', mediaTypes.ndjson],
  ['.csv', 'text/csv'],
]);

export const BODY_KEYS = ['body', 'form', 'xml', 'multipart', 'file'] as const;

/** What a request and a stand-in's reply have in common. */
export const contentFields = {
  headers: option
    .map(
      'Headers. Their expressions see the text of the body as `body`, to sign it.',
      option.textTemplate('', ['body']),
    )
    .optional(),
  body: option.value('Text and bytes are sent as they are, and anything else as JSON.').optional(),
  form: option.valueMap('A body that is sent as a form.').optional(),
  xml: option.valueMap('A body that is sent as XML.').optional(),
  multipart: option.valueMap('A form with files, each `{filename, type, content}`.').optional(),
  file: option
    .file(
      'A body that is sent byte for byte. `.json`, `.form`, `.xml`, `.ndjson` and `.csv` set its type.',
    )
    .optional(),
};

export interface HttpContent {
  /** The names are in lower case. */
  readonly headers: Record<string, string>;
  readonly bytes: Buffer | undefined;
}

/** Builds the headers and body. `textType` is the `Content-Type` of one written as text. */
export function contentOf(
  read: ReadFields<typeof contentFields>,
  place: Place,
  textType: string,
): (scope: Scope) => HttpContent {
  const { headers, body, file } = read;
  for (const [at, key] of BODY_KEYS.entries()) option.exclude(key, BODY_KEYS.slice(at + 1), place);

  function encode(scope: Scope): Partial<Written> {
    if (file)
      return { type: typesByExtension.get(extname(file)) ?? textType, content: readFileSync(file) };
    for (const format of ['form', 'xml', 'multipart'] as const) {
      if (read[format]) return writeBody(format, read[format](scope));
    }
    if (!body) return {};
    const value = body(scope);
    return typeof value === 'string'
      ? { type: textType, content: value }
      : writeBody(usualFormat(value), value);
  }

  return (scope) => {
    const { type, content } = encode(scope);
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    const withBody = Object.assign({ body: bytes?.toString() ?? '' }, scope);
    const own = [...(headers ?? [])].map(([name, text]) => [name.toLowerCase(), text(withBody)]);
    return {
      headers: { ...(type && { 'content-type': type }), ...Object.fromEntries(own) },
      bytes,
    };
  };
}

export function textOrBytes({ bytes = Buffer.alloc(0) }: HttpContent): string | Buffer {
  return isUtf8(bytes) ? bytes.toString() : bytes;
}
