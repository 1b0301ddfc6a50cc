import type { Consumer, JsMsg } from '@nats-io/jetstream';
import {
  defineSource,
  failures,
  formats,
  type Incoming,
  type Intake,
  option,
  type Read,
  tasks,
} from '../../kit/index.ts';
import type { NatsSession } from './client.ts';
import type { NatsClient } from './connection.ts';

/** The messages of a process that has died are delivered again after so many milliseconds. */
const ACK_WAIT = 6000;
const MAX_BATCH = 100;
const MAX_PENDING = 10_000;
const NO_SUCH_CONSUMER = 10_014;

const options = option.object('Reads a NATS JetStream stream, through a durable consumer.', {
  connection: option.connection('nats', 'The server.'),
  stream: option.text('The stream. It is never created.'),
  subject: option.text('Only these subjects, with `*` and `>` as wildcards.').optional(),
  consumer: option.text("Its name, which is the flow's unless set.").optional(),
  ...option.readingFields,
});

/** Creates the consumer if it is missing. One that exists is left as its owner has set it. */
async function findConsumer({ streams }: NatsSession, read: Read<typeof options>, intake: Intake) {
  const { flowName: flow, log } = intake;
  const { stream, subject, consumer: name = flow.replaceAll('.', '_') } = read;
  const { consumers } = await streams.jetstreamManager(false);
  const { config } = await consumers.info(stream, name).catch(async (error) => {
    if (error.code !== NO_SUCH_CONSUMER) throw error;
    const settings = {
      durable_name: name,
      filter_subject: subject,
      ack_policy: 'explicit',
      ack_wait: ACK_WAIT * 1e6,
    } as const;
    // The server may allow fewer pending messages. It applies its own limit if none is asked for.
    return consumers
      .add(stream, { ...settings, max_ack_pending: MAX_PENDING })
      .catch(() => consumers.add(stream, settings));
  });
  const filter = config.filter_subject || config.filter_subjects?.join(', ');
  if (config.ack_policy !== 'explicit' || (subject && filter !== subject)) {
    throw new Error(
      `The consumer \`${name}\` has another subject, or does not wait for each acknowledgement. Name a new \`consumer\`.`,
    );
  }
  if (!subject && filter && filter !== '>') {
    log.warn(
      { flow, consumer: name, subject: filter },
      'The flow names no `subject`, but its consumer reads only some. Name a new `consumer` to read all.',
    );
  }
  if ((config.max_deliver ?? -1) > 0) {
    log.warn(
      { flow, consumer: name, maxDeliver: config.max_deliver },
      'The consumer has a `max_deliver`, so crashes or stops can lose a message. Set it to -1.',
    );
  }
  return {
    consumer: await streams.consumers.get(stream, name),
    ackWait: (config.ack_wait ?? 30e9) / 1e6,
  };
}

function toIncoming({ data: body, subject, headers: given, info, redelivered }: JsMsg): Incoming {
  const headers = Object.fromEntries(
    [...(given ?? [])].map(([name, texts]) => [name, texts.join(', ')]),
  );
  const id = `${info.stream}/${info.streamSequence}/${info.timestampNanos}`;
  return { body, id, redelivered, headers: { ...headers, subject } };
}

async function pull(consumer: Consumer, held: Map<JsMsg, Promise<void>>, intake: Intake) {
  const { take, room, stopping, concurrency } = intake;

  async function settle(message: JsMsg): Promise<void> {
    try {
      await take(toIncoming(message));
      message.ack();
    } catch (error) {
      if (failures.toFailure(error).kind !== 'permanent') return message.nak();
      if (failures.toFailure(error).code === 'internal') throw error;
      message.term();
    }
  }

  for (await room(); !stopping.aborted; await room()) {
    const wanted = Math.max(1, Math.min(MAX_BATCH, concurrency - held.size));
    for await (const message of await consumer.fetch({ max_messages: wanted, expires: 1000 })) {
      // An answer cannot be sent on a lost connection. The server then delivers the message again.
      held.set(
        message,
        settle(message)
          .catch(() => {})
          .finally(() => held.delete(message)),
      );
    }
  }
}

export default defineSource({
  name: 'nats',
  options,
  shared: true,
  details:
    'It is a [listener](../connections.md#listeners), which processes share. The consumer is ' +
    "created if it is missing, and then starts at the stream's beginning. Headers keep their " +
    'names, and `headers.subject` is the subject. A message has the same `id` at each delivery. ' +
    'A consumer that exists is never changed, so name a new `consumer` when you change or remove ' +
    '`subject`. A warning is logged if it reads fewer subjects than the flow says, or has a `max_deliver`.',
  example: 'nats: { connection: bus, stream: ORDERS, subject: orders.> }',
  read: (read, body) => formats.read(body, read),
  async listen(read, intake) {
    const session = await intake.connection<NatsClient>(read.connection).session();
    const { consumer, ackWait } = await findConsumer(session, read, intake);
    const held = new Map<JsMsg, Promise<void>>();
    const ended = new AbortController();
    // The server would otherwise deliver a slow message again, to another process.
    function extendDeadlines(): void {
      for (const message of held.keys()) message.working();
    }
    const extending = tasks.repeat(extendDeadlines, { pause: ackWait / 3, signal: ended.signal });
    const lost = session.ended.then(() => {
      throw new Error('The server closed the connection.');
    });
    try {
      await Promise.race([
        pull(consumer, held, intake).then(() => Promise.all(held.values())),
        lost,
        extending,
      ]);
    } finally {
      ended.abort();
    }
  },
});
