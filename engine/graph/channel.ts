import { planQueue, queueFields } from '../components/sources/queue/options.ts';
import * as option from '../kit/options.ts';
import { activationFields } from '../language/options/activation.ts';
import type { Option } from '../language/options/option.ts';
import type { ChannelPlan } from './graph.ts';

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
