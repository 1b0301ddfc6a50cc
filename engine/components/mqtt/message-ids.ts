// Gives a message that the broker sends again the id that it had the first time.
//
// MQTT has no message id. A repeat has the DUP flag and its first packet identifier, but the broker
// gives that number to another message once it has been acknowledged, and two messages may well
// have the same content. An id made from these would let `dedupe` drop a new message as a repeat.
//
// So each message gets a fresh id, which is stored under its packet identifier before the flow
// runs, and removed before the acknowledgement is sent. After that MQTT 3.1.1 (4.3.2) demands that
// a packet with that identifier is taken as new. This costs two writes, which many messages share.
import { hash } from 'node:crypto';
import type { IPublishPacket } from 'mqtt';
import { batched, failures, type Intake, ids, storedValues, tasks } from '../../kit/index.ts';

const LIFE = 30 * 24 * 3600_000;
const RETRY_PAUSE = 500;

type StoredId = [packetId: number, known: { readonly digest: string; readonly id: string }];

export async function openMessageIds(clientId: string, intake: Intake) {
  const values = storedValues(intake);
  const name = JSON.stringify(['mqtt', intake.flowName, clientId]);
  /** What an earlier connection left unacknowledged, and what this one has not acknowledged yet. */
  const earlier = new Map(((await values.get(name)) ?? []) as StoredId[]);
  const current = new Map<StoredId[0], StoredId[1]>();
  let isClosed = false;

  async function write(): Promise<'done' | undefined> {
    // The next connection may have stored its own ids by now.
    if (isClosed) throw failures.stopping();
    try {
      await values.set(name, [...earlier, ...current], LIFE);
      return 'done';
    } catch (error) {
      if (failures.toFailure(error).kind === 'permanent' || intake.stopping.aborted) throw error;
      return undefined;
    }
  }

  /** Waits through an outage of the database, and resolves for its callers in their order. */
  const save = batched<void>(() => tasks.repeat(write, { pause: RETRY_PAUSE, immediately: true }), {
    size: Number.POSITIVE_INFINITY,
  });

  return {
    /** Resolves to the id of a QoS 1 message, once that is stored. */
    async assign({ messageId = 0, dup, topic, payload }: IPublishPacket): Promise<string> {
      const digest = hash('sha256', `${topic}\0${hash('sha256', payload)}`, 'base64url');
      const known = current.get(messageId) ?? earlier.get(messageId);
      const id = dup && known?.digest === digest ? known.id : ids.createId();
      // A broker sends its repeats before anything new, so the others will not come again.
      if (dup) earlier.delete(messageId);
      else earlier.clear();
      current.set(messageId, { digest, id });
      await save();
      return id;
    },

    /** Resolves when the message may be acknowledged. */
    async release({ messageId = 0 }: IPublishPacket): Promise<void> {
      current.delete(messageId);
      await save();
    },

    /** Is called when the broker has begun a new session, whose packet identifiers start again. */
    async forgetEarlier(): Promise<void> {
      if (earlier.size === 0) return;
      earlier.clear();
      await save();
    },

    close(): void {
      isClosed = true;
    },
  };
}
