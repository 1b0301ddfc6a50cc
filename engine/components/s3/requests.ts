// Signs and sends the requests of the S3 protocol. They go through the engine's own HTTP pools, so
// they obey its proxy settings, and they use no credentials but those that the YAML gives.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Failure,
  failures,
  formats,
  type Pools,
  type Value,
  type ValueMap,
} from '../../kit/index.ts';
import { networkFailure, Refusal, strangeAnswer } from './errors.ts';

/** The pauses before a request is sent again, in milliseconds. Every request is safe to repeat. */
const PAUSES = [100, 1000];
/** A page of 1,000 names, each of 1,024 bytes and percent-encoded, stays below this. */
const MAX_ANSWER = 8 * 1024 * 1024;
const MAX_NAME_BYTES = 1024;

export interface BucketAddress {
  readonly endpoint: string;
  readonly bucket: string;
  readonly region: string;
  readonly pathStyle: boolean;
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
  /** For how long the storage may be silent, in milliseconds. */
  readonly timeout: number;
}

export interface S3Request {
  readonly method: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  /** The object. Without it, the request is about the bucket. */
  readonly name?: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer;
  /** The root element of the XML that a success answers with. */
  readonly result?: string;
  readonly signal: AbortSignal;
}

export interface S3Answer {
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly chunks: readonly Buffer[];
  /** The content of the element that the request named as its `result`. */
  readonly result: ValueMap;
}

export type Send = (request: S3Request) => Promise<S3Answer>;

const encode = (text: string) =>
  encodeURIComponent(text).replace(
    /[!'()*]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
  );

export function encodeName(name: string): string {
  if (!name.isWellFormed()) throw new Failure('file', 'The name is not valid Unicode.');
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new Failure('file', 'A name in a bucket has at most 1,024 bytes, its folders included.');
  }
  return name.split('/').map(encode).join('/');
}

/** Gives the content of a document's root element, if the document is XML and has that root. */
function rootOf(chunks: readonly Buffer[], name: string): ValueMap | undefined {
  try {
    const document = formats.read(Buffer.concat(chunks), { format: 'xml', xmlLists: ['Contents'] });
    const root: Value | undefined = (document as ValueMap)[name];
    return root === undefined || typeof root === 'object' ? (root as ValueMap | undefined) : {};
  } catch {
    return undefined;
  }
}

async function gather(body: AsyncIterable<Buffer>): Promise<Buffer[]> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_ANSWER) throw strangeAnswer('it is longer than what was asked for');
    chunks.push(chunk);
  }
  return chunks;
}

const isWorthRepeating = (failure: Failure) =>
  failure instanceof Refusal ? failure.isPassing : ['network', 'timeout'].includes(failure.code);

export function sender(address: BucketAddress, pools: () => Promise<Pools>): Send {
  const { bucket, region, pathStyle, timeout } = address;
  const url = new URL(address.endpoint);
  if (!pathStyle) url.hostname = `${bucket}.${url.hostname}`;
  const root = url.pathname.replace(/\/$/, '') + (pathStyle ? `/${bucket}` : '');

  async function sendOnce(path: string, request: S3Request): Promise<S3Answer> {
    const { method, body, signal } = request;
    const { default: aws4 } = await import('aws4');
    // A bucket with Object Lock refuses an upload that has no checksum.
    const checksum = body && { 'content-md5': createHash('md5').update(body).digest('base64') };
    const unsigned = { ...request.headers, ...checksum };
    const described = { service: 's3', region, host: url.host, method, path, body };
    // Proxies change this header, which would break a signature that covered it.
    const ignored = { extraHeadersToIgnore: { 'accept-encoding': true } };
    const signed = aws4.sign({ ...described, ...ignored, headers: unsigned }, address);
    const response = await (await pools()).dispatcherFor(url).request({
      origin: url.origin,
      path,
      method,
      headers: signed.headers as Record<string, string>,
      body,
      signal,
      headersTimeout: timeout,
      bodyTimeout: timeout,
    });
    const { statusCode: status, headers } = response;
    const chunks = await gather(response.body);
    if (status >= 300) throw new Refusal(status, rootOf(chunks, 'Error')?.Code);
    const result = request.result ? rootOf(chunks, request.result) : {};
    if (result) return { headers, chunks, result };
    // A copy or the end of an upload is answered with 200 at once, and may fail after that.
    const error = rootOf(chunks, 'Error');
    throw error ? new Refusal(status, error.Code) : strangeAnswer(`it has no ${request.result}`);
  }

  return async (request) => {
    const { name, query = {}, signal } = request;
    const search = Object.entries(query).map(([key, text]) => `${key}=${encode(text)}`);
    const resource = name === undefined ? root || '/' : `${root}/${encodeName(name)}`;
    const path = search.length > 0 ? `${resource}?${search.join('&')}` : resource;
    for (let attempt = 0; !signal.aborted; attempt++) {
      try {
        return await sendOnce(path, request);
      } catch (error) {
        if (signal.aborted) break;
        const [failure, pause] = [networkFailure(error), PAUSES[attempt]];
        if (pause === undefined || !isWorthRepeating(failure)) throw failure;
        await sleep(pause * (1 - Math.random() / 2), undefined, { signal }).catch(() => {});
      }
    }
    throw failures.stopping();
  };
}
