import { Failure, stepIdentity, toFailure } from '../../core/failure.ts';
import type { Message } from '../../core/message.ts';
import type { Value } from '../../core/value.ts';
import { identityOf } from '../../formats/json/json.ts';
import { arrivalOf, executionKey } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import type { Services } from '../../kit/services.ts';
import { startExchange } from '../../kit/source.ts';
import { defineStep } from '../../kit/step.ts';
import { encodeMessage } from '../../queues/contract/envelope.ts';
import { bareCause, deadLetterCounter } from '../../queues/contract/letters.ts';
import type { Transaction } from '../../storage/database/contract/database.ts';
import { openGroups } from '../../storage/state/groups.ts';

const NOT_A_COUNT = '`count` must be a whole number above zero.';

function toCount(value: Value): number | undefined {
  const count = typeof value === 'string' ? Number(value) : value;
  return typeof count === 'number' && Number.isInteger(count) && count > 0 ? count : undefined;
}

const count = option
  .template('A group is complete with so many items. It may be an expression.')
  .refine((parts, { refuse }) => {
    const [first] = parts;
    if (typeof first === 'function' && parts.length === 1) return first;
    const fixed = parts.every((part) => typeof part === 'string') && toCount(parts.join(''));
    if (fixed) return () => fixed;
    const remedy = 'Write one, or an expression such as `${{ payload.parts }}`.';
    return refuse({ code: 'invalid-value', message: NOT_A_COUNT, remedy });
  })
  .labelled('whole number, or expression');

/**
 * Opens the groups of this graph. A group that its channel cannot take becomes a dead letter, since
 * the failure belongs to none of the messages that added to it.
 */
function groupsOf(services: Services) {
  const { queues, transport, keyring, meters, log } = services;

  async function giveUp(
    channel: string,
    message: Message,
    failure: Failure,
    transaction: Transaction,
  ) {
    const cause = bareCause(failure.code, `The group cannot be sent. ${failure.message}`);
    const envelope = encodeMessage(message, {
      sealed: queues.get(channel)?.sealed ?? true,
      keyring,
    });
    await transport.place(channel, envelope, { kind: 'dead', cause, attempts: 0 }, transaction);
    transaction.afterCommit(() => {
      deadLetterCounter(meters, channel).value++;
      log.error({ id: message.id, channel, ...cause }, 'A message went to dead letters');
    });
  }

  return openGroups(services, [...queues.keys()], async (channel, message, transaction) => {
    const exchange = startExchange(channel, message);
    exchange.transaction = transaction;
    try {
      await services.channel(channel)(exchange);
    } catch (error) {
      const failure = toFailure(error);
      if (failure.kind !== 'permanent' || failure.code === 'database') throw failure;
      await giveUp(channel, message, failure, transaction);
    }
  });
}

export default defineStep({
  name: 'aggregate',
  needs: ['own-database'],
  kind: 'route',
  effect: () => 'database',
  options: option.object('Adds the message to a durable group, then goes on.', {
    key: option
      .computed('Messages with the same value form a group. Without it, all do.')
      .optional(),
    value: option.value('What the message adds.').default('${{ payload }}'),
    count: count.optional(),
    timeout: option.duration('A group is complete this long after its first item.'),
    to: option.queue('Gets each complete group as one new message.'),
    keep: option
      .duration('How long a message is remembered, so that it is not added again.')
      .default('14d'),
  }),
  details: `The new message's payload is \`{key, items, completedBy}\`, with the items in the order \
of their arrival. \`completedBy\` is \`count\`, \`timeout\`, or \`size\` when the next item would \
take the group over 8 MiB. The next message with that key starts a new group.

Groups are sealed in the database, so they survive a restart and are shared by all processes. A \
group is removed in the commit that queues it. A message that comes again, after a failure, a crash \
or a replay, is added only once. A group that its channel cannot take, as when \`orderedBy\` fails for \
it, becomes a dead letter of that channel.`,
  example: `
- aggregate:
    key: \${{ payload.customer }}
    count: 50
    timeout: 10m
    to: orders`,
  build({ key: keyOf, value, count, timeout, to, keep }, { origin, keyring, shared }) {
    const add = shared(groupsOf);
    return {
      each(exchange) {
        const key = keyOf?.(exchange) ?? null;
        const wanted = count ? toCount(count(exchange)) : Number.POSITIVE_INFINITY;
        if (wanted === undefined) throw new Failure('mapping', NOT_A_COUNT);
        const occasion = `${arrivalOf(exchange.delivery)}/${executionKey(exchange, origin)}`;
        const contribution = {
          key: keyring.hash(identityOf(['aggregate', origin.flow, stepIdentity(origin), key])),
          receipt: keyring.hash(`aggregate/${occasion}`),
          content: { key, value: value(exchange) },
          count: wanted,
          channel: to,
          timeout,
          keep,
        };
        return add(contribution, exchange.transaction);
      },
    };
  },
});
