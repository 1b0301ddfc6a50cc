import type { StoredFile } from '../../kit/index.ts';
import { gone } from './errors.ts';
import { type Bucket, inParts, MAX_PARTS } from './multipart.ts';
import { etagOf, hasGone } from './objects.ts';
import { encodeName } from './requests.ts';

/** One request can copy 5 GiB at most, and some storage says nothing until it has finished. */
const COPIED_AT_ONCE = 256 * 1024 * 1024;
/** A copy in one request keeps these by itself. */
const KEPT = /^(?:content-(?:type|encoding|language|disposition)|cache-control|x-amz-meta-.+)$/;

/** Has the storage copy an object, so that none of it passes through the engine. */
export async function copy(
  bucket: Bucket,
  file: StoredFile,
  name: string,
  signal: AbortSignal,
): Promise<void> {
  const source = {
    'x-amz-copy-source': `/${bucket.name}/${encodeName(file.name)}`,
    'x-amz-copy-source-if-match': etagOf(file),
  };
  try {
    if (file.size <= COPIED_AT_ONCE) {
      await bucket.send({
        method: 'PUT',
        name,
        headers: source,
        result: 'CopyObjectResult',
        signal,
      });
      return;
    }
    const original = await bucket.send({ method: 'HEAD', name: file.name, signal });
    const headers = Object.fromEntries(
      Object.entries(original.headers).flatMap(([key, text]) =>
        KEPT.test(key) ? [[key, String(text)]] : [],
      ),
    );
    const partSize = Math.max(COPIED_AT_ONCE, Math.ceil(file.size / MAX_PARTS));
    await inParts(bucket, { name, headers, signal }, async (add) => {
      for (let start = 0; start < file.size; start += partSize) {
        const range = `bytes=${start}-${Math.min(start + partSize, file.size) - 1}`;
        await add({
          headers: { ...source, 'x-amz-copy-source-range': range },
          result: 'CopyPartResult',
        });
      }
    });
  } catch (error) {
    throw (await hasGone(bucket.send, file, error, signal)) ? gone() : error;
  }
}
