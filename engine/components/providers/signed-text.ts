import * as option from '../../kit/options.ts';
import type { SignedRequest } from '../../kit/provider.ts';
import { didYouMean } from '../../language/yaml/advice.ts';

export function headerOf({ headers }: SignedRequest, name: string): string {
  return String(headers[name] ?? '');
}

/** The parts of a signed text that are worked out from the request, and not simply read. */
interface Derived {
  readonly timestamp: string;
  readonly form: string;
  readonly url: string;
}

type Piece = (request: SignedRequest, derived: Derived) => string | Buffer;

export interface SignedText {
  readonly hasTimestamp: boolean;
  readonly hasBody: boolean;
  readonly hasForm: boolean;
  readonly hasUrl: boolean;
  readonly pieces: readonly Piece[];
}

const named = new Map<string, Piece>([
  ['{body}', ({ body }) => body],
  ['{form}', (_, { form }) => form],
  ['{timestamp}', (_, { timestamp }) => timestamp],
  ['{method}', ({ method }) => method],
  ['{url}', (_, { url }) => url],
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
  return {
    pieces,
    hasTimestamp: text.includes('{timestamp}'),
    hasBody: text.includes('{body}'),
    hasForm: text.includes('{form}'),
    hasUrl: text.includes('{url}'),
  };
}

export const signedTextOption = option
  .verbatim(
    'What is signed: text with `{body}`, `{timestamp}`, `{method}`, `{url}`, `{header:name}`, and ' +
      "`{form}`, which is a form's [sorted names and values](../signatures.md#a-url-and-a-form).",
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
    return compileSignedText(text);
  })
  .default('{body}');
