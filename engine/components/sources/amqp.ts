import { bodyFormats, parseBody } from '../../formats/body.ts';
import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import { brokerName, brokerUrl, chooseBroker } from '../../language/options/broker.ts';
import { consuming } from './queue/attempts.ts';
import { planQueue, queueFields } from './queue/options.ts';

const MAX_DEPTH = 128;

const options = option
  .object('Reads a queue that another system owns. The body becomes the payload.', {
    url: brokerUrl,
    queue: brokerName('The queue. It is never declared, and `AMQP_PREFIX` is not put before it.'),
    format: option
      .choice('How the body is parsed, whatever its content type says.', bodyFormats)
      .default('json'),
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

export default defineSource({
  name: 'amqp',
  options,
  details:
    'A message is acknowledged once the flow has finished with it. One that fails, cannot be ' +
    "parsed or is redelivered moves to the engine's own queue `<flow>:retries`, which has the " +
    'retries and dead letters of a queue channel. Headers keep their names, bytes become base64, ' +
    "and the broker's own notes, such as `x-death`, are left out. " +
    'A `messageId` that is a UUIDv7 becomes the `id`, and any other gives the same `id` for the ' +
    'same body. Without one, a redelivery has a new `id`. While the broker is down or the queue ' +
    'is missing, `/readyz` says so and the engine keeps trying.',
  example: `
amqp:
  url: \${SHOP_AMQP_URL}
  queue: shop.orders
  retry: { attempts: 5 }`,
  build(read, context) {
    if (context.standIn) return {};
    const parse = (body: Buffer, charset: string | undefined) =>
      parseBody(body, { format: read.format, charset }, MAX_DEPTH).payload;
    return consuming(context.database, async () => {
      const { readForeignQueue } = await import('./queue/foreign-queue.ts');
      return readForeignQueue({ ...read, parse }, context);
    });
  },
});
