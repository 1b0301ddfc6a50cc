import { type Failure, toFailure } from '../../../core/failure.ts';
import type { Message } from '../../../core/message.ts';
import type { QueuePlan } from '../../../kit/queue.ts';
import type { Source, SourceContext } from '../../../kit/source.ts';
import type { Database } from '../../../platform/database/contract/database.ts';
import type {
  Cause,
  Consumer,
  Parcel,
  Verdict,
} from '../../../platform/queues/contract/transport.ts';
import { causeOf, judge } from './verdict.ts';

const DONE: Verdict = { kind: 'done' };

type Marks = Pick<Parcel, 'id' | 'attempts' | 'traceparent'>;

interface Attempter<Carrier> {
  /** Runs the flow once for a queued message, and says what becomes of it. It never rejects. */
  handle(carrier: Carrier): Promise<Verdict>;
  parked(marks: Marks, cause: Cause): void;
}

export function attempter<Carrier extends Marks>(
  { name: channel, retry }: QueuePlan,
  context: SourceContext,
  read: (carrier: Carrier) => Message,
): Attempter<Carrier> {
  const { flowName: flow, deliver, meters, log } = context;
  const counter = (name: string, help: string) => meters.counter(name, help, { channel });
  const handled = counter('channel_handled', 'Messages whose flow succeeded.');
  const retried = counter('channel_retries', 'Messages that spent an attempt and will come again.');
  const deferred = counter('channel_deferrals', 'Messages put back with no attempt spent.');
  const dead = counter('channel_dead_letters', 'Messages given up.');

  function parked({ id, attempts }: Marks, cause: Cause): void {
    dead.value++;
    log.error({ id, channel, ...cause, attempt: attempts + 1 }, 'A message went to dead letters');
  }

  function failed(marks: Marks, failure: Failure): Verdict {
    const { id, attempts } = marks;
    const verdict = judge(failure, attempts, retry, context);
    const fields = { id, channel, ...causeOf(failure, flow), attempt: attempts + 1 };
    const asked = failure.retryAfter ?? 0;
    if (verdict.kind === 'retry' && asked > verdict.delay) {
      const { delay } = verdict;
      log.warn({ ...fields, asked, delay }, 'A Retry-After is too long, and was cut to the limit');
    }
    if (verdict.kind === 'dead') {
      parked(marks, verdict.cause);
    } else if (verdict.kind === 'retry' && verdict.attempts > attempts) {
      retried.value++;
      log.warn({ ...fields, delay: verdict.delay }, 'A message failed and will be retried');
    } else {
      deferred.value++;
      log.debug(fields, 'A message was put back');
    }
    return verdict;
  }

  async function handle(carrier: Carrier): Promise<Verdict> {
    const attempt = carrier.attempts + 1;
    const willRetry = attempt < retry.attempts;
    const { traceparent } = carrier;
    try {
      // With a pause on each side, the messages that came together are all unsealed together.
      const message = await Promise.resolve(carrier).then(read);
      await deliver(message, { attempt, willRetry, durable: true, traceparent });
    } catch (error) {
      return failed(carrier, toFailure(error));
    }
    handled.value++;
    return DONE;
  }

  return { handle, parked };
}

/** A source made of consumers, which pause while the database is down and so spend no attempts. */
export function consuming(
  database: Database,
  open: () => Consumer[] | Promise<Consumer[]>,
): Source {
  let consumers: Consumer[] = [];
  let unsubscribe: (() => void) | undefined;
  function follow(available: boolean): void {
    for (const consumer of consumers) available ? consumer.resume() : consumer.pause();
  }

  return {
    async start() {
      consumers = await open();
      unsubscribe = database.onAvailability(follow);
      if (!database.available) follow(false);
    },
    async stop() {
      unsubscribe?.();
      await Promise.all(consumers.map((consumer) => consumer.stop()));
    },
    problem: () => consumers.find(({ problem }) => problem)?.problem,
  };
}
