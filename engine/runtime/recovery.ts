import type { Failure, Origin } from '../core/failure.ts';
import { pause } from '../core/stopping.ts';
import { gather, proceed, unjudged } from '../kit/branches.ts';
import { type Exchange, errorValue, fork, type Handler } from '../kit/exchange.ts';
import type { Services } from '../kit/services.ts';
import type { Behaviour, StepPlan } from '../kit/step.ts';

/** A longer wait would hold a consumer slot, so it is left to the channel's durable retry. */
const LONGEST_WAIT = 30_000;

/** Adds what a step's `retry`, `transientWhen` and `permanentWhen` ask for. */
export function withRecovery(
  behaviour: Behaviour,
  { retry, transientWhen, permanentWhen }: StepPlan,
  origin: Origin,
  services: Services,
): Behaviour {
  if (!retry && !transientWhen && !permanentWhen) return behaviour;
  const { flow, step } = origin;
  const retries = services.meters.counter('step_retries', 'Retries in process.', { flow, step });
  const handler: Handler =
    'route' in behaviour
      ? behaviour.route
      : async (exchange, next) => {
          await behaviour.each(exchange);
          await next(exchange);
        };

  function classify(failure: Failure, exchange: Exchange): Failure {
    if (failure.kind === 'deferred') return failure;
    const scope = { ...exchange, error: errorValue(failure, exchange) };
    try {
      if (permanentWhen?.(scope)) return failure.with({ kind: 'permanent' });
      return transientWhen?.(scope) ? failure.with({ kind: 'transient' }) : failure;
    } catch (error) {
      return unjudged(failure, error);
    }
  }

  function waitAfter(failure: Failure, attempt: number): number | undefined {
    if (!retry || failure.kind !== 'transient' || attempt >= retry.attempts) return undefined;
    if ((failure.retryAfter ?? 0) > LONGEST_WAIT) return undefined;
    return Math.max(retry.delayAfter(attempt), failure.retryAfter ?? 0);
  }

  return {
    async route(exchange, next) {
      for (let attempt = 1; ; attempt++) {
        const result = await gather(handler, fork(exchange));
        const failure = result.failure && classify(result.failure, exchange);
        const wait = failure && waitAfter(failure, attempt);
        if (wait === undefined) return proceed({ outputs: result.outputs, failure }, next);
        retries.value++;
        await pause(services.standIn ? 0 : wait, services.signal);
      }
    },
  };
}
