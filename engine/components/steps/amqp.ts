import { parseDuration } from '../../core/duration.ts';
import { Failure, toFailure } from '../../core/failure.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import { contentTypeOf, writeBody } from '../../formats/body.ts';
import * as option from '../../kit/options.ts';
import type { Services } from '../../kit/services.ts';
import { defineStep } from '../../kit/step.ts';
import { writingFields } from '../../language/options/bodies.ts';
import { brokerName, brokerUrl, chooseBroker } from '../../language/options/broker.ts';
import { converted } from '../../language/options/converted.ts';
import type { BrokerConnection } from '../../queues/amqp/client/connection.ts';
import { MAX_EXPIRATION, toProperties } from '../../queues/amqp/properties.ts';
import type { PublishTo } from '../../queues/foreign/broker.ts';
import { toTable } from '../../queues/foreign/fields.ts';
import { checkBodySize } from '../../storage/encoding/body.ts';

const options = option
  .object('Publishes to a queue or an exchange that another system owns, then goes on.', {
    url: brokerUrl,
    queue: option.textTemplate('The queue, reached through the default exchange.').optional(),
    exchange: brokerName('The exchange, in place of `queue`.').optional(),
    routingKey: option.textTemplate('The routing key for `exchange`.').optional(),
    ...writingFields,
    headers: option.valueMap("The headers, if not the message's own.").optional(),
    properties: option
      .object('AMQP properties.', {
        messageId: option.textTemplate("The message's `id` unless set.").optional(),
        correlationId: option.textTemplate('The id of the request being answered.').optional(),
        replyTo: option.textTemplate('The queue for an answer.').optional(),
        type: option.textTemplate('The kind of message.').optional(),
        contentType: option.textTemplate('That of the `format` unless set.').optional(),
        priority: converted('From 0 to 255, for a queue that has priorities.', (value) =>
          wholeNumber('priority', value, 255),
        ).optional(),
        expiration: converted(
          'How long it may wait in a queue: a duration, or milliseconds.',
          expirationOf,
        ).optional(),
      })
      .default({}),
  })
  .refine((read, place) => {
    option.exactlyOne(['queue', 'exchange'], place);
    option.exclude('queue', ['routingKey'], place);
    return { ...read, url: chooseBroker(read.url, place) };
  });

/** One connection to each broker, made when a step first needs it. */
function brokers({ log, onStop }: Services) {
  const links = new Map<string, Promise<BrokerConnection>>();
  onStop(async () => {
    await Promise.allSettled([...links.values()].map(async (broker) => (await broker).close()));
  });
  return async (url: string, exchange: string): Promise<PublishTo> => {
    const { connectTo, publisherTo } = await import('../../queues/foreign/broker.ts');
    const broker = links.get(url) ?? connectTo(url, 'amqp steps', log);
    links.set(url, broker);
    return publisherTo(await broker, exchange);
  };
}

function wholeNumber(name: string, value: Value, most: number): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (Number.isInteger(number) && Number(number) >= 0 && Number(number) <= most)
    return Number(number);
  throw new Failure('mapping', `\`${name}\` is a whole number from 0 to ${most}.`);
}

/** In milliseconds. */
function expirationOf(value: Value): string {
  const duration = typeof value === 'string' ? parseDuration(value) : undefined;
  return String(wholeNumber('expiration', duration ?? value, MAX_EXPIRATION));
}

/** RabbitMQ also routes by these two headers, so only the YAML may set them. */
function withoutRouting({ CC: _, BCC: __, ...headers }: ValueMap): ValueMap {
  return headers;
}

export default defineStep({
  name: 'amqp',
  kind: 'adapter',
  needs: ['no-transaction'],
  options,
  details:
    'It finishes when the broker has confirmed the persistent message. Nothing is declared, and ' +
    '`AMQP_PREFIX` is not put before names. A broker that is down, a missing exchange and a ' +
    'message that no queue takes are transient failures. A retry can publish twice, with the ' +
    "same `messageId`. For the engine's own channels use `send`.",
  example: `
- amqp:
    url: \${SHOP_AMQP_URL}
    exchange: shipping
    routingKey: orders.\${{ payload.region }}`,
  build(read, { shared, standIn }) {
    const { url, queue, exchange: target = '', format } = read;
    const connect = shared(brokers);
    const given = Object.entries(read.properties).flatMap(([name, render]) =>
      render ? [[name, render] as const] : [],
    );
    let publisher: Promise<PublishTo> | undefined;

    return {
      async each(exchange) {
        const { id, timestamp, traceparent } = exchange;
        const routingKey = (queue ?? read.routingKey)?.(exchange) ?? '';
        const payload = read.payload ? read.payload(exchange) : exchange.payload;
        const headers = read.headers?.(exchange) ?? withoutRouting(exchange.headers);
        const properties = Object.fromEntries(given.map(([name, get]) => [name, get(exchange)]));
        const { type, content } = writeBody(format, payload);
        const body = Buffer.from(content);
        checkBodySize(body);
        if (standIn) {
          const place: ValueMap = queue ? { queue: routingKey } : { exchange: target, routingKey };
          return void (await standIn('amqp', { ...place, payload, headers, properties }));
        }

        const own = toProperties(
          { id, timestamp, traceparent, body, attempts: 0 },
          toTable(headers),
        );
        try {
          publisher ??= connect(url, target);
          const publish = await publisher;
          await publish(routingKey, body, {
            ...own,
            ...properties,
            contentType: contentTypeOf(type, properties.contentType as string | undefined),
          });
        } catch (error) {
          // Another system's outage spends attempts, or a message could wait for it without end.
          const failure = toFailure(error);
          throw failure.code === 'broker' ? failure.with({ kind: 'transient' }) : failure;
        }
      },
    };
  },
});
