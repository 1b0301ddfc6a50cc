import { createReadStream } from 'node:fs';
import { formatSize } from '../../../core/duration.ts';
import { describeError, SetupError } from '../../../core/failure.ts';
import type { Value } from '../../../core/value.ts';
import { type BodyFormat, type BodyType, bodyType, parseBody } from '../../../formats/body.ts';
import { decodeText } from '../../../formats/text/text.ts';
import { describeFileError } from '../../../language/yaml/source.ts';

const MAX_SIZE = 16 * 1024 * 1024;
const MAX_DEPTH = 128;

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

/** A file has no `Content-Type`, so its first character has to tell. */
function guessType(bytes: Buffer, accept: readonly BodyFormat[]): BodyType {
  const start = decodeText(bytes).trimStart().charAt(0);
  if (!start) throw new Error('It is empty.');
  const isJson = start === '{' || start === '[';
  const format = accept.find((each) => (each === 'json') === isJson);
  if (!format && isJson)
    throw new Error(`It is JSON, and the provider sends ${accept.join(' or ')}.`);
  return { format: format ?? 'json', charset: undefined };
}

/** Reads a request's body from a file, or from standard input if that is named `-`. */
export async function readSavedBody(
  file: string,
  accept: readonly BodyFormat[],
  contentType: string | undefined,
): Promise<Value> {
  try {
    const bytes = await readBytes(file);
    const type = contentType ? bodyType(contentType, accept) : guessType(bytes, accept);
    return parseBody(bytes, type, MAX_DEPTH).payload;
  } catch (error) {
    throw new SetupError(`${file === '-' ? 'Standard input' : file}: ${describeError(error)}`);
  }
}
