import type { Message } from 'amqplib';
import { describeError } from '../../core/failure.ts';
import type { Cause, Envelope } from '../contract/transport.ts';
import { sweep } from './client/sweep.ts';
import { type Collector, collect } from './collector.ts';
import type { AmqpContext } from './context.ts';
import { asCopy, failureNotes, isCopy, readLetter, toLetterProperties } from './properties.ts';
import type { BrokerQueue } from './topology.ts';

/**
 * Dead letters are kept in the database. This collects those that the broker makes, and gives the
 * broker copies where a channel asks for them.
 */
export interface BrokerLetters {
  /** Collects the letters of a declared queue from now on. */
  follow(queue: BrokerQueue): void;
  /** Resolves once the letters that the broker has now are in the database. */
  catchUp(queue: BrokerQueue): Promise<void>;
  /**
   * Publishes a copy of a letter for other programs, if the channel asks for that. It never
   * rejects.
   */
  copy(queue: BrokerQueue, envelope: Envelope, cause: Cause): Promise<void>;
  stop(): Promise<void>;
}

interface Following {
  readonly intake: string;
  readonly collector: Promise<Collector>;
}

export function brokerLetters(context: AmqpContext): BrokerLetters {
  const { broker, publish, inspector, counters, storeLetter, log } = context;
  const followed = new Map<string, Following>();
  const collectors = new Set<Collector>();
  const declared = new Set<string>();
  let stopped = false;

  /** Stores the first `count` letters of a queue, any of which may be stored already. */
  async function adopt(queue: BrokerQueue, from: string, count: number, putBack: boolean) {
    if (count === 0) return;
    const back = { exchange: '', routingKey: from };
    let left = count;
    async function keep(message: Message): Promise<void> {
      const letter = readLetter(queue.name, message);
      if (!isCopy(message))
        await storeLetter({ letter, notes: failureNotes(message), maybeStored: true });
      if (!putBack) return;
      const properties = { ...message.properties, messageId: letter.envelope.id };
      await publish(back, message.content, asCopy(properties, queue.deadLetterLife));
    }
    await sweep(broker, from, () => left-- > 0, keep);
  }

  /** When `copyDeadLetters` has changed, a letter may be in the queue, in its twin, or in both. */
  async function switchOver(queue: BrokerQueue): Promise<void> {
    const { topology, amqp } = queue;
    const { deadLetterQueue, twin } = topology;
    const copying = amqp.copyDeadLetters === true;
    if ((await counters.read(topology.queue)).copying === Number(copying)) return;
    const waiting = await inspector.length(deadLetterQueue);
    await adopt(queue, twin, await inspector.length(twin), false);
    await adopt(queue, deadLetterQueue, waiting, copying);
    if (!copying) await broker.withChannel((channel) => channel.deleteQueue(twin));
    await counters.note(topology.queue, { copying: Number(copying) });
  }

  async function begin(queue: BrokerQueue, previous?: Following): Promise<Collector> {
    // An earlier collector that failed to start has been reported, and has nothing to stop.
    const [old] = await Promise.allSettled([previous?.collector]);
    if (old.status === 'fulfilled') await old.value?.stop();
    await switchOver(queue);
    const { intake, prepare } = queue.topology;
    const collector = collect(
      context,
      queue,
      intake,
      declared.has(queue.name) ? prepare : undefined,
    );
    collectors.add(collector);
    if (stopped) await collector.stop();
    return collector;
  }

  function collectorOf(queue: BrokerQueue): Promise<Collector> {
    const { name, topology } = queue;
    const previous = followed.get(name);
    if (previous?.intake === topology.intake) return previous.collector;
    const collector = begin(queue, previous).catch((error) => {
      followed.delete(name);
      throw error;
    });
    followed.set(name, { intake: topology.intake, collector });
    return collector;
  }

  return {
    follow(queue) {
      declared.add(queue.name);
      collectorOf(queue).catch((error) => {
        const fields = { channel: queue.name, reason: describeError(error) };
        if (!stopped) log.warn(fields, 'Dead letters wait on the broker');
      });
    },
    async catchUp(queue) {
      // The queues of a channel that has left the project may be gone, and are not made again.
      if (!declared.has(queue.name) && (await inspector.length(queue.topology.intake)) === 0) {
        if (!followed.has(queue.name)) return;
      }
      await (await collectorOf(queue)).catchUp();
    },
    async copy({ name: channel, amqp, topology, deadLetterLife }, envelope, cause) {
      if (!amqp.copyDeadLetters) return;
      const properties = asCopy(toLetterProperties(envelope, cause), deadLetterLife);
      // The letter is safe, and a dead-letter queue that is full must not hold up the channel.
      await publish(topology.dead, envelope.body, properties).catch((error) => {
        const fields = { id: envelope.id, channel, reason: describeError(error) };
        log.error(fields, 'The broker may have no copy of a dead letter');
      });
    },
    async stop() {
      stopped = true;
      await Promise.all([...collectors].map((collector) => collector.stop()));
    },
  };
}
