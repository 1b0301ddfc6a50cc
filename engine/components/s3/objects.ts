// Finds, reads and removes objects. Each request about an object names the version that was found.
import type { StoredFile, ValueMap } from '../../kit/index.ts';
import { gone, isGone, Refusal, strangeAnswer } from './errors.ts';
import type { Send } from './requests.ts';

/**
 * An object is fetched in ranges of so many bytes, each of them whole before any of it is used. So
 * no connection waits for a slow flow, and one that is cut costs only its range.
 */
const RANGE = 4 * 1024 * 1024;

/**
 * The ETag alone stays the same when the same content is uploaded again. The time is cut to seconds,
 * because a listing may give it more exactly than a header does.
 */
function storedFile(name: string, size: unknown, etag: unknown, modified: unknown): StoredFile {
  const seconds = Math.floor(Date.parse(String(modified)) / 1000);
  if (typeof etag !== 'string' || Number.isNaN(seconds + Number(size))) {
    throw strangeAnswer('an object has no ETag, size or time');
  }
  return {
    name,
    size: Number(size),
    modified: seconds * 1000,
    version: `${seconds} ${bare(etag)}`,
  };
}

const bare = (etag: string) => etag.replace(/^(?:W\/)?"|"$/g, '');

export const etagOf = ({ version }: StoredFile) => `"${version.slice(version.indexOf(' ') + 1)}"`;

export async function* list(
  send: Send,
  prefix: string,
  { deep, signal }: { deep: boolean; signal: AbortSignal },
): AsyncGenerator<StoredFile> {
  // Names are asked for percent-encoded, because XML cannot hold every character that they can.
  const query = {
    'list-type': '2',
    'encoding-type': 'url',
    prefix,
    ...(!deep && { delimiter: '/' }),
  };
  for (let token: string | undefined; ; ) {
    const { result: page } = await send({
      method: 'GET',
      query: { ...query, ...(token && { 'continuation-token': token }) },
      result: 'ListBucketResult',
      signal,
    });
    for (const { Key, Size, ETag, LastModified } of (page.Contents ?? []) as ValueMap[]) {
      const key = String(Key);
      const name = page.EncodingType === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key;
      // Consoles make an object whose name ends in `/` to stand for a folder.
      if (!name.endsWith('/')) yield storedFile(name, Size, ETag, LastModified);
    }
    if (page.IsTruncated !== 'true') return;
    const next = page.NextContinuationToken;
    if (!next || next === token) throw strangeAnswer('its list does not say how to go on');
    token = String(next);
  }
}

export async function find(
  send: Send,
  name: string,
  signal: AbortSignal,
): Promise<StoredFile | undefined> {
  try {
    const { headers } = await send({ method: 'HEAD', name, signal });
    return storedFile(name, headers['content-length'], headers.etag, headers['last-modified']);
  } catch (error) {
    if (!isGone(error)) throw error;
    return undefined;
  }
}

/**
 * Whether a request was refused because the object has been replaced or removed. It looks again,
 * since storage that misreads a name or an ETag gives the same answer, and that must be reported.
 */
export async function hasGone(send: Send, file: StoredFile, error: unknown, signal: AbortSignal) {
  return isGone(error) && (await find(send, file.name, signal))?.version !== file.version;
}

export async function* read(
  send: Send,
  file: StoredFile,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  const { name, size } = file;
  for (let start = 0; start < size; start += RANGE) {
    const end = Math.min(start + RANGE, size);
    const asked = {
      range: `bytes=${start}-${end - 1}`,
      'if-match': etagOf(file),
      // Otherwise some storage unpacks an object that has `Content-Encoding: gzip`, and sends it all.
      'accept-encoding': 'gzip',
    };
    const { headers, chunks } = await send({ method: 'GET', name, headers: asked, signal }).catch(
      async (error) => Promise.reject((await hasGone(send, file, error, signal)) ? gone() : error),
    );
    // Not all storage heeds `If-Match`.
    if (headers.etag && `"${bare(String(headers.etag))}"` !== etagOf(file)) throw gone();
    if (chunks.reduce((sum, { length }) => sum + length, 0) !== end - start) {
      throw strangeAnswer('it is not the range of bytes that was asked for');
    }
    yield* chunks;
  }
}

export async function remove(send: Send, file: StoredFile, signal: AbortSignal): Promise<void> {
  const { name, version } = file;
  // Where `If-Match` is not heeded, only this look protects a newer object of the same name.
  if ((await find(send, name, signal))?.version !== version) return;
  try {
    await send({ method: 'DELETE', name, headers: { 'if-match': etagOf(file) }, signal });
  } catch (error) {
    if (error instanceof Refusal && error.status === 501)
      await send({ method: 'DELETE', name, signal });
    else if (!(await hasGone(send, file, error, signal))) throw error;
  }
}
