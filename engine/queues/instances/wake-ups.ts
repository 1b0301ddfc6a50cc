// An instance of a durable flow runs only while a process holds one of its wake-ups. A wake-up is a
// row in the queue `FLOW:instances`, and says no more than "look at the instance with this key". So
// instances get their leases, timers, crash counts and dead letters from the queues.
//
// A start and a signal each queue a wake-up in their own commit. A timer is a wake-up that is put
// back until its time. One too many does no harm, since the instance's state says what is to be done.

import { encodePlain } from '../../storage/encoding/body.ts';
import type { Envelope } from '../contract/transport.ts';

const EMPTY = encodePlain(null);

export const instanceQueue = (flow: string) => `${flow}:instances`;

/** Its id is the hash of the instance's key. */
export function wakeUpFor(key: string, now: number): Envelope {
  return { id: key, timestamp: new Date(now).toISOString(), body: EMPTY, attempts: 0 };
}

/** The dead letter of a failed instance has the instance's id. A replay makes a wake-up of it. */
export function letterFor(id: string, flow: string, now: number): Envelope {
  return { ...wakeUpFor(id, now), body: encodePlain({ instance: id, flow }) };
}

export const isReplay = ({ body }: Envelope) => !body.equals(EMPTY);
