import * as option from '../../../kit/options.ts';
import type { QueuePlan } from '../../../kit/queue.ts';
import type { ReadFields } from '../../../language/options/collections.ts';

const SEALED_DEAD_LETTER_LIFE = 14 * 24 * 3600 * 1000;

/** The options of every queue, including one that a source keeps for its retries. */
export const queueFields = {
  sealed: option.boolean('Encrypts payload and headers at rest.').default(false),
  retry: option
    .retry('Retries a transient failure. The count survives restarts.', {
      attempts: 8,
      delay: '1s',
      factor: 4,
      maxDelay: '1h',
    })
    .default({}),
  concurrency: option
    .integer('The most messages that one process works on at once.', {
      minimum: 1,
      maximum: 2000,
    })
    .default(256),
  keepDeadLetters: option
    .duration('How long dead letters are kept: 14 days if `sealed`, otherwise for ever.')
    .optional(),
  keepUnread: option
    .duration(
      'How long a message waits while nothing reads the queue, before it becomes a dead letter: ' +
        '14 days if `sealed`, otherwise for ever.',
    )
    .optional(),
  crashLimit: option
    .integer(
      'A message becomes a dead letter once the process has died this often while running it.',
      { minimum: 2 },
    )
    .default(5),
};

type WrittenQueue = ReadFields<typeof queueFields> & {
  readonly external?: boolean;
  readonly amqp?: Partial<QueuePlan['amqp']>;
};

export function planQueue(name: string, written: WrittenQueue): QueuePlan {
  const { sealed, retry, concurrency, crashLimit, external = false, amqp = {} } = written;
  const namesLetters = (amqp.deadLetterExchange ?? amqp.deadLetterQueue) !== undefined;
  return {
    type: 'queue',
    name,
    sealed,
    retry,
    concurrency,
    crashLimit,
    external,
    deadLetterLife: written.keepDeadLetters ?? (sealed ? SEALED_DEAD_LETTER_LIFE : undefined),
    unreadLife: written.keepUnread,
    amqp: {
      exchange: amqp.exchange ?? `${name}.exchange`,
      queue: amqp.queue ?? `${name}.queue`,
      routingKey: amqp.routingKey ?? name,
      deadLetterExchange: amqp.deadLetterExchange ?? `${name}.dead-letter.exchange`,
      deadLetterQueue: amqp.deadLetterQueue ?? `${name}.dead-letter.queue`,
      copyDeadLetters: amqp.copyDeadLetters ?? (external || namesLetters),
    },
  };
}
