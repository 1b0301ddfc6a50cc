// Runs one step that has no place inside it to keep: a call, work on the database, or a step that
// only works out values. Each has the attempts of the flow's channel to itself.
import { inTransaction } from '../../components/steps/sql/shared-transaction.ts';
import { Failure, type Origin } from '../../core/failure.ts';
import { gather } from '../../kit/branches.ts';
import { type Exchange, executionKey, fork, type Handler } from '../../kit/exchange.ts';
import type { QueuePlan } from '../../kit/queue.ts';
import type { Services } from '../../kit/services.ts';
import type { Behaviour } from '../../kit/step.ts';
import { causeOf, outcomeOf } from '../../queues/attempts/outcome.ts';
import type { Transaction } from '../../storage/database/contract/database.ts';
import { handlerOf } from '../steps/retry.ts';
import { type Cursor, cursorOf, type KnownStep } from './cursor.ts';

/** How long a step waits that was put off by an outage of the engine's own database, or by a stop. */
const SHORT_PAUSE = 250;

/** Gives the one message that a step has passed on, if any, or throws its failure. */
async function outputOf(handler: Handler, exchange: Exchange, origin: Origin, writes: boolean) {
  const { outputs, failure } = await gather(handler, exchange);
  if (failure) throw failure;
  if (outputs.length <= 1) return outputs[0];
  const text = `The step made ${outputs.length} messages of one, and an instance can go on with only one. Put it inside a \`collect\`.`;
  throw new Failure('unsupported', text, { origin, unanswered: writes });
}

/** Makes a step's work on the engine's database commit together with the instance's progress. */
export function committedWithProgress(
  built: Behaviour,
  step: KnownStep,
  origin: Origin,
  { database }: Services,
): Behaviour {
  const work = handlerOf(built);
  const commit = inTransaction(
    database,
    async (exchange, next) => {
      const cursor = cursorOf(exchange);
      const { id, transaction } = exchange;
      const output = await outputOf(work, exchange, origin, false);
      const finish = () => cursor.finish(step, id, output);
      await cursor.instance.saveIn(transaction as Transaction, cursor.position, finish);
      if (output) await next(output);
    },
    'route' in built ? built.lockOf : undefined,
  );
  return {
    route: (exchange, next) =>
      cursorOf(exchange).instance.transact(async () => commit(exchange, next)),
  };
}

/** Builds the function that finishes a step, or throws the failure with which it has failed for good. */
export function attemptsOf(
  step: KnownStep,
  handler: Handler,
  { origin, retry }: { readonly origin: Origin; readonly retry: QueuePlan['retry'] },
  services: Services,
) {
  const { database, keyring, meters, log, databaseNow } = services;
  const { flow } = origin;
  const retries = meters.counter(
    'instances_retries',
    'Steps of instances that spent an attempt and will be tried again.',
    { flow },
  );
  const streak = meters.streak('step', flow, origin.step);
  const writes = step.effect === 'write';
  const isCall = writes || step.effect === 'read';

  /** Resolves when the next attempt may begin, and the database knows of it. */
  async function prepare(cursor: Cursor): Promise<void> {
    const { instance, position } = cursor;
    for (;;) {
      const { retryAt = 0, unanswered, time = services.now() } = position.progress;
      // Only another attempt can tell what became of a write that got no answer.
      if (!unanswered || instance.abandoned) instance.throwIfHalted();
      if (retryAt > databaseNow() || (instance.host.stopping && step.effect !== 'none')) {
        await cursor.sleep(step, { until: retryAt });
      } else if (isCall) {
        cursor.update({ time, calling: true });
        if (await instance.save()) return;
        cursor.update({ calling: false });
      } else return step.effect === 'database' ? instance.saveResults() : undefined;
    }
  }

  function attempt(exchange: Exchange, cursor: Cursor): Promise<Exchange | undefined> {
    const { attempts = 0, time } = cursor.position.progress;
    const { state, onEnd } = cursor.instance;
    const delivery = {
      ...exchange.delivery,
      arrival: state.arrival,
      willRetry: attempts + 1 < retry.attempts,
      onSuccess: onEnd,
    };
    const seed = () => `${state.seed}/${executionKey(exchange, origin)}`;
    cursor.moment = time === undefined ? undefined : { time, seed };
    const copy = Object.assign(fork(exchange), { attempt: attempts + 1, delivery });
    return outputOf(handler, copy, origin, writes);
  }

  /** Notes when the step is tried again, or throws if it is not. */
  function afterFailure(failure: Failure, cursor: Cursor, id: string): void {
    const { instance, position } = cursor;
    const { attempts: spent = 0 } = position.progress;
    const unanswered =
      writes && (position.progress.unanswered === true || failure.unanswered === true);
    const outcome = outcomeOf(failure, spent, retry, { database, keyring, flowName: flow });
    const attempts = 'attempts' in outcome ? outcome.attempts : spent;
    const delay = outcome.kind === 'retry' ? outcome.delay : SHORT_PAUSE;
    cursor.update({
      calling: false,
      unanswered,
      attempts,
      retryAt: outcome.kind === 'dead' ? 0 : databaseNow() + delay,
    });
    instance.noteResult();
    if (outcome.kind === 'dead')
      throw unanswered ? unknownOutcome(failure) : failure.with({ unanswered });
    if (attempts === spent) return;
    retries.value++;
    streak.failed(`Its step \`${origin.step}\` keeps failing. ${failure.message}`, databaseNow());
    const fields = {
      id,
      instance: instance.id,
      ...causeOf(failure, flow),
      attempt: attempts,
      delay,
    };
    log.warn(fields, 'A step of an instance failed and will be retried');
  }

  return async (exchange: Exchange, cursor: Cursor): Promise<void> => {
    if (cursor.position.progress.calling) cursor.update({ calling: false, unanswered: writes });
    for (;;) {
      await prepare(cursor);
      try {
        const output = await attempt(exchange, cursor);
        // Work on the database has been finished by its commit.
        if (step.effect !== 'database') cursor.finish(step, exchange.id, output);
        if (isCall) cursor.instance.noteResult();
        streak.succeeded();
        return;
      } catch (error) {
        if ((error as Failure).code === 'cancelled') throw error;
        afterFailure(error as Failure, cursor, exchange.id);
      } finally {
        cursor.moment = undefined;
      }
    }
  };
}

/** It is `deferred` because `try` does not catch those, and such a step must not be passed over. */
function unknownOutcome({ message, origin, response }: Failure): Failure {
  const text = `The step may have been done, since an attempt got no usable answer. The last one failed so: ${message}`;
  return new Failure('unknown-outcome', text, {
    kind: 'deferred',
    unanswered: true,
    origin,
    response,
  });
}
