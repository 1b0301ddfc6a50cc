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
    orderedBy: option
      .computed(
        'Messages with the same value are handled one at a time, [in the order accepted](../delivery.md#order). A message whose value is null is not ordered.',
      )
      .optional(),
    pack: option
      .boolean(
        'On RabbitMQ, small messages that are sent together [share one message](../rabbitmq.md#packs).',
      )
      .default(false),
    amqp: brokerNames.default({}),
  })
  .refine((written, place): ChannelPlan => {
    const { orderedBy, external } = written;
    if (external) option.exclude('external', ['orderedBy'], place);
    // `external` and `amqp` are for sharing a queue with other programs, which cannot read a pack.
    if (written.pack)
      option.exclude('pack', ['orderedBy', 'amqp', ...(external ? ['external'] : [])], place);
    const plan = { ...planQueue(place.reader.component.name, written), packed: written.pack };
    return orderedBy ? { ...plan, orderedBy, ordered: true } : plan;
  });

export const channelOptions = option.variant<ChannelPlan>('Carries messages between flows.', {
  direct: inProcess('direct', "Runs its one reader in the sender's stack, and fails with it."),
  fanout: inProcess('fanout', "Runs every reader in the sender's stack, each on its own copy."),
  queue,
});
