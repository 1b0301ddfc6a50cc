import { isUtf8 } from 'node:buffer';
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib';
import { formatSize } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import { parseForm } from '../../formats/form.ts';
import { parseJson } from '../../formats/json/json.ts';
import { formatOf, parseMediaType } from '../../formats/text/media-type.ts';
import { decodeText } from '../../formats/text/text.ts';
import { type Answer, headerOf } from './call.ts';

export const ACCEPT_ENCODING = 'gzip, deflate, br';
/** Each may unpack to the whole size limit. */
const MAX_CODINGS = 5;

export function tooLarge(limit: number): Failure {
  return new Failure('too-large', `The answer is over \`maxResponseSize\`, ${formatSize(limit)}.`);
}

function decompressorOf(coding: string, bytes: Buffer) {
  if (coding === 'gzip' || coding === 'x-gzip') return promisify(gunzip);
  if (coding === 'br') return promisify(brotliDecompress);
  // Some servers leave out the zlib header, whose first byte names method 8.
  if (coding === 'deflate') return promisify(((bytes[0] ?? 0) & 15) === 8 ? inflate : inflateRaw);
  throw new Failure('unsupported', 'The answer is compressed, but not as gzip, deflate or br.');
}

async function decompress(sent: Buffer, codings: string, limit: number): Promise<Buffer> {
  let bytes = sent;
  const layers = codings.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (layers.length > MAX_CODINGS) {
    throw new Failure('unsupported', `The answer is compressed over ${MAX_CODINGS} times.`);
  }
  for (const coding of layers.toReversed()) {
    if (coding === 'identity') continue;
    bytes = await decompressorOf(coding, bytes)(bytes, { maxOutputLength: limit }).catch(
      (error: NodeJS.ErrnoException) => {
        if (error.code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit);
        throw new Failure('malformed', `The answer is not valid ${coding}.`);
      },
    );
  }
  return bytes;
}

/** JSON and forms as data, anything else as text, and no body as null. */
export async function readBody(answer: Answer, limit: number): Promise<Value> {
  const sent = await answer.read(limit);
  if (sent.length === 0) return null;
  const bytes = await decompress(sent, headerOf(answer, 'content-encoding') ?? '', limit);
  if (bytes.length === 0) return null;
  const { type = '', charset } = parseMediaType(headerOf(answer, 'content-type')) ?? {};
  const format = formatOf(type);
  const isLegacy = type.startsWith('text/') && !charset && !isUtf8(bytes) && !bytes.includes(0);
  const text = decodeText(bytes, isLegacy ? 'windows-1252' : charset);
  if (format === 'form') return parseForm(text, { charset });
  if (format !== 'json') return text;
  try {
    return parseJson(text);
  } catch (error) {
    // Error pages are often mislabelled, and the flow has accepted this one for its status.
    if (answer.status >= 300) return text;
    throw error;
  }
}
