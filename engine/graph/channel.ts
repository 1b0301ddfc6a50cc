import { activationFields } from '../language/options/activation.ts';
import type { ReadFields } from '../language/options/collections.ts';
import * as option from '../language/options/index.ts';
import type { Option } from '../language/options/option.ts';
import type { ChannelPlan, QueuePlan } from './graph.ts';

const SEALED_DEAD_LETTER_LIFE = 14 * 24 * 3600 * 1000;

const shared = {
  ...activationFields,
  description: option.text('What the channel carries.').optional(),
};

function inProcess(type: 'direct' | 'fanout', description: string): Option<ChannelPlan> {
  return option
    .object(description, shared)
    .refine((_, { reader }) => ({ type, name: reader.component.name }));
}

const brokerNames = option.object('The channel on RabbitMQ. Names are put after `AMQP_PREFIX`.', {
  exchange: option.text('`<channel>.exchange` unless set.').optional(),
  queue: option.text('`<channel>.queue` unless set.').optional(),
  routingKey: option.text("The channel's name unless set.").optional(),
  deadLetterExchange: option.text('`<channel>.dead-letter.exchange` unless set.').optional(),
  deadLetterQueue: option.text('`<channel>.dead-letter.queue` unless set.').optional(),
  copyDeadLetters: option
    .boolean(
      'Leaves a copy of each dead letter in that queue, for other programs to read. It is on if ' +
        'the channel is `external` or sets one of the two names above, and otherwise off.',
    )
    .optional(),
});

/** What every queue has, also one that a source keeps for itself. */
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
    .integer('A message is parked once the process has died this often over it.', { minimum: 2 })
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

const queue = option
  .object('Durable, and read by one flow: a table in the database, or a queue on RabbitMQ.', {
    ...shared,
    ...queueFields,
    external: option.boolean('Something outside this project reads it.').default(false),
    amqp: brokerNames.default({}),
  })
  .refine((written, { reader }) => planQueue(reader.component.name, written));

export const channelOptions = option.variant<ChannelPlan>('Carries messages between flows.', {
  direct: inProcess('direct', "Runs its one reader in the sender's stack, and fails with it."),
  fanout: inProcess('fanout', "Runs every reader in the sender's stack, each on its own copy."),
  queue,
});
