import { Failure } from '../../core/failure.ts';
import { bodyFormats, readBody } from '../../formats/body.ts';
import { decompress, isCompression } from '../../formats/compression.ts';
import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import { bodyFields } from '../../language/options/bodies.ts';
import { brokerName, brokerUrl, chooseBroker } from '../../language/options/broker.ts';
import type { Read } from '../../language/options/option.ts';
import type { BodyLabels } from '../../queues/foreign/bodies.ts';
import { consuming } from './queue/attempts.ts';
import { planQueue, queueFields } from './queue/options.ts';

const MAX_UNPACKED = 16 * 1024 * 1024;
const CHARSET =
  /^(?:utf-?(?:8|16|32)|iso-?8859|windows-?\d|cp\d|latin|(?:us-)?ascii|shift|euc|gb|big5|koi8)/;
const UNREAD_COMPRESSION = /^(?:zstd|snappy|lz4|lzma|xz|bzip2|zip|compress)$/;

const options = option
  .object('Reads a queue that another system owns. The body becomes the payload.', {
    url: brokerUrl,
    queue: brokerName('The queue. It is never declared, and `AMQP_PREFIX` is not put before it.'),
    format: option
      .choice('How the body is parsed, whatever its content type says.', bodyFormats)
      .default('json'),
    ...bodyFields,
    propertiesHeader: option
      .text('A header to take `exchange`, `routingKey`, `correlationId`, `replyTo` and the rest.')
      .optional(),
    ...queueFields,
  })
  .refine((read, place) => ({
    ...read,
    url: chooseBroker(read.url, place),
    retries: planQueue(`${place.reader.component.name}:retries`, read),
  }));

/** `contentEncoding` names a compression, a charset, or both, as Spring's `gzip:UTF-8` does. */
function parseLabelled(body: Buffer, labels: BodyLabels, read: Read<typeof options>) {
  const codings = labels.contentEncoding?.toLowerCase().match(/[^\s,:]+/g) ?? [];
  const [compression, second] = codings.filter(isCompression);
  if (second || codings.some((each) => UNREAD_COMPRESSION.test(each))) {
    throw new Failure(
      'unsupported',
      'The body is compressed, but not once as gzip, deflate or br.',
    );
  }
  const bytes = compression ? decompress(body, compression, MAX_UNPACKED) : body;
  const charset = labels.charset ?? codings.find((each) => CHARSET.test(each));
  return readBody(bytes, { ...labels, charset, format: read.format }, read).payload;
}

export default defineSource({
  name: 'amqp',
  options,
  details:
    'A message is acknowledged once the flow has finished with it. One that fails, cannot be ' +
    "parsed or is redelivered moves to the engine's own queue `<flow>:retries`, which has the " +
    'retries and dead letters of a queue channel. Headers keep their names, bytes become base64, ' +
    "and the broker's own notes, such as `x-death`, are left out. " +
    '`contentEncoding` may name a charset, or gzip, deflate or br, which unpack to at most 16 MiB. ' +
    'A `messageId` that is a UUIDv7 becomes the `id`, and any other gives the same `id` for the ' +
    'same body. Without one, a redelivery has a new `id`. While the broker is down or the queue ' +
    'is missing, `/readyz` says so and the engine keeps trying.',
  example: `
amqp:
  url: \${SHOP_AMQP_URL}
  queue: shop.orders
  retry: { attempts: 5 }`,
  pausedAs: ({ retries }) => retries.name,
  build(read, context) {
    if (context.standIn) return {};
    const parse = (body: Buffer, labels: BodyLabels) => parseLabelled(body, labels, read);
    return consuming(context.needs, async () => {
      const { readForeignQueue } = await import('./queue/foreign-queue.ts');
      return readForeignQueue({ ...read, parse }, context);
    });
  },
});
