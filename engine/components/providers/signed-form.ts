/**
 * Some senders sign a form's fields in place of its bytes. Such a signature says nothing about a
 * body of another type, so that body is refused unless the signed URL holds its hash.
 */
import { hash } from 'node:crypto';
import { MAX_FIELDS } from '../../formats/fields.ts';
import { formatOf, parseMediaType } from '../../formats/text/media-type.ts';
import * as option from '../../kit/options.ts';
import type { SignedRequest } from '../../kit/provider.ts';
import type { Read } from '../../language/options/option.ts';
import { splitUrl } from './signed-url.ts';

export const bodyHashOption = option.object(
  'Where the signed URL holds the SHA-256 of the body, in hex. With it there, `{form}` is empty.',
  { query: option.text('The query parameter.') },
);

export interface FormCoverage {
  readonly hasForm: boolean;
  readonly hasBody: boolean;
  readonly bodyHash: Read<typeof bodyHashOption> | undefined;
}

/** The `&` keeps a `?` at the start, which would otherwise be dropped from the first name. */
const fieldsIn = (text: string) => new URLSearchParams(`&${text}`);

const byCodeUnit = (a: string, b: string) => Number(a > b) - Number(a < b);

/** Joins names and values, sorted by name and then by value. A field that is repeated counts once. */
function sortedFields(fields: URLSearchParams): string {
  return [...fields]
    .sort((a, b) => byCodeUnit(a[0], b[0]) || byCodeUnit(a[1], b[1]))
    .filter(([name, value], at, all) => name !== all[at - 1]?.[0] || value !== all[at - 1]?.[1])
    .map(([name, value]) => name + value)
    .join('');
}

/** Gives the text of `{form}`, or the reason why the signature would not vouch for this body. */
export function signedForm(
  { url, headers, body }: SignedRequest,
  { hasForm, hasBody, bodyHash }: FormCoverage,
): { readonly form: string } | { readonly reason: string } {
  const hashes = bodyHash ? fieldsIn(splitUrl(url).query ?? '').getAll(bodyHash.query) : [];
  if (hashes.length > 0) {
    const right = hash('sha256', body, 'hex');
    return hashes.every((each) => each.toLowerCase() === right)
      ? { form: '' }
      : { reason: `The body does not have the hash in \`${bodyHash?.query}\`.` };
  }
  const isForm =
    hasForm && formatOf(parseMediaType(headers['content-type'])?.type ?? '') === 'form';
  if (isForm) {
    const text = body.toString();
    return text.split('&', MAX_FIELDS + 1).length > MAX_FIELDS
      ? { reason: `The form has over ${MAX_FIELDS} fields.` }
      : { form: sortedFields(fieldsIn(text)) };
  }
  if (hasBody || body.length === 0) return { form: '' };
  const lacks = [hasForm && 'it is not a form', bodyHash && `the URL has no \`${bodyHash.query}\``];
  return { reason: `The body is not signed: ${lacks.filter(Boolean).join(', and ')}.` };
}
