import { crc32 } from 'node:zlib';
import type { Message } from 'amqplib';
import type { Decision } from './acknowledgements.ts';

const FEWEST = 1000;

/** The same for each delivery of one publication. Two that bear no id cannot be told apart. */
interface Marks {
  readonly messageId: string;
  readonly appId: string | undefined;
  readonly checksum: number;
}

const marksOf = ({ properties: { messageId, appId }, content }: Message): Marks => ({
  messageId,
  appId,
  checksum: crc32(content),
});

const same = (a: Marks, b: Marks) =>
  a.checksum === b.checksum && a.messageId === b.messageId && a.appId === b.appId;

/**
 * When a connection is lost, the broker delivers again what is still running, and what was done but
 * whose acknowledgement did not arrive. Those are the latest to finish, and no more than a prefetch.
 * Nothing is indexed, since every message is noted and few are looked for.
 */
export class Recall {
  readonly #running = new Map<Message, Promise<Decision>>();
  readonly #done: Marks[] = [];
  readonly #size: number;
  #count = 0;

  constructor(prefetch: number) {
    this.#size = Math.max(2 * prefetch, FEWEST);
  }

  /** Does the work, unless this is a redelivery of something done. `finish` must follow. */
  decide(message: Message, work: () => Promise<Decision>): Promise<Decision> {
    const known = message.fields.redelivered && message.properties.messageId;
    const decided = known ? this.#unlessDone(marksOf(message), work) : work();
    this.#running.set(message, decided);
    return decided;
  }

  finish(message: Message, decision: Decision): void {
    this.#running.delete(message);
    if (decision === 'ack') this.#done[this.#count++ % this.#size] = marksOf(message);
  }

  async #unlessDone(marks: Marks, work: () => Promise<Decision>): Promise<Decision> {
    if (this.#done.some((each) => same(each, marks))) return 'ack';
    const twin = [...this.#running].findLast(
      ([each]) => each.properties.messageId === marks.messageId && same(marksOf(each), marks),
    );
    return (await twin?.[1]) === 'ack' ? 'ack' : work();
  }
}
