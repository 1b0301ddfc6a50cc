import type { Message as Delivered } from 'amqplib';
import { describeError } from '../../../core/failure.ts';
import type { Message } from '../../../core/message.ts';
import type { QueuePlan } from '../../../kit/queue.ts';
import type { SourceContext } from '../../../kit/source.ts';
import type { Decision } from '../../../platform/queues/amqp/acknowledgements.ts';
import { Recall } from '../../../platform/queues/amqp/recall.ts';
import { subscribe } from '../../../platform/queues/amqp/subscription.ts';
import { plainText } from '../../../platform/queues/amqp/wire.ts';
import { pack, unpack } from '../../../platform/queues/contract/codec.ts';
import type { Consumer, Parcel } from '../../../platform/queues/contract/transport.ts';
import { crashGuardOf } from '../../../platform/queues/delivery/crash-guard.ts';
import { connectTo } from '../../../platform/queues/foreign/broker.ts';
import { type Reading, readable, receive } from '../../../platform/queues/foreign/incoming.ts';
import { attempter } from './attempts.ts';

interface ForeignQueue extends Reading {
  readonly url: string;
  readonly queue: string;
  /** The engine's own queue for what does not succeed at once. */
  readonly retries: QueuePlan;
}

interface FirstAttempt extends Pick<Parcel, 'id' | 'attempts' | 'traceparent'> {
  readonly message: Message;
}

/** Starts the consumers of another system's queue and of its retries. */
export async function readForeignQueue(
  foreign: ForeignQueue,
  context: SourceContext,
): Promise<Consumer[]> {
  const { url, queue, retries } = foreign;
  const { name, sealed, concurrency } = retries;
  const { flowName: flow, transport, database, keyring, log, now, onStop } = context;
  const guard = crashGuardOf(database, log);
  const attempt = attempter(retries, context, ({ message }: FirstAttempt) =>
    readable(message, foreign),
  );
  const retry = attempter(retries, context, (parcel: Parcel) =>
    readable(unpack(parcel, keyring), foreign),
  );

  async function take(delivered: Delivered, halted: () => boolean): Promise<Decision> {
    const message = receive(delivered, foreign, now());
    const traceparent = plainText(delivered.properties.headers?.traceparent);
    const first = { id: message.id, attempts: 0, traceparent, message };
    // It may be what killed its last holder. On a queue of ours such deaths are counted.
    const verdict = delivered.fields.redelivered
      ? ({ kind: 'retry', delay: 0, attempts: 0 } as const)
      : await guard(() => attempt.handle(first), halted);
    if (verdict.kind === 'done') return 'ack';
    if (verdict.kind === 'release') return 'requeue';
    const parcel = pack(message, { sealed, keyring, traceparent });
    return () => transport.place(name, parcel, verdict);
  }

  function reject(error: unknown): Decision {
    log.error(
      { flow, queue, error: describeError(error) },
      'Rejected a message that cannot be kept',
    );
    return 'reject';
  }

  await transport.declare([retries]);
  const link = await connectTo(url, `reading ${queue}`, log);
  onStop(link.close);
  return [
    subscribe(link, {
      queue,
      concurrency,
      // Some versions of RabbitMQ demand the `configure` permission even for a passive declaration.
      prepare: async () => {},
      recall: new Recall(concurrency),
      handle: (delivered, halted) => take(delivered, halted).catch(reject),
      log,
    }),
    transport.consume(name, { concurrency, ...retry }),
  ];
}
