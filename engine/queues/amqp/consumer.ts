// The messages of a channel on RabbitMQ are in two places. New ones are on the broker. Retries,
// replays and the messages of an ordered channel are rows, which are run straight from the
// database: publishing them first would open a moment in which a death queues them twice.
import { repeat } from '../../core/repeat.ts';
import { Semaphore } from '../../core/semaphore.ts';
import { crashGuardOf, suspectOf } from '../attempts/crash-guard.ts';
import type { ConsumeOptions, Consumer, Envelope, Outcome } from '../contract/transport.ts';
import { relay } from '../outbox/relay.ts';
import { membersIn } from '../packs/format.ts';
import type { HandleRow } from '../rows/consumer.ts';
import { retriesOf } from '../rows/retries.ts';
import type { RowStore } from '../rows/store.ts';
import type { AmqpContext } from './context.ts';
import type { BrokerLetters } from './dead-letters.ts';
import { toProperties } from './properties.ts';
import { type ChannelAccess, type RunMessage, readQueue } from './reader.ts';

const OUTAGE_PAUSE = 500;

/** Consumes both places as one queue, under one limit on concurrency. */
export function consumeChannel(
  context: AmqpContext & { readonly rows: RowStore; readonly letters: BrokerLetters },
  channel: ChannelAccess,
  { concurrency, handle, parked }: ConsumeOptions,
): Consumer {
  const { database, publishing, rows, letters, log } = context;
  const { queue, send } = channel;
  const { name, ordered } = queue();
  const guard = crashGuardOf(database, log);
  const running = new Semaphore(concurrency);

  const run: RunMessage = (envelope, redelivered, halted) => {
    const suspect = redelivered ? suspectOf(queue(), envelope, parked) : undefined;
    return running.run(() => guard(() => handle(envelope), halted, suspect));
  };

  /**
   * The commit that settles a row stores its dead letter. The broker's copy of that is made here.
   */
  async function withCopy(envelope: Envelope, pending: Promise<Outcome>): Promise<Outcome> {
    const outcome = await pending;
    if (outcome.kind !== 'dead') return outcome;
    await letters.copy(queue(), { ...envelope, attempts: outcome.attempts }, outcome.cause);
    return outcome;
  }

  // A pack becomes a row when a process lacks its secret. Only the broker's reader opens packs.
  const returnPack = relay(
    name,
    (pack) => send(queue().topology.again, pack, toProperties(pack)),
    log,
  );
  const handleRow: HandleRow = async (row, halted) => {
    if (membersIn(row.envelope.body) > 0) return returnPack(row, halted);
    // While the broker is away, a retry that died would get no copy there, so it waits. An ordered
    // message does not wait, since its channel never depends on the broker.
    const needsBroker = queue().amqp.copyDeadLetters && !row.envelope.orderKey;
    const mayRun = () => (needsBroker && publishing.problem && !halted() ? undefined : 'done');
    if (!mayRun()) await repeat(mayRun, { pause: OUTAGE_PAUSE });
    return withCopy(row.envelope, run(row.envelope, row.abandoned, halted));
  };

  const retries = rows.consume(retriesOf(name), concurrency, handleRow);
  const ofRows = ordered ? [retries, rows.consume(name, concurrency, handleRow)] : [retries];
  // An ordered channel's queue still has what came with no key, or before the channel was ordered.
  const reader = readQueue(context, channel, {
    concurrency,
    run,
    adopt: (envelope, outcome) => retries.adopt(envelope, () => withCopy(envelope, outcome)),
  });

  return {
    get problem() {
      return reader.problem;
    },
    pause: () => [reader, ...ofRows].forEach((consumer) => void consumer.pause()),
    resume: () => [reader, ...ofRows].forEach((consumer) => void consumer.resume()),
    async stop() {
      for (const consumer of ofRows) consumer.pause();
      // Until it has stopped, the reader may hand over slow members of its packs.
      await reader.stop();
      await Promise.all(ofRows.map((consumer) => consumer.stop()));
    },
  };
}
