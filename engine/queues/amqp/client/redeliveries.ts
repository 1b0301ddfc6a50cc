import { crc32 } from 'node:zlib';
import type { Message } from 'amqplib';
import { Chain, type Linked } from '../../../core/chain.ts';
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

interface Running extends Linked<Running> {
  readonly message: Message;
  readonly decided: Promise<Decision>;
}

/**
 * When a connection is lost, the broker delivers again what is still running, and what was done but
 * whose acknowledgement did not arrive. Those are the latest to finish, and no more than a prefetch.
 * Nothing is indexed, since every message is noted and few are looked for.
 */
export class Redeliveries {
  readonly #running = new Chain<Running>();
  readonly #done: Marks[] = [];
  readonly #size: number;
  #count = 0;

  constructor(prefetch: number) {
    this.#size = Math.max(2 * prefetch, FEWEST);
  }

  /** Does the work, unless this is a redelivery of something done. */
  async decide(message: Message, work: () => Promise<Decision>): Promise<Decision> {
    const known = message.fields.redelivered && message.properties.messageId;
    const decided = known ? this.#unlessDone(marksOf(message), work) : work();
    const running = { message, decided, previous: undefined, next: undefined };
    this.#running.add(running);
    const decision = await decided;
    this.#running.delete(running);
    if (decision === 'ack') this.#done[this.#count++ % this.#size] = marksOf(message);
    return decision;
  }

  async #unlessDone(marks: Marks, work: () => Promise<Decision>): Promise<Decision> {
    if (this.#done.some((each) => same(each, marks))) return 'ack';
    const twin = [...this.#running].findLast(
      ({ message }) =>
        message.properties.messageId === marks.messageId && same(marksOf(message), marks),
    );
    return (await twin?.decided) === 'ack' ? 'ack' : work();
  }
}
