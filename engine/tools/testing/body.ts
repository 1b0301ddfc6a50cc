import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { stringifyForm } from '../../formats/form.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import { decodeText } from '../../formats/text/text.ts';
import * as option from '../../kit/options.ts';
import type { Scope } from '../../language/expression/expression.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import type { Place } from '../../language/options/option.ts';

const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
const typesByExtension = new Map([
  ['.json', JSON_TYPE],
  ['.form', FORM_TYPE],
  ['.csv', 'text/csv'],
]);

/** What a request and a stand-in's reply have in common. */
export const contentFields = {
  headers: option
    .map(
      'Headers. Their expressions see the text of the body as `body`, to sign it.',
      option.textTemplate('', ['body']),
    )
    .optional(),
  body: option.value('Text is sent as it is, and anything else as JSON.').optional(),
  form: option.valueMap('A body that is sent as a form.').optional(),
  file: option
    .file('A body that is sent byte for byte. `.json`, `.form` and `.csv` set its type.')
    .optional(),
};

export interface Content {
  /** Names in lower case. */
  readonly headers: Record<string, string>;
  readonly bytes: Buffer | undefined;
}

/** `textType` is the `Content-Type` of a body that is written as text. */
export function contentOf(
  { headers, body, form, file }: ReadFields<typeof contentFields>,
  place: Place,
  textType: string,
): (scope: Scope) => Content {
  option.exclude('body', ['form', 'file'], place);
  option.exclude('form', ['file'], place);

  function encode(scope: Scope): [type: string, bytes: Buffer] | [] {
    if (file) return [typesByExtension.get(extname(file)) ?? textType, readFileSync(file)];
    if (form) return [FORM_TYPE, Buffer.from(stringifyForm(form(scope)))];
    if (!body) return [];
    const value = body(scope);
    return typeof value === 'string'
      ? [textType, Buffer.from(value)]
      : [JSON_TYPE, Buffer.from(stringifyJson(value))];
  }

  return (scope) => {
    const [type, bytes] = encode(scope);
    const withBody = Object.assign({ body: bytes?.toString() ?? '' }, scope);
    const own = [...(headers ?? [])].map(([name, text]) => [name.toLowerCase(), text(withBody)]);
    return {
      headers: { ...(type && { 'content-type': type }), ...Object.fromEntries(own) },
      bytes,
    };
  };
}

export const textOf = ({ bytes }: Content) => (bytes ? decodeText(bytes) : '');
