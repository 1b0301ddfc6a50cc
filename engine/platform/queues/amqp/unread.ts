import type { Message } from 'amqplib';
import { unreadCause } from '../contract/letters.ts';
import type { Parts } from './parts.ts';
import { sweep } from './sweep.ts';
import type { BrokerQueue } from './topology.ts';
import { readParcel, readSentAt } from './wire.ts';

/**
 * Makes dead letters of the messages older than `life` in a queue that has no consumer.
 *
 * To see the head is to deliver it, which counts against its delivery limit. So the time of a head
 * that is too young is noted, and nobody looks again until it is old enough.
 */
export async function parkUnreadMessages(
  { link, inspector, ledger, storeLetter }: Parts,
  { name: channel, topology: { queue } }: BrokerQueue,
  life: number,
): Promise<number> {
  const found = await inspector.look(queue);
  if (!found || found.consumerCount > 0 || found.messageCount === 0) return 0;
  const now = Date.now();
  const { head_time: noted } = await ledger.read(queue);
  if (noted > now - life) return 0;

  let headTime = 0;
  function isOld(message: Message): boolean {
    ledger.count(queue, 'taken');
    // One that bears no time is as old as the look that last found it.
    const fallback = message.fields.redelivered && noted > 0 ? noted : now;
    const time = Date.parse(readSentAt(message) ?? '') || fallback;
    if (time > now - life) headTime = Math.min(time, now);
    return headTime === 0;
  }
  const given = { ...unreadCause(life), channel, failedAt: new Date(now).toISOString() };
  const parked = await sweep(link, queue, isOld, (message) =>
    // A replayed message has the receipt of its last expiry, so none can be trusted here.
    storeLetter({ letter: { ...given, parcel: readParcel(message) }, message, doubtful: false }),
  );
  await ledger.note(queue, { head_time: headTime });
  return parked;
}
