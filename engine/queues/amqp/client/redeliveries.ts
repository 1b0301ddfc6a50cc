// When a connection is lost, the broker delivers again every message whose acknowledgement it has
// not got. Some of those are still running here, and some have finished. This cache remembers what
// was decided for the latest deliveries, so that neither kind runs a second time. It lives in one
// process: another that gets the message knows nothing of it.
import { crc32 } from 'node:zlib';
import type { Message } from 'amqplib';
import { Chain, type Linked } from '../../../core/chain.ts';
import type { Decision, Write } from './acknowledgements.ts';

const FEWEST = 1000;

/** What is the same in each delivery of one publication. Two without an id cannot be told apart. */
interface Identity {
  readonly messageId: string;
  readonly appId: string | undefined;
  readonly checksum: number;
}

interface Finished extends Identity {
  /** What a redelivery gets in place of a run. */
  decision?: Decision | undefined;
}

interface Running extends Linked<Running> {
  readonly message: Message;
  readonly decided: Promise<Decision>;
}

const identify = (
  { properties: { messageId, appId }, content }: Message,
  decision?: Decision,
): Finished => ({
  messageId,
  appId,
  checksum: crc32(content),
  decision,
});

const same = (a: Identity, b: Identity) =>
  a.checksum === b.checksum && a.messageId === b.messageId && a.appId === b.appId;

/** Nothing is indexed, since every message is noted and few are looked for. */
export class Redeliveries {
  readonly #running = new Chain<Running>();
  /** A ring, since only as many as one prefetch can be unacknowledged. */
  readonly #finished: Finished[] = [];
  readonly #size: number;
  #count = 0;

  constructor(prefetch: number) {
    this.#size = Math.max(2 * prefetch, FEWEST);
  }

  /** Does the work, unless the message is a redelivery of one that has had it. */
  async decide(message: Message, work: () => Promise<Decision>): Promise<Decision> {
    if (message.fields.redelivered && message.properties.messageId) {
      const known = await this.#find(identify(message));
      if (known) return known;
    }
    const running = { message, decided: work(), previous: undefined, next: undefined };
    this.#running.add(running);
    const decision = await running.decided;
    this.#running.delete(running);
    if (decision === 'requeue' || decision === 'reject') return decision;
    const finished = identify(message, decision);
    if (decision !== 'ack') finished.decision = onlyOnce(decision, finished);
    this.#finished[this.#count++ % this.#size] = finished;
    return finished.decision as Decision;
  }

  async #find(identity: Identity): Promise<Decision | undefined> {
    const earlier = [...this.#running].findLast(
      ({ message }) =>
        message.properties.messageId === identity.messageId && same(identify(message), identity),
    );
    await earlier?.decided;
    return this.#finished.find((each) => each.decision && same(each, identity))?.decision;
  }
}

/**
 * Lets the first delivery and its redeliveries share one write. Once it has succeeded it is usually
 * forgotten, because the copy that it made may come to this queue with the same identity.
 */
function onlyOnce(write: Write, finished: Finished): Write {
  let writing: Promise<void> | undefined;
  return () => {
    writing ??= write().then(
      (next) => {
        finished.decision = next ?? undefined;
      },
      (error) => {
        writing = undefined;
        throw error;
      },
    );
    return writing;
  };
}
