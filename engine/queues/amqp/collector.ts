import type { Message } from 'amqplib';
import { describeError } from '../../core/failure.ts';
import { repeat } from '../../core/repeat.ts';
import type { Consumer } from '../contract/transport.ts';
import { deferred } from '../delivery/unconfirmed.ts';
import type { Preparation } from './client/publisher.ts';
import { subscribe } from './client/subscription.ts';
import type { AmqpContext } from './context.ts';
import { failureNotes, isCopy, readLetter } from './properties.ts';
import type { BrokerQueue } from './topology.ts';

/**
 * A broker's policy cannot drop a letter that has been delivered, so a whole burst is taken at
 * once.
 */
const CONCURRENCY = 1000;
const CHECK_INTERVAL = 20;
/** How long `catchUp` waits without progress. */
const STALL = 15_000;

export interface Collector extends Pick<Consumer, 'stop'> {
  /** Resolves once the letters that are in the queue now are in the database. */
  catchUp(): Promise<void>;
}

/**
 * Moves the letters of a queue on the broker to the database, as they arrive. It does not pause
 * while the database is down: each letter handed back would count against a delivery limit.
 */
export function collect(
  { broker, inspector, counters, storeLetter, log }: AmqpContext,
  { name: channel, topology }: BrokerQueue,
  queue: string,
  declare?: Preparation,
): Collector {
  /** The letters that the present subscription has taken, and has not yet stored. */
  let inHand = new Set<Message>();
  let stored = 0;
  let problem: string | undefined;

  function keep(message: Message): () => Promise<void> {
    const letter = readLetter(channel, message);
    let maybeStored = message.fields.redelivered;
    return async () => {
      try {
        if (!isCopy(message))
          await storeLetter({ letter, notes: failureNotes(message), maybeStored });
      } catch (error) {
        maybeStored = true;
        problem = describeError(error);
        throw error;
      }
      problem = undefined;
      inHand.delete(message);
      stored++;
      // The engine has already logged the letters that it gave up itself.
      if (letter.flow !== null || maybeStored || isCopy(message)) return;
      const { envelope, code, error } = letter;
      log.error({ id: envelope.id, channel, code, error }, 'A message went to dead letters');
    };
  }

  const consumer = subscribe(broker, {
    queue,
    concurrency: CONCURRENCY,
    renew: true,
    log,
    async prepare(opened) {
      inHand = new Set();
      opened.on('delivery', (message: Message) => {
        counters.count(topology.queue, 'taken');
        inHand.add(message);
      });
      await declare?.(opened);
    },
    handle: async (message) => keep(message),
  });

  return {
    stop: consumer.stop,
    async catchUp() {
      const left = async () => (await inspector.length(queue)) + inHand.size;
      const goal = stored + (await left());
      let last = { stored, at: performance.now() };
      async function check(): Promise<'done' | undefined> {
        if (stored >= goal || (await left()) === 0) return 'done';
        if (stored > last.stored) last = { stored, at: performance.now() };
        if (performance.now() - last.at <= STALL) return;
        const cause = problem ?? consumer.problem ?? 'The broker does not deliver them.';
        throw deferred('broker', `The letters in ${queue} cannot be collected. ${cause}`);
      }
      await repeat(check, { pause: CHECK_INTERVAL, immediately: true });
    },
  };
}
