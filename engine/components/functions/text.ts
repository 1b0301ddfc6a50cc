import { ValueError } from '../../core/value-error.ts';
import type { FunctionDeclaration } from '../../language/expression/expression.ts';
import { fromBase64, replace, toBase64 } from '../../language/expression/standard/strings.ts';

function fromHex(text: string): Buffer {
  if (text.length % 2 === 0 && /^[0-9a-f]*$/i.test(text)) return Buffer.from(text, 'hex');
  throw new ValueError('the text is not hexadecimal');
}

/** Also encodes `!'()*`, which `encodeURIComponent` leaves although a URL reserves them. */
function urlEncode(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export const textFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'lower(string): string',
    description: 'In lower case, in any script.',
    example: "lower('ÉIRE') == 'éire'",
    build: () => (text: string) => text.toLowerCase(),
  },
  {
    signature: 'upper(string): string',
    description: 'In upper case, in any script.',
    example: "upper('éire') == 'ÉIRE'",
    build: () => (text: string) => text.toUpperCase(),
  },
  {
    signature: 'replace(string, string, string): string',
    description: 'With every occurrence of the second text replaced by the third.',
    example: "replace('a-b-c', '-', '+') == 'a+b+c'",
    build: () => replace,
  },
  {
    signature: 'urlEncode(string): string',
    description: 'Percent-encoded. The `url` of an `http` step does this by itself.',
    example: "urlEncode('a b&c') == 'a%20b%26c'",
    build: () => urlEncode,
  },
  {
    signature: 'toBase64(bytes): string',
    description: 'Text or bytes in Base64.',
    example: "toBase64('hi') == 'aGk='",
    build: () => toBase64,
  },
  {
    signature: 'fromBase64(string): bytes',
    description: 'The bytes that Base64 stands for, in either alphabet.',
    example: "string(fromBase64('aGk=')) == 'hi'",
    build: () => fromBase64,
  },
  {
    signature: 'fromHex(string): bytes',
    description: 'The bytes that hexadecimal text stands for.',
    example: "string(fromHex('6869')) == 'hi'",
    build: () => fromHex,
  },
  {
    signature: 'publicUrl(): string',
    description: '`PUBLIC_URL`, or else where the engine listens, with no slash at the end.',
    example: "publicUrl().startsWith('http')",
    build: (host) => () => host.publicUrl(),
  },
];
