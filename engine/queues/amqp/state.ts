import type { Database } from '../../storage/database/contract/database.ts';
import type { QueueState } from '../contract/transport.ts';
import { MAX_MEMBERS } from '../packs/format.ts';
import { retriesOf } from '../rows/retries.ts';
import { readState } from '../rows/statements.ts';
import type { Inspector } from './client/inspector.ts';
import type { Counters } from './counters.ts';
import type { DelayQueues } from './delay-queues.ts';
import type { BrokerQueue } from './topology.ts';

/** Measures a channel, whose messages are partly on the broker and partly in the database. */
export interface QueueGauge {
  /** Records the time of a message that has just left the head of a channel's queue. */
  noteTaken(channel: string, timestamp: string): void;
  /** The messages that this process holds during a pause, by channel. The broker does not count them. */
  readonly held: ReadonlyMap<string, number>;
  noteHeld(channel: string, more: number): void;
  read(queue: BrokerQueue): Promise<QueueState>;
  onBroker(queue: BrokerQueue): Promise<QueueState>;
}

export function createGauge(
  database: Database,
  { length }: Inspector,
  delays: DelayQueues,
  counters: Counters,
): QueueGauge {
  const lastTaken = new Map<string, string>();
  const lastEmpty = new Map<string, number>();
  const held = new Map<string, number>();
  const startedAt = Date.now();

  /**
   * AMQP cannot look at the first message of a queue. It must have come after the last message that
   * was taken, and after the queue was last seen empty.
   */
  function estimateAge(channel: string, ready: number): number {
    if (ready === 0) lastEmpty.set(channel, Date.now());
    const taken = Date.parse(lastTaken.get(channel) ?? '') || 0;
    const since = Math.max(taken, lastEmpty.get(channel) ?? (taken || startedAt));
    return ready === 0 ? 0 : Math.max(0, Date.now() - since);
  }

  async function onBroker({ name, topology }: BrokerQueue): Promise<QueueState> {
    const delayed = await delays.length(topology.queue);
    const ready = await length(topology.queue);
    const { packed } = await counters.read(topology.queue);
    const inPacks = Math.min(Math.max(packed, 0), ready * (MAX_MEMBERS - 1));
    return {
      depth: delayed + ready + inPacks,
      oldestAge: estimateAge(name, ready),
      deadLetters: await length(topology.intake),
    };
  }

  return {
    noteTaken: (channel, timestamp) => void lastTaken.set(channel, timestamp),
    held,
    noteHeld: (channel, more) => void held.set(channel, (held.get(channel) ?? 0) + more),
    onBroker,
    async read(queue) {
      const outbox = await readState(database, queue.name);
      const returns = await readState(database, retriesOf(queue.name));
      const broker = await onBroker(queue);
      return {
        depth: outbox.depth + returns.depth + broker.depth,
        oldestAge: Math.max(outbox.oldestAge, returns.oldestAge, broker.oldestAge),
        deadLetters: outbox.deadLetters + broker.deadLetters,
      };
    },
  };
}
