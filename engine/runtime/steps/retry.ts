import type { Failure, Origin } from '../../core/failure.ts';
import { isUnanswered, toFailure } from '../../core/failure.ts';
import { pause } from '../../core/stopping.ts';
import { continueAfter, gather, withConditionError } from '../../kit/branches.ts';
import { type Exchange, errorValue, fork, type Handler } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import { type Behaviour, type StepContext, type StepPlan, writes } from '../../kit/step.ts';

/** A longer `Retry-After` would hold a consumer's slot, so the queue's retry takes over. */
const LONGEST_WAIT = 30_000;

/**
 * The retry policy of one step. Retrying in memory is cheaper than the queue's retry, which runs
 * the whole flow again, but the message keeps its slot while it waits, and a crash loses the count.
 *
 * After each failed try, `permanentWhen` and `transientWhen` may change the failure's kind. If it
 * is then transient and tries are left, the step backs off and tries again. Otherwise the failure
 * is thrown. A deferred failure, which means an outage or a stop, is never retried here.
 */
function policyOf(
  { retry, transientWhen, permanentWhen }: StepPlan,
  origin: Origin,
  services: Services,
) {
  const { flow, step } = origin;
  const retries = services.meters.counter('step_retries', 'Retries in process.', { flow, step });

  function classify(failure: Failure, exchange: Exchange): Failure {
    if (failure.kind === 'deferred') return failure;
    const scope = {
      ...exchange,
      error: errorValue(failure, exchange),
      answer: failure.answer ?? null,
    };
    try {
      if (permanentWhen?.(scope)) return failure.with({ kind: 'permanent' });
      return transientWhen?.(scope) ? failure.with({ kind: 'transient' }) : failure;
    } catch (error) {
      return withConditionError(failure, error);
    }
  }

  function waitAfter(failure: Failure, attempt: number): number | undefined {
    if (!retry || failure.kind !== 'transient' || attempt >= retry.attempts) return undefined;
    if ((failure.retryAfter ?? 0) > LONGEST_WAIT) return undefined;
    return Math.max(retry.delayAfter(attempt), failure.retryAfter ?? 0);
  }

  function backOff(wait: number, unanswered: boolean): Promise<void> {
    retries.value++;
    return pause(services.standIn ? 0 : wait, services.signal).catch((error) => {
      throw toFailure(error).with({ unanswered });
    });
  }

  return { classify, waitAfter, backOff };
}

/** Applies the policy to one call of a step that makes many. */
export function retrier(
  plan: StepPlan,
  origin: Origin,
  services: Services,
): StepContext['retrying'] {
  if (!plan.retry) return (_, call) => call();
  const { classify, waitAfter, backOff } = policyOf(plan, origin, services);
  return async (exchange, call) => {
    let unanswered = false;
    for (let attempt = 1; ; attempt++) {
      try {
        return await call();
      } catch (error) {
        const failure = toFailure(error);
        unanswered ||= isUnanswered(failure, writes(plan.effect));
        const wait = waitAfter(classify(failure, exchange), attempt);
        if (wait === undefined) throw failure.with({ unanswered });
        await backOff(wait, unanswered);
      }
    }
  };
}

/** Gives either kind of step as one that passes the message on itself. */
export function handlerOf(behaviour: Behaviour): Handler {
  if ('route' in behaviour) return behaviour.route;
  return async (exchange, next) => {
    await behaviour.each(exchange);
    await next(exchange);
  };
}

/** Retries the whole step, each time on a fresh copy. `observe` wraps each try. */
export function withRetry(
  behaviour: Behaviour,
  plan: StepPlan,
  origin: Origin,
  services: Services,
  observe: (attempt: Handler) => Handler,
): Behaviour {
  const retry = 'each' in behaviour && behaviour.retriesItself ? undefined : plan.retry;
  if (!retry && !plan.transientWhen && !plan.permanentWhen) return behaviour;
  const { classify, waitAfter, backOff } = policyOf({ ...plan, retry }, origin, services);
  const handler = observe(handlerOf(behaviour));

  return {
    async route(exchange, next) {
      // A write that got no answer may have been done, whatever the later tries are told.
      let unanswered = false;
      for (let attempt = 1; ; attempt++) {
        const result = await gather(handler, fork(exchange));
        if (result.failure) unanswered ||= isUnanswered(result.failure, writes(plan.effect));
        const failure = result.failure && classify(result.failure, exchange).with({ unanswered });
        const wait = failure && waitAfter(failure, attempt);
        if (wait === undefined) return continueAfter({ outputs: result.outputs, failure }, next);
        await backOff(wait, unanswered);
      }
    },
  };
}
