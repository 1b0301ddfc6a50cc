import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type { MultipartPart } from '@remix-run/multipart-parser';
import { describeError, Failure, toFailure } from '../core/failure.ts';
import {
  asBuffer,
  isList,
  isScalar,
  member,
  type Scalar,
  scalarText,
  type Value,
  type ValueMap,
} from '../core/value.ts';
import { flattenFields, nestFields, type Pair } from './fields.ts';
import { parseMediaType } from './text/media-type.ts';
import { decodeText } from './text/text.ts';

const BYTES = 'application/octet-stream';
const NO_LIMIT = Number.POSITIVE_INFINITY;
/** The library's limits are off, because the engine's limits on a body and on a form apply. */
const LIMITS = { maxFileSize: NO_LIMIT, maxTotalSize: NO_LIMIT, maxParts: NO_LIMIT };
const FIRST_BOUNDARY = /^\s*--(\S(?:.{0,68}\S)?)[ \t]*\r?$/m;

export interface MultipartOptions {
  /** If it is not given, it is taken from the first line that looks like a boundary. */
  readonly boundary?: string;
  /** The charset of the fields that do not declare one. */
  readonly charset?: string;
  readonly maxDepth?: number;
}

let library: typeof import('@remix-run/multipart-parser') | undefined;

function pairOf(part: MultipartPart, charset: string | undefined): Pair | undefined {
  const { name, filename } = part;
  if (name === undefined) throw new Error('it has no name');
  const type = part.headers['content-type'];
  const media = parseMediaType(type);
  const content = asBuffer(part.bytes);
  // A browser sends such a part for a file input in which no file was chosen.
  if (!filename && media?.type === BYTES && content.length === 0) return undefined;
  if (!filename && media?.type !== BYTES)
    return [name, decodeText(content, media?.charset ?? charset)];
  return [name, { filename: filename ?? '', type: type ?? BYTES, content }];
}

function* pairsIn(bytes: Buffer, { boundary: given, charset }: MultipartOptions): Generator<Pair> {
  library ??= createRequire(import.meta.url)('@remix-run/multipart-parser') as NonNullable<
    typeof library
  >;
  const boundary = given ?? FIRST_BOUNDARY.exec(bytes.toString('latin1', 0, 1024))?.[1];
  let number = 1;
  try {
    if (!boundary || !bytes.includes(`--${boundary}`)) throw new Error('its boundary is not there');
    if (bytes.includes(`--${boundary}\n`) && !bytes.includes(`--${boundary}\r\n`)) {
      throw new Error('its lines must end in CR LF');
    }
    for (const part of library.parseMultipart(bytes, { boundary, ...LIMITS })) {
      const pair = pairOf(part, charset);
      if (pair) yield pair;
      number++;
    }
  } catch (error) {
    const code = toFailure(error).code === 'unsupported' ? 'unsupported' : 'malformed';
    const cause = describeError(error).replace('Multipart stream not finished', 'it ends too soon');
    throw new Failure(
      code,
      `The multipart body cannot be read at part ${number}: ${cause.replace(/\.$/, '')}.`,
    );
  }
}

/** A field is text, and a file is `{filename, type, content}`. */
export function parseMultipart(bytes: Uint8Array, options: MultipartOptions = {}): ValueMap {
  return nestFields(pairsIn(asBuffer(bytes), options), options.maxDepth);
}

const isFile = (value: Value) =>
  member(value, 'filename') !== undefined && member(value, 'content') !== undefined;

/** Quotes a name. Quotes and line ends in it are percent-encoded, as browsers do it. */
const quoted = (name: string) =>
  `"${name.replace(/["\r\n]/g, encodeURIComponent).replaceAll('\\', '\\\\')}"`;

function textIn(file: Value, key: string): string {
  const value = member(file, key) ?? null;
  if (isScalar(value)) return scalarText(value);
  throw new Failure('mapping', `The \`${key}\` of a file cannot be a list or a map.`);
}

function partOf([name, value]: Pair): Buffer {
  const disposition = `Content-Disposition: form-data; name=${quoted(name)}`;
  const file = value instanceof Uint8Array ? { filename: name, content: value } : value;
  if (!isFile(file)) return Buffer.from(`${disposition}\r\n\r\n${scalarText(value as Scalar)}`);
  const type = textIn(file, 'type') || BYTES;
  if (/[^\x20-\x7e]/.test(type))
    throw new Failure('unsafe', 'The `type` of a file is no media type.');
  const head = `${disposition}; filename=${quoted(textIn(file, 'filename'))}\r\nContent-Type: ${type}`;
  const content = member(file, 'content');
  const bytes = content instanceof Uint8Array ? content : Buffer.from(textIn(file, 'content'));
  return Buffer.concat([Buffer.from(`${head}\r\n\r\n`), bytes]);
}

/** The boundary is a hash of the parts, so none can hold it, and a retry sends the same bytes. */
export function stringifyMultipart(map: ValueMap): { boundary: string; bytes: Buffer } {
  const isField = (value: Value) => isScalar(value) || isFile(value);
  const isRepeated = (value: Value) => isList(value) && value.every(isField);
  const parts = flattenFields(map, (value) => isField(value) || isRepeated(value))
    .flatMap(([name, value]) => (isList(value) ? value : [value]).map((each): Pair => [name, each]))
    .map(partOf);
  const hash = parts.reduce((sum, part) => sum.update(part), createHash('sha256'));
  const boundary = hash.digest('hex').slice(0, 40);
  const [before, after] = [Buffer.from(`--${boundary}\r\n`), Buffer.from('\r\n')];
  const pieces = parts.flatMap((part) => [before, part, after]);
  return { boundary, bytes: Buffer.concat([...pieces, Buffer.from(`--${boundary}--\r\n`)]) };
}
