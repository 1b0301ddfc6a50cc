import { compileFilter, storableCause, summaryOf } from '../../queues/contract/letters.ts';
import type {
  Cause,
  ConsumeOptions,
  DeadLetter,
  DeadLetterFilter,
  Envelope,
  Placement,
  Queue,
  Transport,
} from '../../queues/contract/transport.ts';
import { isInstanceQueue } from '../../queues/instances/queue-name.ts';

interface QueuedMessage {
  readonly channel: string;
  readonly envelope: Envelope;
  readonly due: number;
  /** The message's place in the order of publishing, which it keeps through retries, as a row would. */
  readonly number: number;
}

type NewLetter = Cause & { readonly channel: string };

/** Queues that deliver only when told to, one message at a time, by the test's own clock. */
export interface TestQueues extends Transport {
  /** Lists the queued messages in the order in which they fall due. */
  waiting(): readonly QueuedMessage[];
  /** When the next message that has a reader is due. */
  nextDue(): number | undefined;
  /** Resolves to false if no message is due. */
  deliverNext(): Promise<boolean>;
  /** Takes the message with this number out of its queue, if it is there. */
  remove(number: number): void;
  /** Gives the causes of the dead letters that are new since the last call. */
  takeNewLetters(): NewLetter[];
}

export function createQueues(
  now: () => number,
  onPublish: (channel: string, envelope: Envelope) => void,
): TestQueues {
  const declared = new Map<string, Queue>();
  const readers = new Map<string, ConsumeOptions['handle']>();
  const entries: QueuedMessage[] = [];
  const newCauses: NewLetter[] = [];
  let accepted = 0;
  let letters: DeadLetter[] = [];

  function put(channel: string, envelope: Envelope, delay = 0, number = ++accepted): void {
    const due = now() + delay;
    entries.splice(entries.findLastIndex((entry) => entry.due <= due) + 1, 0, {
      channel,
      envelope,
      due,
      number,
    });
  }

  function publish(channel: string, envelope: Envelope, delay?: number): void {
    put(channel, envelope, delay);
    onPublish(channel, envelope);
  }

  function place(channel: string, envelope: Envelope, placement: Placement, number?: number): void {
    const spent = { ...envelope, attempts: placement.attempts };
    if (placement.kind === 'retry') {
      put(channel, spent, placement.delay, number);
      return;
    }
    const failedAt = new Date(now()).toISOString();
    newCauses.push({ ...placement.cause, channel });
    // An instance has one letter, however often it fails.
    if (isInstanceQueue(channel)) take({ channel, ids: [envelope.id] });
    letters.push({ ...storableCause(placement.cause), channel, envelope: spent, failedAt });
  }

  function select(filter: DeadLetterFilter): DeadLetter[] {
    const wanted = compileFilter(filter);
    return letters.filter((letter) => wanted(summaryOf(letter)));
  }

  function take(filter: DeadLetterFilter, each?: (letter: DeadLetter) => void): number {
    const taken = new Set(select(filter));
    letters = letters.filter((letter) => !taken.has(letter));
    for (const letter of taken) each?.(letter);
    return taken.size;
  }

  const isBehind = ({ envelope: { orderKey }, number }: QueuedMessage) =>
    orderKey &&
    entries.some((other) => other.envelope.orderKey === orderKey && other.number < number);
  const next = () => entries.find((entry) => readers.has(entry.channel) && !isBehind(entry));

  return {
    waiting: () => entries,
    takeNewLetters: () => newCauses.splice(0),
    remove(number) {
      const index = entries.findIndex((entry) => entry.number === number);
      if (index >= 0) entries.splice(index, 1);
    },
    nextDue: () => next()?.due,
    async deliverNext() {
      const entry = next();
      if (!entry || entry.due > now()) return false;
      entries.splice(entries.indexOf(entry), 1);
      const { channel, envelope, number } = entry;
      const row = declared.get(channel)?.inDatabase ? number : undefined;
      const outcome = await readers.get(channel)?.(envelope, row);
      if (outcome?.kind === 'release') put(channel, envelope, 0, number);
      else if (outcome && outcome.kind !== 'done') place(channel, envelope, outcome, number);
      return true;
    },
    async declare(queues) {
      for (const queue of queues) declared.set(queue.name, queue);
    },
    known: async () => [...declared.values()],
    async place(channel, envelope, placement, transaction) {
      if (transaction) transaction.afterCommit(() => place(channel, envelope, placement));
      else place(channel, envelope, placement);
    },
    publish: async (channel, envelope) => publish(channel, envelope),
    stage: async (transaction, channel, envelope) =>
      transaction.afterCommit(() => publish(channel, envelope)),
    async postpone(channel, envelope, delay, transaction) {
      if (transaction) transaction.afterCommit(() => publish(channel, envelope, delay));
      else publish(channel, envelope, delay);
    },
    consume(channel, { handle }) {
      const resume = () => void readers.set(channel, handle);
      const pause = () => void readers.delete(channel);
      resume();
      return { pause, resume, stop: async () => pause() };
    },
    async state(channel) {
      const own = entries.filter((entry) => entry.channel === channel);
      const oldestAge = Math.max(0, now() - (own[0]?.due ?? now()));
      return { depth: own.length, oldestAge, deadLetters: select({ channel }).length };
    },
    parkUnread: async () => 0,
    deadLetters: {
      async *list(filter) {
        yield* select(filter);
      },
      async *summaries(filter) {
        yield select(filter).map(summaryOf);
      },
      replay: async (filter, progress) =>
        take(filter, (letter) => {
          put(letter.channel, { ...letter.envelope, attempts: 0 });
          progress?.handled?.(letter);
        }),
      purge: async (filter, progress) => take(filter, progress?.handled),
      async expire(channel, notice) {
        const life = declared.get(channel)?.deadLetterLife;
        if (life === undefined) return { expired: 0, expiring: 0 };
        const pastLife = (time: number) => ({ channel, failedBefore: new Date(time - life) });
        const expired = take(pastLife(now()));
        return { expired, expiring: select(pastLife(now() + notice)).length };
      },
    },
    problem: undefined,
    close: async () => readers.clear(),
  };
}
