import type { Message as Delivered } from 'amqplib';
import { describeError } from '../../../core/failure.ts';
import type { QueuePlan } from '../../../kit/queue.ts';
import type { SourceContext } from '../../../kit/source.ts';
import type { Decision } from '../../../queues/amqp/client/acknowledgements.ts';
import { Redeliveries } from '../../../queues/amqp/client/redeliveries.ts';
import { subscribe } from '../../../queues/amqp/client/subscription.ts';
import { plainText } from '../../../queues/amqp/properties.ts';
import type { Consumer } from '../../../queues/contract/transport.ts';
import { connectTo } from '../../../queues/foreign/broker.ts';
import { type ForeignFormat, receive } from '../../../queues/foreign/incoming.ts';
import { foreignAttempts } from './attempts.ts';

interface ForeignQueue extends ForeignFormat {
  readonly url: string;
  readonly queue: string;
  /** The engine's own queue for what does not succeed at once. */
  readonly retries: QueuePlan;
}

/** Starts the consumers of another system's queue and of its retries. */
export async function readForeignQueue(
  foreign: ForeignQueue,
  context: SourceContext,
): Promise<Consumer[]> {
  const { url, queue, retries } = foreign;
  const { concurrency } = retries;
  const { flowName: flow, transport, log, now, onStop } = context;
  const attempts = foreignAttempts(retries, context, foreign.parse);

  async function take(delivered: Delivered, halted: () => boolean): Promise<Decision> {
    const message = receive(delivered, foreign, now());
    const traceparent = plainText(delivered.properties.headers?.traceparent);
    const first = { id: message.id, attempts: 0, traceparent, message };
    const result = await attempts.first(first, delivered.fields.redelivered, halted);
    if (typeof result === 'function') return result;
    return result === 'done' ? 'ack' : 'requeue';
  }

  function reject(error: unknown): Decision {
    log.error(
      { flow, queue, error: describeError(error) },
      'Rejected a message that cannot be kept',
    );
    return 'reject';
  }

  await transport.declare([retries]);
  const broker = await connectTo(url, `reading ${queue}`, log);
  onStop(broker.close);
  return [
    subscribe(broker, {
      queue,
      concurrency,
      // Some versions of RabbitMQ demand the `configure` permission even for a passive declaration.
      prepare: async () => {},
      redeliveries: new Redeliveries(concurrency),
      handle: (delivered, halted) => take(delivered, halted).catch(reject),
      log,
    }),
    attempts.consume(),
  ];
}
