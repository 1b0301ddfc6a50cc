import type { Origin } from '../../core/failure.ts';
import type { HistoryLevel } from '../../core/history.ts';
import type { Done, Exchange, Handler } from '../../kit/exchange.ts';
import type { Behaviour, StepPlan } from '../../kit/step.ts';
import type { Entry } from './entry.ts';

/** Runs `work`, and then one of the two, as soon as it has finished. */
function settling(work: () => Done, passed: () => void, failed: (error: unknown) => void): Done {
  function fail(error: unknown): never {
    failed(error);
    throw error;
  }
  try {
    const pending = work();
    return pending instanceof Promise ? pending.then(passed, fail) : passed();
  } catch (error) {
    return fail(error);
  }
}

/** Wraps a step, and its condition, so that they add to the history of a message that has one. */
export function recorded(
  behaviour: Behaviour,
  { when }: StepPlan,
  origin: Origin,
  most: HistoryLevel,
) {
  const enter = (exchange: Exchange) =>
    (exchange.recording as Entry | undefined)?.enter(origin, exchange, most);

  const recordingEach = (each: (exchange: Exchange) => Done) => (exchange: Exchange) => {
    const entry = enter(exchange);
    if (!entry) return each(exchange);
    exchange.recording = entry;
    return settling(
      () => each(exchange),
      () => {
        exchange.recording = entry.parent;
        entry.end('done', exchange);
      },
      (error) => {
        exchange.recording = entry.parent;
        entry.fail(error);
      },
    );
  };

  /** It ends when it first passes something on. What follows is the business of later steps. */
  const recordingRoute =
    (route: Handler): Handler =>
    (exchange, next) => {
      const entry = enter(exchange);
      if (!entry) return route(exchange, next);
      exchange.recording = entry;
      let passed = false;
      function passOn(output: Exchange): Done {
        if (!passed) entry?.end('done', output);
        passed = true;
        output.recording = entry?.parent;
        return next(output);
      }
      return settling(
        () => route(exchange, passOn),
        () => void (passed || entry.end('stopped')),
        (error) => void ((passed && Object(error).origin) || entry.fail(error)),
      );
    };

  function condition(exchange: Exchange): boolean {
    try {
      if (when?.(exchange)) return true;
    } catch (error) {
      enter(exchange)?.fail(error);
      throw error;
    }
    enter(exchange)?.end('skipped');
    return false;
  }

  return {
    when: when && (condition as StepPlan['when']),
    behaviour:
      'each' in behaviour
        ? {
            retriesItself: behaviour.retriesItself,
            each: recordingEach((exchange) => behaviour.each(exchange)),
          }
        : { route: recordingRoute((exchange, next) => behaviour.route(exchange, next)) },
  };
}
