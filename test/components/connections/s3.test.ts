import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { AwsV4Signer } from 'aws4fetch';
import { describe, expect, test } from 'vitest';
import { inFrontOf, refusal, scratchBucket } from '../../support/buckets.ts';
import { command } from '../../support/command.ts';
import { diagnose, folderOf, start } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { services } from '../../support/services.ts';

const MIB = 1024 * 1024;
const LARGE = randomBytes(10 * MIB + 7);
const { signal } = new AbortController();
const KEYS = { type: 's3', bucket: 'things', accessKeyId: 'id', secretAccessKey: 'not-a-real-key' };
/** A connection is opened only if a flow names it. This flow is never started. */
const flows = { idle: { from: { file: { connection: 'files' } }, steps: [] } };
const projectOf = (files) => JSON.stringify({ connections: { files }, flows }, null, 1);
const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId');

async function* piecesOf(bytes, error) {
  for (let at = 0; at < bytes.length; at += 700_001) yield bytes.subarray(at, at + 700_001);
  if (error) throw error;
}

async function open(connection, environment) {
  const app = await start(projectOf({ partSize: '5MiB', ...connection }), {
    environment,
    only: [],
  });
  const store = app.engine.services.connection({ name: 'files' });
  const write = (name, bytes, more) =>
    store.write({
      name,
      content: piecesOf(bytes),
      type: 'text/csv',
      replace: true,
      signal,
      ...more,
    });
  const read = async (name) => buffer(store.read(await store.find(name, signal), signal));
  return { ...app, store, write, read };
}

/** A bucket, and a connection to it through a server that may meddle. */
async function meddled(meddle, keys) {
  const bucket = await scratchBucket();
  const front = await inFrontOf(bucket.connection, meddle);
  return { bucket, calls: front.calls, ...(await open({ ...front.connection, ...keys })) };
}

describe.runIf(services.s3)('against real storage', () => {
  test('a file of any size arrives whole, in parts of one size', async () => {
    const { bucket, write, read, calls } = await meddled();
    for (const size of [0, 5 * MIB, LARGE.length]) {
      await write(`${size}`, LARGE.subarray(0, size));
      expect((await bucket.get(`${size}`)).equals(LARGE.subarray(0, size))).toBe(true);
      expect(await bucket.headers(`${size}`)).toMatchObject({ 'content-type': 'text/csv' });
    }
    const parts = calls.filter(({ url }) => url.includes('partNumber'));
    expect(parts.map(({ headers }) => +headers['content-length'])).toEqual([5 * MIB, 5 * MIB, 7]);
    expect((await read(`${LARGE.length}`)).equals(LARGE)).toBe(true);
  });

  test('a write that fails leaves the earlier object, and no upload', async () => {
    let atPart = () => {};
    const { bucket, write } = await meddled(({ url }) =>
      url.includes('partNumber=2') ? atPart() : undefined,
    );
    await bucket.put('a', 'earlier');
    const own = new Error('The query failed.');
    await expect(write('a', LARGE, { content: piecesOf(LARGE, own) })).rejects.toBe(own);

    let isClosed = false;
    async function* endless() {
      try {
        for (;;) yield LARGE;
      } finally {
        isClosed = true;
      }
    }
    atPart = () => refusal(403, 'AccessDenied');
    await expect(write('a', LARGE, { content: endless() })).rejects.toMatchObject({ status: 403 });
    expect(isClosed).toBe(true);

    const stop = new AbortController();
    atPart = () => stop.abort() ?? refusal(500, 'InternalError');
    await expect(write('a', LARGE, { signal: stop.signal })).rejects.toMatchObject({
      code: 'stopping',
    });
    expect([String(await bucket.get('a')), await bucket.uploads()]).toEqual(['earlier', []]);
  });

  test('an upload that ends with 200 and an error has failed, and one that cannot be aborted is logged', async () => {
    const { bucket, write, calls, logs } = await meddled((call) => {
      if (call.method === 'DELETE') return refusal(403, 'AccessDenied');
      if (isCompletion(call)) return { body: `  \n${refusal(200, 'InternalError').body}` };
    });
    await expect(write('a', LARGE)).rejects.toMatchObject({
      kind: 'transient',
      message: 'The storage answered 200 (InternalError).',
    });
    expect(calls.filter(isCompletion)).toHaveLength(3);
    expect([await bucket.names(), (await bucket.uploads()).length]).toEqual([[], 1]);
    expect(logs).toContainEqual(expect.objectContaining({ level: 'warn', connection: 'files' }));
  });

  test('an upload whose last answer is lost has succeeded only if the object is its own', async () => {
    let isDone = false;
    const { bucket, write } = await meddled(async (call, pass, response) => {
      if (!isCompletion(call)) return;
      if (isDone) return refusal(404, 'NoSuchUpload');
      isDone = Boolean(await pass());
      return response.destroy();
    });
    await write('a', LARGE);
    expect((await bucket.get('a')).equals(LARGE)).toBe(true);
    await expect(write('a', Buffer.from(LARGE).reverse())).rejects.toMatchObject({
      kind: 'transient',
      status: 404,
    });
  });

  test.each([
    ['small', Buffer.from('one')],
    ['large', LARGE],
  ])('without replace, a %s file may be repeated but not changed', async (_, bytes) => {
    let isBlind = false;
    const { bucket, write } = await meddled(({ method }) => {
      if (method !== 'HEAD' || !isBlind) return;
      isBlind = false;
      return { status: 404 };
    });
    const other = Buffer.from(bytes).reverse();
    await write('a', bytes, { replace: false });
    // The second round stands for a writer that comes between the look and the upload.
    for (const misses of [false, true]) {
      isBlind = misses;
      await write('a', bytes, { replace: false });
      isBlind = misses;
      await expect(write('a', other, { replace: false })).rejects.toMatchObject({ code: 'failed' });
    }
    expect([(await bucket.get('a')).equals(bytes), await bucket.uploads()]).toEqual([true, []]);
  });

  test('a download that is cut or stalls is fetched again from its range', async () => {
    const faults = [(response) => response.destroy(), () => {}];
    const { bucket, read } = await meddled(
      async ({ headers }, pass, response) => {
        const fault = headers.range?.startsWith(`bytes=${4 * MIB}-`) && faults.shift();
        if (!fault) return;
        const answer = await pass();
        response.writeHead(answer.status, answer.headers);
        return response.write(answer.body.subarray(0, MIB), () => fault(response));
      },
      { timeout: '1s' },
    );
    await bucket.put('a', LARGE);
    expect((await read('a')).equals(LARGE)).toBe(true);
    expect(faults).toEqual([]);
  });

  test('an object that has been replaced is not read on, copied or removed', async () => {
    const { bucket, store } = await meddled();
    await bucket.put('a', LARGE);
    const file = await store.find('a', signal);
    const reading = store.read(file, signal);
    await reading.next();
    await bucket.put('a', Buffer.from(LARGE).reverse());
    await expect(buffer(reading)).rejects.toMatchObject({ code: 'not-found' });
    await expect(store.copy(file, 'b', signal)).rejects.toMatchObject({ code: 'not-found' });
    await store.remove(file, signal);
    expect(await bucket.names()).toEqual(['a']);
  });

  test('an object with a Content-Encoding is read as it is stored', async () => {
    const packed = gzipSync('a,b\n'.repeat(100));
    // Some storage unpacks such an object for a client that does not say that it takes gzip.
    const { bucket, read } = await meddled(({ headers }) =>
      headers.range && headers['accept-encoding'] !== 'gzip'
        ? { body: gunzipSync(packed) }
        : undefined,
    );
    await bucket.put('a', packed, { 'content-encoding': 'gzip' });
    expect(await read('a')).toEqual(packed);
  });

  test('engine check tells a wrong key from a missing bucket', async () => {
    const { connection: good } = await scratchBucket();
    const connections = {
      good,
      key: { ...good, secretAccessKey: 'not-the-key' },
      bucket: { ...good, bucket: 'no-such-bucket' },
    };
    const cwd = folderOf(JSON.stringify({ connections, flows: { idle: { steps: [] } } }));
    const { code, stdout } = await command(['check'], { cwd });
    expect(code).toBe(1);
    expect(stdout).toMatch(/good +s3 +ok.*writing was not tried/);
    expect(stdout).toMatch(/key +s3 .*Check `secretAccessKey`/);
    expect(stdout).toMatch(/bucket +s3 .*`bucket` does not exist/);
  });
});

test('a refusal is transient unless the request itself is at fault, and quotes no name', async () => {
  let answer;
  const storage = await service(() => answer);
  const { write } = await open({ ...KEYS, endpoint: storage.url });
  for (const [given, kind, requests, text] of [
    [refusal(403, 'AccessDenied'), 'transient', 1, /lacks the right/],
    [refusal(403, 'RequestTimeTooSkewed'), 'transient', 1, /clock/],
    [refusal(400, 'AuthorizationHeaderMalformed'), 'transient', 1, /`region`/],
    [{ status: 307, headers: { location: storage.url } }, 'transient', 1, /not followed/],
    [refusal(503, 'SlowDown'), 'transient', 3, /503 \(SlowDown\)\.$/],
    [refusal(400, 'EntityTooLarge'), 'permanent', 1, /400 \(EntityTooLarge\)\.$/],
    [refusal(400, 'about private.csv'), 'permanent', 1, /answered 400\.$/],
    [{ body: '<html>Sign in</html>' }, 'transient', 1, /not that of S3/],
  ]) {
    answer = given;
    const failure = await write('private.csv', Buffer.from('a')).catch((error) => error);
    expect(failure).toMatchObject({ code: 'file', kind, message: expect.stringMatching(text) });
    expect(failure.message).not.toContain('private');
    expect(storage.calls.splice(0)).toHaveLength(requests);
  }
  await expect(write('é'.repeat(513), Buffer.from('a'))).rejects.toMatchObject({
    kind: 'permanent',
  });
  expect(storage.calls).toEqual([]);
});

test('a list goes on through every page, even an empty one', async () => {
  const entry = (key) =>
    `<Contents><Key>${key}</Key><Size>1</Size><ETag>"e"</ETag><LastModified>2026-01-01T00:00:00.5Z</LastModified></Contents>`;
  const more = (token) =>
    `<IsTruncated>true</IsTruncated><NextContinuationToken>${token}</NextContinuationToken>`;
  const pages = {
    null: Array.from({ length: 1000 }, (_, n) => entry(`in/${n}`)).join('') + more('a+/='),
    'a+/=': more('b'),
    // This page is from storage that does not encode names.
    b: entry('in/') + entry('in/a+%20'),
  };
  const storage = await service(({ url }) => {
    const token = new URL(url, storage.url).searchParams.get('continuation-token');
    return { body: `<ListBucketResult>${pages[token]}</ListBucketResult>` };
  });
  const { store } = await open({ ...KEYS, endpoint: storage.url });
  const names = [];
  async function list() {
    for await (const { name } of store.list('in/', { deep: false, signal })) names.push(name);
  }
  await list();
  expect([names.length, names.at(-1)]).toEqual([1001, 'in/a+%20']);
  pages.b = '<IsTruncated>true</IsTruncated>';
  await expect(list()).rejects.toThrow(/does not say how to go on/);
});

test('an object of over 5 GiB is copied in ranges, with its type and metadata', async () => {
  const size = 6 * 1024 * MIB + 1;
  const kept = { 'content-type': 'text/csv', 'x-amz-meta-from': 'shop' };
  const storage = await service(({ method, url }) => {
    if (method === 'HEAD') return { headers: kept };
    if (method === 'PUT') return { body: '<CopyPartResult><ETag>"p"</ETag></CopyPartResult>' };
    const root = `${url.includes('uploadId') ? 'Complete' : 'Initiate'}MultipartUploadResult`;
    return { body: `<${root}><UploadId>u</UploadId></${root}>` };
  });
  const { store } = await open({ ...KEYS, endpoint: storage.url });
  await store.copy({ name: 'a', size, version: '1 e' }, 'b', signal);
  let next = 0;
  for (const { headers } of storage.calls.filter(({ method }) => method === 'PUT')) {
    const [from, to] = headers['x-amz-copy-source-range'].match(/\d+/g).map(Number);
    expect([from, headers['x-amz-copy-source-if-match']]).toEqual([next, '"e"']);
    next = to + 1;
  }
  expect(next).toBe(size);
  expect(storage.calls[1].headers).toMatchObject(kept);
  expect(storage.calls.at(-1).body.match(/<Part>/g)).toHaveLength(25);
});

test('a bucket can be named in the host, and is reached through the proxy with a valid signature', async () => {
  const proxy = await service(() => ({ headers: { etag: '"e"' } }));
  const keys = { ...KEYS, sessionToken: 'a-session', region: 'eu-west-1' };
  const { port } = new URL(proxy.url);
  const { write } = await open(
    { ...keys, endpoint: `http://localhost:${port}`, pathStyle: false },
    { HTTP_PROXY: proxy.url, NO_PROXY: '' },
  );
  await write("a b+é(')", Buffer.from('a'));
  const [{ url, headers }] = proxy.calls;
  expect(url).toBe(`http://things.localhost:${port}/a%20b%2B%C3%A9%28%27%29`);
  const { authorization, connection: _, ...signed } = headers;
  const datetime = headers['x-amz-date'];
  const request = { method: 'PUT', url, headers: signed, service: 's3', allHeaders: true };
  expect(authorization).toBe(await new AwsV4Signer({ ...keys, ...request, datetime }).authHeader());
});

test.each([
  [{ endpoint: 's3://things' }, /not the URL of S3/],
  [{ endpoint: 'https://id:key@s3.example' }, /not the URL of S3/],
  [{ endpoint: 'https://s3.example/things/' }, /names the bucket too/],
  [{ endpoint: 'https://things.s3.example' }, /names the bucket too/],
  [{ endpoint: 'http://127.0.0.1:1', pathStyle: false }, /before an IP address/],
  [{ bucket: 'things/inbox' }, /not the name of a bucket/],
  [{ accessKeyId: ' ' }, /blank/],
  [{ accessKeyId: undefined }, /accessKeyId/],
  [{ partSize: '1MiB' }, /under 5MiB/],
])('validate reports %j', async (keys, message) => {
  const found = await diagnose(projectOf({ ...KEYS, endpoint: 'https://s3.example', ...keys }));
  expect(found.filter(({ severity }) => severity === 'error')).toMatchObject([
    { message: expect.stringMatching(message) },
  ]);
});
