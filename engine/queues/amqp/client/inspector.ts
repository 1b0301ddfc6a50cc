import type { Channel, Replies } from 'amqplib';
import { describeError } from '../../../core/failure.ts';
import { Semaphore } from '../../../core/semaphore.ts';
import { deferred } from '../../delivery/unconfirmed.ts';
import { type BrokerConnection, isNotFound } from './connection.ts';

/** What AMQP tells of a queue whose name is known. Looking changes nothing. */
export interface Inspector {
  /** Gives nothing if the queue does not exist. */
  look(queue: string): Promise<Replies.AssertQueue | undefined>;
  /**
   * Counts the messages that are ready. A queue that does not answer the broker in time reads as
   * empty.
   */
  length(queue: string): Promise<number>;
}

/** All looks take turns on one channel. */
export function createInspector(broker: BrokerConnection): Inspector {
  let channel: Channel | undefined;
  const inTurn = new Semaphore(1);

  async function ask(queue: string): Promise<Replies.AssertQueue | undefined> {
    try {
      channel ??= (await broker.channel()).on('close', () => {
        channel = undefined;
      });
      return await channel.checkQueue(queue);
    } catch (error) {
      if (isNotFound(error)) return undefined;
      throw deferred('broker', describeError(error));
    }
  }

  const look = (queue: string) => inTurn.run(() => ask(queue));
  return { look, length: async (queue) => (await look(queue))?.messageCount ?? 0 };
}
