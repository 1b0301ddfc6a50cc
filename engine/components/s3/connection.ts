import { isIP } from 'node:net';
import {
  defineConnection,
  http,
  type Opened,
  option,
  type Pools,
  type ReadableFileStore,
  tasks,
} from '../../kit/index.ts';
import { copy } from './copy.ts';
import { ABORT_DEADLINE } from './multipart.ts';
import { find, list, read, remove } from './objects.ts';
import { sender } from './requests.ts';
import { standInStore } from './stand-in.ts';
import { upload } from './upload.ts';

const MIB = 1024 * 1024;

function isEndpoint(text: string): boolean {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text)) return false;
  const { username, password, search, hash } = new URL(text);
  return !(username || password || search || hash);
}

/** Space around a setting is dropped, because one that is pasted often ends in a line break. */
const checked = (
  text: ReturnType<typeof option.text>,
  isValid: (written: string) => boolean,
  message: string,
  remedy: string,
) =>
  text.refine((written, { reader, refuse }) =>
    isValid(written.trim()) || !reader.component.active
      ? written.trim()
      : refuse({ code: 'invalid-value', message, remedy }),
  );

const credential = (text: ReturnType<typeof option.text>) =>
  checked(
    text,
    (written) => /^[ -~]+$/.test(written),
    'This is blank or is not ASCII, so every request would be refused.',
    'Give the key of an account that may use the bucket.',
  );

const options = option
  .object('A bucket in S3, or in any storage that speaks its protocol.', {
    endpoint: checked(
      option.text('The URL of the storage, without the bucket.'),
      isEndpoint,
      'This is not the URL of S3 storage.',
      'Write one such as `https://s3.eu-west-1.amazonaws.com`, with no credentials and no query.',
    ),
    bucket: checked(
      option.text('Its name. It is never created.'),
      (written) => /^[a-z0-9][\w.-]*$/i.test(written),
      'This is not the name of a bucket.',
      'Write the name alone. A path inside the bucket goes in the `folder` of a step or a source.',
    ),
    region: checked(
      option.text('The region that requests are signed for.'),
      (written) => /^[\w-]+$/.test(written),
      'This is not the name of a region.',
      'Write one such as `eu-west-1`.',
    ).default('us-east-1'),
    accessKeyId: credential(option.text("The key's id.")),
    secretAccessKey: credential(option.secret('The key.')),
    sessionToken: option
      .secret('For temporary credentials.')
      .refine((written) => written.trim())
      .optional(),
    pathStyle: option
      .boolean("Names the bucket in the URL's path. Otherwise it goes before the host's name.")
      .default(true),
    partSize: option
      .size('A larger file is uploaded in parts of this size, and can have 10,000 of them.')
      .refine((size, { refuse }) => {
        if (size >= 5 * MIB && size <= 1024 * MIB) return size;
        const message = 'S3 refuses a part under 5MiB, and the engine holds two parts in memory.';
        return refuse({ code: 'invalid-value', message, remedy: 'Write from `5MiB` to `1GiB`.' });
      })
      .default('8MiB'),
    timeout: option
      .duration('For how long the storage may be silent, and one part may take to send.')
      .default('60s'),
    tls: option.tls,
  })
  .refine((read, { reader, refuse }) => {
    if (!reader.component.active) return read;
    const { hostname, pathname } = new URL(read.endpoint);
    if (!read.pathStyle && (isIP(hostname) || hostname.startsWith('['))) {
      const message = "A bucket's name cannot go before an IP address.";
      refuse({ code: 'conflicting-keys', message, remedy: 'Remove `pathStyle`.' });
    }
    const isInHost = hostname.startsWith(`${read.bucket}.s3.`);
    if (isInHost || pathname.replace(/\/$/, '').endsWith(`/${read.bucket}`)) {
      const message =
        '`endpoint` names the bucket too, so files would land in a folder of that name.';
      refuse({ code: 'conflicting-keys', message, remedy: 'Take the bucket out of `endpoint`.' });
    }
    return read;
  });

export default defineConnection({
  name: 's3',
  options,
  details:
    'For the `file` source and step. It needs no further package. Only these credentials are ' +
    'used, never those of the host. See [Buckets](../connections.md#buckets).',
  example: `archive:
  type: s3
  endpoint: \${S3_ENDPOINT}
  bucket: exports
  accessKeyId: \${S3_ACCESS_KEY_ID}
  secretAccessKey: \${S3_SECRET_ACCESS_KEY}`,
  open(
    { tls, partSize, ...address },
    { name: connection, network, log, signal },
  ): Opened<ReadableFileStore> {
    let pools: Promise<Pools> | undefined;
    const send = sender(address, () => {
      pools ??= http.openPools(network, tls);
      return pools;
    });
    const bucket = { name: address.bucket, connection, send, log };
    const uploads = new Set<Promise<void>>();
    function tracked(work: Promise<void>): Promise<void> {
      uploads.add(work);
      return work.finally(() => uploads.delete(work));
    }
    return {
      client: {
        location: `${new URL(address.endpoint).host}/${address.bucket}`,
        write: (file) => tracked(upload(bucket, file, partSize)),
        copy: (...given) => tracked(copy(bucket, ...given)),
        list: (...given) => list(send, ...given),
        find: (...given) => find(send, ...given),
        read: (...given) => read(send, ...given),
        remove: (...given) => remove(send, ...given),
      },
      async check() {
        const query = { 'list-type': '2', 'max-keys': '1' };
        await send({ method: 'GET', query, result: 'ListBucketResult', signal });
        return 'writing was not tried';
      },
      async close() {
        // An upload that a stop has cut short still needs the pools, in order to be aborted.
        await tasks.within(ABORT_DEADLINE, Promise.allSettled(uploads));
        await (await pools)?.destroy();
      },
    };
  },
  standIn: (_, context) => ({ client: standInStore(context) }),
});
