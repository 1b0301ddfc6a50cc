import * as option from '../../kit/options.ts';
import type { SignedRequest } from '../../kit/provider.ts';
import { didYouMean } from '../../language/yaml/advice.ts';

export function headerOf({ headers }: SignedRequest, name: string): string {
  return String(headers[name] ?? '');
}

type Piece = (request: SignedRequest, timestamp: string) => string | Buffer;

export interface SignedText {
  readonly hasTimestamp: boolean;
  readonly pieces: readonly Piece[];
}

const named = new Map<string, Piece>([
  ['{body}', ({ body }) => body],
  ['{timestamp}', (_, timestamp) => timestamp],
  ['{method}', ({ method }) => method],
  ['{url}', ({ url }) => url],
]);

const isName = (part: string) => /^\{[^{}]*\}$/.test(part);
const partsOf = (text: string) => text.split(/(\{[^{}]*\})/).filter(Boolean);

function pieceOf(part: string): Piece | undefined {
  if (!isName(part)) return () => part;
  const header = /^\{header:([\w-]+)\}$/.exec(part)?.[1]?.toLowerCase();
  return header ? (request) => headerOf(request, header) : named.get(part);
}

export function compileSignedText(text: string): SignedText {
  const pieces = partsOf(text).flatMap((part) => pieceOf(part) ?? []);
  return { pieces, hasTimestamp: text.includes('{timestamp}') };
}

export const signedTextOption = option
  .verbatim(
    'What is signed: text with `{body}`, `{timestamp}`, `{method}`, `{url}`, `{header:name}`.',
  )
  .refine((node, { refuse }) => {
    const { value: text } = node;
    const code = 'invalid-value';
    if (text.includes('${')) {
      const message = 'Nothing is substituted here, so no signature would match.';
      refuse({ at: node.locate(text.indexOf('${')), code, message, remedy: 'Write `{body}`.' });
    }
    const unknown = partsOf(text).find((part) => !pieceOf(part));
    if (unknown) {
      refuse({
        at: node.locate(text.indexOf(unknown)),
        code,
        message: `\`${unknown}\` is not a part of a request.`,
        remedy: didYouMean(unknown, [...named.keys(), '{header:name}'], 'parts'),
      });
    }
    if (!text.includes('{body}')) {
      const message = 'The body is not signed, so anyone could replace it.';
      refuse({ code, message, remedy: 'Put `{body}` where the sender puts the body.' });
    }
    return compileSignedText(text);
  })
  .default('{body}');
