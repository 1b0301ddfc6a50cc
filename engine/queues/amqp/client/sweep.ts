import type { Message } from 'amqplib';
import { gatherAcknowledgements } from './acknowledgements.ts';
import type { BrokerConnection } from './connection.ts';

/**
 * Each message that was fetched is settled by a command of its own. The broker holds back those
 * beyond 32, and forgets them if the channel is closed.
 */
const PAGE_SIZE = 24;
const PAGE_BYTES = 8 * 1024 * 1024;

/**
 * Takes messages from the head of a queue, until it is empty or one is not `wanted`, which goes
 * back. Each is acknowledged once `keep` has made it durable elsewhere. Returns their number.
 */
export function sweep(
  broker: BrokerConnection,
  queue: string,
  wanted: (message: Message) => boolean,
  keep: (message: Message) => Promise<void>,
): Promise<number> {
  return broker.withChannel(async (channel) => {
    const acknowledgements = gatherAcknowledgements(channel);
    let total = 0;
    for (let more = true; more; ) {
      const page: Message[] = [];
      for (let bytes = 0; more && page.length < PAGE_SIZE && bytes < PAGE_BYTES; ) {
        const message = await channel.get(queue);
        more = message && wanted(message);
        if (message && more) page.push(message);
        if (message) bytes += message.content.length;
      }
      for (const message of page) acknowledgements.expect(message);
      const results = await Promise.allSettled(page.map(keep));
      page.forEach((message, index) => {
        acknowledgements.settle(
          message,
          results[index]?.status === 'fulfilled' ? 'ack' : 'requeue',
        );
      });
      await acknowledgements.drained();
      for (const result of results) if (result.status === 'rejected') throw result.reason;
      total += page.length;
    }
    return total;
  });
}
