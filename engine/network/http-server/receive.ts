import type { IncomingMessage } from 'node:http';
import type { Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { formatDuration, formatSize } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { connectionsLetIn } from '../../core/time-slice.ts';
import { type RequestMemory, SLOW_BODY } from './memory.ts';

export interface BodyLimits {
  /** The most bytes, both before and after decompression. */
  readonly maxBodySize: number;
  /** The milliseconds allowed for the whole body, or for each piece of one that is streamed. */
  readonly bodyTimeout: number;
}

/** A streamed piece counts as so many bytes while a flow works on it, to cover its rows. */
const STREAM_WEIGHT = 1024 * 1024;

/** A sender may cut its body into single bytes, and each piece costs some 200 bytes of memory. */
const MAX_LOOSE_CHUNKS = 128;

const decompressors = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

const refusal = (code: Failure['code'], respondWith: number, message: string) =>
  new Failure(code, message, { respondWith });

const tooLarge = ({ maxBodySize }: BodyLimits) =>
  refusal('too-large', 413, `The body is larger than ${formatSize(maxBodySize)}.`);

const tooSlow = ({ bodyTimeout }: BodyLimits) =>
  refusal('timeout', 408, `The body did not arrive within ${formatDuration(bodyTimeout)}.`);

const cutShort = () => refusal('malformed', 400, 'The body was cut short.');

const badlyCompressed = () =>
  refusal('malformed', 400, 'The body is not compressed as its Content-Encoding says.');

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** Refuses what the headers alone rule out, and gives the decompressor that they ask for. */
function inspect({ headers }: IncomingMessage, limits: BodyLimits): Transform | undefined {
  if (Number(headers['content-length']) > limits.maxBodySize) throw tooLarge(limits);
  const encoding = headers['content-encoding']?.trim().toLowerCase();
  if (!encoding || encoding === 'identity') return undefined;
  const create = decompressors.get(encoding);
  if (!create) throw refusal('unsupported', 415, 'Use gzip, deflate, br or no Content-Encoding.');
  return create();
}

/** The compressed bytes are limited too, since they can go on for ever and yield nothing. */
function decompress(
  request: IncomingMessage,
  decompressor: Transform,
  limits: BodyLimits,
): Transform {
  let size = 0;
  request.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size > limits.maxBodySize && !decompressor.destroyed)
      decompressor.destroy(tooLarge(limits));
  });
  request.on('error', () => decompressor.destroy(cutShort()));
  return request.pipe(decompressor);
}

function readFailure(error: unknown, compressed: boolean): Failure {
  if (error instanceof Failure) return error;
  return compressed ? badlyCompressed() : cutShort();
}

/** Reads and decompresses the whole body, and counts it against the memory as it arrives. */
export function receive(
  request: IncomingMessage,
  limits: BodyLimits,
  memory?: RequestMemory,
): Buffer | Promise<Buffer> {
  const decompressor = inspect(request, limits);
  if (request.destroyed) throw cutShort();
  // A small body has usually come with its headers, and needs no listeners and no timer.
  if (request.complete && !decompressor && request.readableLength > 0) {
    if (request.readableLength > limits.maxBodySize) throw tooLarge(limits);
    memory?.add(request.readableLength);
    // Without the size, Node 26 gives only the first of the pieces in which the body came.
    return request.read(request.readableLength);
  }
  return new Promise((resolve, reject) => {
    const source = decompressor ? decompress(request, decompressor, limits) : request;
    const chunks: Buffer[] = [];
    let joined = 0;
    let size = 0;
    let settled = false;
    const timer = setTimeout(() => fail(tooSlow(limits)), limits.bodyTimeout);
    memory?.beginUpload(fail);

    function fail(failure: unknown): void {
      if (settled) return;
      settled = true;
      clearTimeout(timer);
      memory?.endUpload();
      memory?.release();
      chunks.length = 0;
      request.unpipe();
      decompressor?.destroy();
      reject(failure);
    }

    source.on('data', (chunk: Buffer) => {
      if (settled) return;
      try {
        if (size + chunk.length > limits.maxBodySize) throw tooLarge(limits);
        memory?.add(chunk.length);
        size += chunk.length;
        chunks.push(chunk);
        if (chunks.length - joined > MAX_LOOSE_CHUNKS)
          chunks.push(Buffer.concat(chunks.splice(joined++)));
      } catch (failure) {
        fail(failure);
      }
    });
    source.on('end', () => {
      if (settled) return;
      settled = true;
      clearTimeout(timer);
      memory?.endUpload();
      resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks));
      // The listeners keep this list for as long as the request lives.
      chunks.length = 0;
    });
    source.on('error', (error) => fail(readFailure(error, source !== request)));
    if (Number(request.headers['content-length']) > SLOW_BODY && !decompressor) {
      request.pause();
      void connectionsLetIn().then(() => request.resume());
    }
  });
}

/** Reads the body piece by piece, no faster than it is asked for. A pause holds no memory. */
export function receiveStream(
  request: IncomingMessage,
  limits: BodyLimits,
  memory: RequestMemory,
): AsyncIterable<Buffer> {
  const decompressor = inspect(request, limits);

  async function* pieces(): AsyncGenerator<Buffer> {
    if (request.destroyed) throw cutShort();
    const source = decompressor ? decompress(request, decompressor, limits) : request;
    // The socket must outlive an abandoned read, to carry the answer.
    const iterator = source.iterator({ destroyOnReturn: false });
    let size = 0;
    let timer: NodeJS.Timeout | undefined;
    try {
      for (;;) {
        const piece = await new Promise<IteratorResult<Buffer>>((resolve, reject) => {
          timer = setTimeout(() => reject(tooSlow(limits)), limits.bodyTimeout);
          iterator.next().then(resolve, (error) => reject(readFailure(error, source !== request)));
        });
        clearTimeout(timer);
        if (piece.done) return;
        size += piece.value.length;
        if (size > limits.maxBodySize) throw tooLarge(limits);
        await memory.work(STREAM_WEIGHT);
        yield piece.value;
        memory.release();
      }
    } finally {
      clearTimeout(timer);
      request.unpipe();
      decompressor?.destroy();
      // This can only repeat an error of the stream, which has been thrown or no longer matters.
      void iterator.return?.().catch(() => {});
    }
  }

  return pieces();
}
