import type { Channel } from 'amqplib';
import { SetupError } from '../../core/failure.ts';
import type { Queue } from '../contract/transport.ts';
import type { Destination, Preparation } from './client/publisher.ts';

/**
 * A queue's arguments can never change, so only its names come from YAML. The engine finds the
 * messages that crash it by itself. The broker's limit is a fallback, for when the engine cannot
 * count them.
 */
const DELIVERY_LIMIT = 100;
/** RabbitMQ 4 would by default drop a letter after twenty deliveries. */
const NO_DELIVERY_LIMIT = 2 ** 31 - 1;
const MAX_NAME_BYTES = 255;

/** Where one queue channel's messages go on the broker. */
export interface Topology {
  readonly queue: string;
  readonly deadLetterQueue: string;
  /**
   * While the dead-letter queue is left to other programs, this queue gets the same letters for the
   * engine.
   */
  readonly twin: string;
  /** The one of these two that the engine empties into the database. */
  readonly intake: string;
  readonly prepare: Preparation;
  readonly main: Destination;
  readonly dead: Destination;
  /**
   * This route leads straight to the queue, so that other queues on the exchange see no message
   * twice.
   */
  readonly again: Destination;
}

export interface BrokerQueue extends Queue {
  readonly topology: Topology;
}

function declareQuorum(channel: Channel, name: string, settings: Record<string, unknown>) {
  return channel.assertQueue(name, { arguments: { 'x-queue-type': 'quorum', ...settings } });
}

export function planTopology({ name, amqp }: Queue, prefix: string): Topology {
  const { routingKey } = amqp;
  const exchange = prefix + amqp.exchange;
  const queue = prefix + amqp.queue;
  const deadLetterExchange = prefix + amqp.deadLetterExchange;
  const deadLetterQueue = prefix + amqp.deadLetterQueue;
  const twin = `${deadLetterQueue}.twin`;
  const intake = amqp.copyDeadLetters ? twin : deadLetterQueue;
  const longest = [exchange, queue, deadLetterExchange, twin, routingKey];
  if (longest.some((each) => Buffer.byteLength(each) > MAX_NAME_BYTES)) {
    throw new SetupError(`A name of the channel "${name}" is too long for the broker.`);
  }

  async function prepare(channel: Channel): Promise<void> {
    await channel.assertExchange(deadLetterExchange, 'direct');
    for (const letters of new Set([deadLetterQueue, intake])) {
      await declareQuorum(channel, letters, { 'x-delivery-limit': NO_DELIVERY_LIMIT });
      await channel.bindQueue(letters, deadLetterExchange, routingKey);
    }
    await channel.assertExchange(exchange, 'direct');
    await declareQuorum(channel, queue, {
      'x-delivery-limit': DELIVERY_LIMIT,
      'x-dead-letter-exchange': deadLetterExchange,
      'x-dead-letter-routing-key': routingKey,
      'x-dead-letter-strategy': 'at-least-once',
      // With any other overflow the broker falls back, silently, to at-most-once.
      'x-overflow': 'reject-publish',
    });
    await channel.bindQueue(queue, exchange, routingKey);
  }

  return {
    queue,
    deadLetterQueue,
    twin,
    intake,
    prepare,
    main: { exchange, routingKey, prepare },
    dead: { exchange: deadLetterExchange, routingKey, prepare },
    again: { exchange: '', routingKey: queue, prepare },
  };
}
