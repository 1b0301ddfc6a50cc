import { failures, formats, type Logger } from '../../kit/index.ts';
import { Refusal, strangeAnswer } from './errors.ts';
import type { S3Request, Send } from './requests.ts';

export const MAX_PARTS = 10_000;
/** An upload is aborted even while the engine stops, so that has a time limit of its own. */
export const ABORT_DEADLINE = 5000;

export interface Bucket {
  readonly name: string;
  readonly connection: string;
  readonly send: Send;
  readonly log: Logger;
}

interface Upload {
  readonly name: string;
  /** Those of the object, such as its `content-type`. */
  readonly headers: S3Request['headers'];
  /** What must hold when the object is made, such as `if-none-match`. */
  readonly conditions?: S3Request['headers'];
  readonly signal: AbortSignal;
}

/** Sends the next part, which has a `body` or is copied from another object. */
type AddPart = (part: Pick<S3Request, 'body' | 'headers' | 'result'>) => Promise<void>;

/**
 * Makes an object of the parts that `fill` adds. Nobody sees it before it is whole. After a failure
 * the upload is aborted, because its parts would be kept and charged for.
 */
export async function inParts(
  { connection, send, log }: Bucket,
  { name, headers, conditions, signal }: Upload,
  fill: (add: AddPart) => Promise<void>,
): Promise<void> {
  const { result: started } = await send({
    method: 'POST',
    name,
    query: { uploads: '' },
    headers,
    result: 'InitiateMultipartUploadResult',
    signal,
  });
  const uploadId = String(started.UploadId);
  const parts: { PartNumber: number; ETag: string }[] = [];
  try {
    await fill(async (part) => {
      const entry = { PartNumber: parts.length + 1, ETag: '' };
      parts.push(entry);
      const query = { partNumber: String(entry.PartNumber), uploadId };
      const answer = await send({ method: 'PUT', name, query, signal, ...part });
      const etag = answer.result.ETag ?? answer.headers.etag;
      if (typeof etag !== 'string') throw strangeAnswer('a part has no ETag');
      entry.ETag = etag;
    });
    await send({
      method: 'POST',
      name,
      query: { uploadId },
      headers: { 'content-type': 'application/xml', ...conditions },
      body: formats.write({ CompleteMultipartUpload: { Part: parts } }, { format: 'xml' }),
      result: 'CompleteMultipartUploadResult',
      signal,
    });
  } catch (error) {
    const deadline = AbortSignal.timeout(ABORT_DEADLINE);
    await send({ method: 'DELETE', name, query: { uploadId }, signal: deadline }).catch((cause) => {
      if (cause instanceof Refusal && cause.status === 404) return;
      log.warn(
        {
          connection,
          error: deadline.aborted ? 'There was no answer.' : failures.describeError(cause),
        },
        'A failed upload could not be aborted, so its parts stay in the bucket',
      );
    });
    throw error;
  }
}
