import type { Message } from 'amqplib';
import { readClock } from '../../storage/database/clock.ts';
import { unreadCause } from '../contract/letters.ts';
import { sweep } from './client/sweep.ts';
import type { AmqpContext } from './context.ts';
import { failureNotes, readEnvelope, readSentAt } from './properties.ts';
import type { BrokerQueue } from './topology.ts';

/**
 * Makes dead letters of the messages older than `life` in a queue that has no consumer.
 *
 * To see the head is to deliver it, which counts against its delivery limit. So the time of a head
 * that is too young is noted, and nobody looks again until it is old enough.
 */
export async function parkUnreadMessages(
  { database, broker, inspector, counters, storeLetter }: AmqpContext,
  { name: channel, topology: { queue } }: BrokerQueue,
  life: number,
): Promise<number> {
  const found = await inspector.look(queue);
  if (!found || found.consumerCount > 0 || found.messageCount === 0) return 0;
  const now = await readClock(database);
  const { head_time: noted } = await counters.read(queue);
  if (noted > now - life) return 0;

  let headTime = 0;
  function isOld(message: Message): boolean {
    counters.count(queue, 'taken');
    // A message that bears no time counts from when an earlier call first found it.
    const fallback = message.fields.redelivered && noted > 0 ? noted : now;
    const time = Date.parse(readSentAt(message) ?? '') || fallback;
    if (time > now - life) headTime = Math.min(time, now);
    return headTime === 0;
  }
  const given = { ...unreadCause(life), channel, failedAt: new Date(now).toISOString() };
  const parked = await sweep(broker, queue, isOld, (message) =>
    // A replayed message still has the receipt of its last expiry, so receipts are not checked
    // here.
    storeLetter({
      letter: { ...given, envelope: readEnvelope(message) },
      notes: failureNotes(message),
      maybeStored: false,
    }),
  );
  await counters.note(queue, { head_time: headTime });
  return parked;
}
