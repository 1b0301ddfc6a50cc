// Scratch buckets on the S3 storage of the tests. These requests are signed by another library than
// the engine's, so that neither can hide a fault of the other.
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { AwsClient } from 'aws4fetch';
import { onTestFinished } from 'vitest';
import { service } from './service.ts';
import { services, uniqueName } from './services.ts';

const textsOf = (xml, tag) =>
  [...xml.matchAll(new RegExp(`<${tag}>([^<]*)</${tag}>`, 'g'))].map(([, text]) => text);

/** `url` holds the key as its user and password. `connection` is the bucket's entry in the YAML. */
export async function scratchBucket(url = services.s3) {
  const { origin: endpoint, username, password } = new URL(url);
  const key = {
    accessKeyId: decodeURIComponent(username),
    secretAccessKey: decodeURIComponent(password),
  };
  const client = new AwsClient({ ...key, service: 's3', region: 'us-east-1', retries: 6 });
  const bucket = uniqueName().replaceAll('_', '-');

  async function call(method, name, { query = '', ...request } = {}) {
    const path = name.split('/').map(encodeURIComponent).join('/');
    const response = await client.fetch(`${endpoint}/${bucket}/${path}${query}`, {
      method,
      ...request,
    });
    const body = Buffer.from(await response.arrayBuffer());
    if (!response.ok) throw new Error(`${method} ${name} gave ${response.status}: ${body}`);
    return { body, headers: response.headers };
  }

  await call('PUT', '');
  // SeaweedFS removes a bucket with all that is in it.
  if (url === services.s3) onTestFinished(() => call('DELETE', ''));
  return {
    connection: { type: 's3', endpoint, bucket, ...key },
    put: (name, body, headers) => call('PUT', name, { body, headers }),
    get: async (name) => (await call('GET', name)).body,
    headers: async (name) => Object.fromEntries((await call('HEAD', name)).headers),
    /** The first 1,000. */
    async names() {
      const { body } = await call('GET', '', { query: '?list-type=2&encoding-type=url' });
      const names = textsOf(String(body), 'Key');
      return names.map((name) => decodeURIComponent(name.replaceAll('+', ' '))).sort();
    },
    /** The multipart uploads that are neither complete nor aborted. */
    uploads: async () =>
      textsOf(String((await call('GET', '', { query: '?uploads' })).body), 'UploadId'),
  };
}

/**
 * A server in front of the storage. `meddle(call, pass, response)` may answer a call as `service`
 * does, and `pass()` gives the storage's own answer. If `meddle` gives nothing, the call is passed on.
 */
export async function inFrontOf(connection, meddle = () => {}) {
  const bodies = [];
  const front = await service(
    async (call, response) => {
      const body = bodies.pop();
      async function pass() {
        const { method, url: path, headers } = call;
        const request = httpRequest(connection.endpoint, { method, path, headers }).end(body);
        const [answer] = await once(request, 'response');
        const content = Buffer.concat(await answer.toArray());
        return { status: answer.statusCode, headers: answer.headers, body: content };
      }
      return (await meddle(call, pass, response)) ?? pass();
    },
    { bodies },
  );
  return { ...front, connection: { ...connection, endpoint: front.url } };
}

/** An answer in which the storage refuses a request. Its text names an object, as real ones do. */
export const refusal = (status, code) => ({
  status,
  body: `<?xml version="1.0"?>\n<Error><Code>${code}</Code><Message>private.csv</Message></Error>`,
});
