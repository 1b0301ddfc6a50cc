import { crc32 } from 'node:zlib';
import type { Message } from 'amqplib';
import type { Decision } from './acknowledgements.ts';

const FEWEST = 1000;

/** Does the work for a delivery, unless it is a redelivery of one that this process has done. */
export type Recall = (message: Message, work: () => Promise<Decision>) => Promise<Decision>;

/** The same for each delivery of one publication. Two that bear no id cannot be told apart. */
function keyOf({ properties: { messageId, appId }, content }: Message): string | undefined {
  return messageId && `${crc32(content)} ${messageId} ${appId}`;
}

/**
 * When a connection is lost, the broker delivers again what is still running, and what was done but
 * whose acknowledgement did not arrive. Those are the latest to finish, and no more than a prefetch.
 */
export function createRecall(prefetch: number): Recall {
  const running = new Map<string, Promise<Decision>>();
  let [done, doneBefore] = [new Set<string>(), new Set<string>()];

  function finish(key: string, decision: Decision): Decision {
    running.delete(key);
    if (decision !== 'ack') return decision;
    if (done.size >= Math.max(2 * prefetch, FEWEST)) [done, doneBefore] = [new Set(), done];
    done.add(key);
    return decision;
  }

  function run(key: string, work: () => Promise<Decision>): Promise<Decision> {
    const decided = work().then((decision) => finish(key, decision));
    running.set(key, decided);
    return decided;
  }

  async function runUnlessDone(key: string, work: () => Promise<Decision>): Promise<Decision> {
    await running.get(key);
    return done.has(key) || doneBefore.has(key) ? 'ack' : run(key, work);
  }

  return (message, work) => {
    const key = keyOf(message);
    if (!key) return work();
    return message.fields.redelivered ? runUnlessDone(key, work) : run(key, work);
  };
}
