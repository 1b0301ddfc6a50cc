// Writes a stream of unknown length as one object. It holds two parts in memory: one that is being
// sent, and one that is being filled. A file that fits one part is sent in one request.
import { createHash } from 'node:crypto';
import { Failure, type FileToWrite, formats } from '../../kit/index.ts';
import { Refusal, strangeAnswer } from './errors.ts';
import { type Bucket, inParts, MAX_PARTS } from './multipart.ts';
import { find, read } from './objects.ts';

/**
 * Cuts the content into parts of one size, as some storage demands, and a last one that may be
 * smaller. Two buffers take turns, so a part is good only until the second one after it is asked for.
 */
async function* partsOf(content: AsyncIterable<Uint8Array>, size: number) {
  let [buffer, spare, filled] = [Buffer.alloc(0), Buffer.alloc(0), 0];
  for await (const chunk of content) {
    for (let at = 0; at < chunk.length; ) {
      if (filled === size) {
        yield { body: buffer, isLast: false };
        [buffer, spare, filled] = [spare, buffer, 0];
      }
      const piece = chunk.subarray(at, at + size - filled);
      if (filled + piece.length > buffer.length) {
        // Most files are small, so a buffer grows only as it is needed.
        const larger = Buffer.allocUnsafe(Math.min(size, 4 * (filled + piece.length)));
        buffer.copy(larger, 0, 0, filled);
        buffer = larger;
      }
      buffer.set(piece, filled);
      filled += piece.length;
      at += piece.length;
    }
  }
  yield { body: buffer.subarray(0, filled), isLast: true };
}

async function digestOf(content: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of content) hash.update(chunk);
  return hash.digest('hex');
}

const nameTaken = () => new Failure('failed', 'Another file has this name.');

export async function upload(bucket: Bucket, file: FileToWrite, partSize: number): Promise<void> {
  const { name, replace, signal } = file;
  const { send } = bucket;
  const headers = { 'content-type': file.type };
  const conditions = replace ? undefined : { 'if-none-match': '*' };

  // Not all storage heeds `If-None-Match`. A key that may only write gets 403 here, and relies on it.
  const existing =
    !replace &&
    (await find(send, name, signal).catch((error) => {
      if (!(error instanceof Refusal && error.status === 403)) throw error;
    }));
  if (existing) {
    // An earlier attempt may have written it.
    if ((await digestOf(file.content)) === (await digestOf(read(send, existing, signal)))) return;
    throw nameTaken();
  }

  const parts = partsOf(file.content, partSize);
  const hash = createHash('sha256');
  let isAllRead = false;
  async function nextPart(): Promise<Buffer> {
    const { body, isLast } = (await parts.next()).value as { body: Buffer; isLast: boolean };
    hash.update(body);
    isAllRead = isLast;
    return body;
  }

  try {
    let body = await nextPart();
    if (isAllRead) {
      const request = { name, headers: { ...headers, ...conditions }, body, signal };
      const answer = await send({ method: 'PUT', ...request });
      // A web server at a wrong address may answer 200 to anything.
      if (!answer.headers.etag) throw strangeAnswer('it gives the object no ETag');
      return;
    }
    await inParts(bucket, { name, headers, conditions, signal }, async (add) => {
      for (let count = 1; !isAllRead; count++) {
        if (count === MAX_PARTS) {
          const text = `The file needs over 10,000 parts of ${formats.formatSize(partSize)}.`;
          throw new Failure('too-large', `${text} Raise the connection's \`partSize\`.`);
        }
        // Both must have ended before an abort, or a part could arrive after it and be kept.
        const [next, sent] = await Promise.allSettled([nextPart(), add({ body })]);
        if (next.status === 'rejected') throw next.reason;
        if (sent.status === 'rejected') throw sent.reason;
        body = next.value;
      }
      await add({ body });
    });
  } catch (error) {
    if (!isAllRead || !(error instanceof Refusal)) throw error;
    if (error.status !== 412 && error.reason !== 'NoSuchUpload') throw error;
    // The last request may have succeeded and lost its answer, so that its repeat was refused.
    const stored = await find(send, name, signal);
    if (stored && (await digestOf(read(send, stored, signal))) === hash.digest('hex')) return;
    throw error.status === 412 ? nameTaken() : error;
  } finally {
    // This lets the content release what it holds, such as a database's cursor.
    await parts.return();
  }
}
