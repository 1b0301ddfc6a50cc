import { createReadStream } from 'node:fs';
import { formatSize } from '../../../core/duration.ts';
import { describeError, SetupError } from '../../../core/failure.ts';
import type { Value } from '../../../core/value.ts';
import { type BodyFormat, type BodyType, bodyType, parseBody } from '../../../formats/body.ts';
import type { Webhook } from '../../../kit/provider.ts';
import { describeFileError } from '../../../language/yaml/source.ts';

const MAX_SIZE = 16 * 1024 * 1024;

async function readBytes(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      size += chunk.length;
      if (size > MAX_SIZE) throw new Error(`It is larger than ${formatSize(MAX_SIZE)}.`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw size > MAX_SIZE ? error : new Error(`It cannot be read: ${describeFileError(error)}.`);
  }
  return Buffer.concat(chunks);
}

const STARTS: readonly (readonly [RegExp, readonly BodyFormat[]])[] = [
  [/^[{[].*[}\]]\s*\n[{[]/, ['ndjson', 'json']],
  [/^[{[]/, ['json', 'ndjson']],
  [/^</, ['xml', 'text']],
  [/^--/, ['multipart', 'text']],
];

/** Guesses a file's format from its first characters, as it has no `Content-Type`. */
function guessType(bytes: Buffer, accept: readonly BodyFormat[]): BodyType {
  // Only ASCII is kept, so that the patterns match in any encoding.
  const start = bytes
    .toString('latin1')
    .replace(/[^\t-~]/g, '')
    .trimStart();
  if (!start) throw new Error('It is empty.');
  const [, likely = []] = STARTS.find(([sign]) => sign.test(start)) ?? [];
  const isJson = likely.includes('json');
  const fitting: BodyFormat[] = [
    ...likely,
    ...(isJson ? [] : (['form', 'text'] as const)),
    'bytes',
  ];
  const format = fitting.find((each) => accept.includes(each));
  if (!format && isJson)
    throw new Error(`It is JSON, and the provider sends ${accept.join(' or ')}.`);
  return { format: format ?? accept[0] ?? 'json' };
}

/** Reads a request's body from a file, or from standard input if that is named `-`. */
export async function readSavedBody(
  file: string,
  { accept, charset, xmlLists }: Pick<Webhook, 'accept' | 'charset' | 'xmlLists'>,
  contentType: string | undefined,
): Promise<Value> {
  try {
    const bytes = await readBytes(file);
    const type = contentType ? bodyType(contentType, accept) : guessType(bytes, accept);
    return parseBody(bytes, type, { charset, xmlLists }).payload;
  } catch (error) {
    throw new SetupError(`${file === '-' ? 'Standard input' : file}: ${describeError(error)}`);
  }
}
