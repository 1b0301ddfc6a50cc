import type { Watched } from '../../../core/availability.ts';
import { type Failure, toFailure } from '../../../core/failure.ts';
import { createMessage, type Message } from '../../../core/message.ts';
import type { QueuePlan } from '../../../kit/queue.ts';
import type { Source, SourceContext } from '../../../kit/source.ts';
import { crashGuardOf } from '../../../queues/attempts/crash-guard.ts';
import { causeOf, outcomeOf } from '../../../queues/attempts/outcome.ts';
import { decodeMessage, encodeMessage } from '../../../queues/contract/envelope.ts';
import { deadLetterCounter } from '../../../queues/contract/letters.ts';
import type { Cause, Consumer, Envelope, Outcome } from '../../../queues/contract/transport.ts';
import { type Parse, readable } from '../../../queues/foreign/bodies.ts';

const DONE: Outcome = { kind: 'done' };
const AT_ONCE: Outcome = { kind: 'retry', delay: 0, attempts: 0 };

type QueuedFields = Pick<Envelope, 'id' | 'attempts' | 'traceparent'>;

interface AttemptHandler<Queued> {
  /** Runs the flow once for a queued message, and says what becomes of it. It never rejects. */
  handle(queued: Queued): Promise<Outcome>;
  parked(queued: QueuedFields, cause: Cause): void;
}

export function attemptHandler<Queued extends QueuedFields>(
  { name: channel, retry }: QueuePlan,
  context: SourceContext,
  read: (queued: Queued) => Message,
): AttemptHandler<Queued> {
  const { flowName: flow, deliver, meters, log } = context;
  const counter = (name: string, help: string) => meters.counter(name, help, { channel });
  const handled = counter('channel_handled', 'Messages whose flow succeeded.');
  const retried = counter('channel_retries', 'Messages that spent an attempt and will come again.');
  const deferred = counter('channel_deferrals', 'Messages put back with no attempt spent.');
  const streak = meters.streak('retries', channel);
  const dead = deadLetterCounter(meters, channel);

  function parked({ id, attempts }: QueuedFields, cause: Cause): void {
    dead.value++;
    log.error({ id, channel, ...cause, attempt: attempts + 1 }, 'A message went to dead letters');
  }

  function failed(queued: QueuedFields, failure: Failure): Outcome {
    const { id, attempts } = queued;
    const outcome = outcomeOf(failure, attempts, retry, context);
    const fields = { id, channel, ...causeOf(failure, flow), attempt: attempts + 1 };
    const asked = failure.retryAfter ?? 0;
    if (outcome.kind === 'retry' && asked > outcome.delay) {
      const { delay } = outcome;
      log.warn({ ...fields, asked, delay }, 'A Retry-After is too long, and was cut to the limit');
    }
    if (outcome.kind === 'dead') {
      parked(queued, outcome.cause);
    } else if (outcome.kind === 'retry' && outcome.attempts > attempts) {
      retried.value++;
      streak.failed(failure.message, context.databaseNow());
      log.warn({ ...fields, delay: outcome.delay }, 'A message failed and will be retried');
    } else {
      deferred.value++;
      log.debug(fields, 'A message was put back');
    }
    return outcome;
  }

  async function handle(queued: Queued): Promise<Outcome> {
    const attempt = queued.attempts + 1;
    const willRetry = attempt < retry.attempts;
    const { traceparent } = queued;
    let message: Message;
    let unreadable: Failure | undefined;
    try {
      // Waiting before and after the read lets the messages that came together be unsealed in one
      // stretch, which is faster.
      message = await Promise.resolve(queued).then(read);
    } catch (error) {
      message = { ...createMessage(null, {}, context.now()), id: queued.id };
      unreadable = toFailure(error);
    }
    try {
      await deliver(message, { attempt, willRetry, durable: true, traceparent, unreadable });
    } catch (error) {
      return failed(queued, toFailure(error));
    }
    handled.value++;
    return DONE;
  }

  return { handle, parked };
}

/** A message from another system, before it has been in any queue of ours. */
export interface FirstAttempt extends QueuedFields {
  readonly message: Message;
}

/**
 * Runs another system's messages, whose retries and dead letters are in a queue of the engine's.
 */
export function foreignAttempts(retries: QueuePlan, context: SourceContext, parse: Parse) {
  const { name, sealed, concurrency } = retries;
  const { transport, database, keyring, log } = context;
  const guard = crashGuardOf(database, log);
  const attempt = attemptHandler(retries, context, ({ message }: FirstAttempt) =>
    readable(message, parse),
  );
  const retry = attemptHandler(retries, context, (envelope: Envelope) =>
    readable(decodeMessage(envelope, keyring), parse),
  );
  return {
    consume: () => transport.consume(name, { concurrency, ...retry }),
    /**
     * Runs a message for the first time. It gives `done`, `release`, or the write that stores the
     * message as a retry or a dead letter.
     */
    async first(first: FirstAttempt, redelivered: boolean, halted: () => boolean) {
      // A redelivered message may have killed its last holder. It moves to our own queue, where
      // such deaths are counted.
      const outcome = redelivered ? AT_ONCE : await guard(() => attempt.handle(first), halted);
      if (outcome.kind === 'done' || outcome.kind === 'release') return outcome.kind;
      const envelope = encodeMessage(first.message, {
        sealed,
        keyring,
        traceparent: first.traceparent,
      });
      return () => transport.place(name, envelope, outcome);
    },
  };
}

/**
 * Makes a source of consumers. They pause while what the flow needs is down, so that no attempts
 * are spent.
 */
export function consuming(needs: Watched, open: () => Consumer[] | Promise<Consumer[]>): Source {
  let consumers: Consumer[] = [];
  let unsubscribe: (() => void) | undefined;
  function follow(available: boolean): void {
    for (const consumer of consumers) available ? consumer.resume() : consumer.pause();
  }

  return {
    async start() {
      consumers = await open();
      unsubscribe = needs.onAvailability(follow);
      if (!needs.available) follow(false);
    },
    async stop() {
      unsubscribe?.();
      await Promise.all(consumers.map((consumer) => consumer.stop()));
    },
    problem: () => consumers.find(({ problem }) => problem)?.problem,
  };
}
