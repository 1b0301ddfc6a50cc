import { type Failure, type Origin, toFailure } from '../core/failure.ts';
import type { HistoryLevel } from '../core/history.ts';
import type { Meter } from '../core/meters.ts';
import type { Done, Exchange, Handler, Next } from '../kit/exchange.ts';
import type { Services, Tracer } from '../kit/services.ts';
import type { Behaviour, StepPlan } from '../kit/step.ts';
import { lineAndColumn } from '../language/yaml/format.ts';
import { recorded } from './history/steps.ts';
import { retrier, withRecovery } from './recovery.ts';

interface Stage {
  readonly origin: Origin;
  readonly meter: Meter;
  readonly when: StepPlan['when'];
  readonly each: ((exchange: Exchange) => Done) | undefined;
  readonly route: Handler | undefined;
  readonly restore: ((exchange: Exchange) => Promise<boolean>) | undefined;
  readonly admitAgain: Limit | undefined;
}

/** The flow that steps belong to. */
export interface Owner {
  readonly name: string;
  /** The most history that it allows. Absent if the graph keeps none. */
  readonly history: HistoryLevel | undefined;
}

type Limit = (exchange: Exchange) => Done;

/** Builds a list of steps into one handler. It stays synchronous until a step has to wait. */
export function buildSequence(
  plans: readonly StepPlan[],
  flow: Owner,
  services: Services,
  before: readonly Limit[] = [],
): Handler {
  const ids = plans.map(({ id }) => id);
  let limits = before;
  const stages = plans.map((plan, index) => {
    const stage = buildStage(plan, { earlier: ids.slice(0, index), limits }, flow, services);
    limits = stage.admitAgain ? [...limits, stage.admitAgain] : [];
    return stage;
  });
  const lastRestorable = stages.findLastIndex((stage) => stage.restore);

  function enter(index: number, exchange: Exchange, next: Next): Done {
    return index > lastRestorable || exchange.returned
      ? run(index, exchange, next)
      : resume(index, exchange, next);
  }

  async function resume(index: number, exchange: Exchange, next: Next): Promise<void> {
    for (let at = lastRestorable; at >= index; at--) {
      const stage = stages[at] as Stage;
      const restored = await stage.restore?.(exchange).catch((error) => {
        throw blame(stage, error, performance.now());
      });
      if (restored) return run(at + 1, exchange, next);
    }
    return run(index, exchange, next);
  }

  function run(from: number, exchange: Exchange, next: Next): Done {
    for (let index = from; index < stages.length && !exchange.returned; index++) {
      const stage = stages[index] as Stage;
      const started = performance.now();
      let pending: Done;
      try {
        if (stage.when && !stage.when(exchange)) continue;
        pending = stage.each?.(exchange);
      } catch (error) {
        throw blame(stage, error, started);
      }
      if (stage.route) {
        const { id } = exchange;
        // A part is a new message, with a past of its own to resume.
        const rest: Next = (output) => (output.id === id ? run : enter)(index + 1, output, next);
        return stage.route(exchange, rest);
      }
      if (pending instanceof Promise) {
        return pending.then(
          () => {
            stage.meter.record(started);
            return run(index + 1, exchange, next);
          },
          (error) => {
            throw blame(stage, error, started);
          },
        );
      }
      stage.meter.record(started);
    }
    return next(exchange);
  }

  return (exchange, next) => enter(0, exchange, next);
}

/**
 * Meters a router or a sub-flow up to the moment when it first passes something on, or else ends.
 * What happens after that is the business of later steps.
 */
export function metered(handler: Handler, meter: Meter, origin?: Origin): Handler {
  return (exchange, next) => {
    const started = performance.now();
    let recorded = false;
    function record(): void {
      if (!recorded) meter.record(started);
      recorded = true;
    }
    function fail(error: unknown): never {
      const failure = toFailure(error);
      if (!recorded) meter.record(started, failure.kind !== 'deferred');
      throw failure.origin || !origin ? failure : failure.with({ origin });
    }
    try {
      const pending = handler(exchange, (output) => {
        record();
        return next(output);
      });
      return pending instanceof Promise ? pending.then(record, fail) : record();
    } catch (error) {
      return fail(error);
    }
  };
}

/** The innermost step that sees a failure is its origin. */
function blame(stage: Stage, error: unknown, started: number): Failure {
  const failure = toFailure(error);
  stage.meter.record(started, failure.kind !== 'deferred');
  return failure.origin ? failure : failure.with({ origin: stage.origin });
}

function buildStage(
  plan: StepPlan,
  { earlier, limits }: { earlier: string[]; limits: readonly Limit[] },
  owner: Owner,
  services: Services,
): Stage {
  const flow = owner.name;
  const source = `${plan.at.file.name}:${lineAndColumn(plan.at).line}`;
  const origin = { flow, step: plan.id, source };
  // Before those of the steps inside it, since meters are listed in the order of their making.
  const meter = services.meters.step(flow, plan.id);
  const built = plan.build({
    ...services,
    origin,
    earlier,
    sequence: (inner) => buildSequence(inner, owner, services, limits),
    retrying: retrier(plan, origin, services),
    async pace(exchange) {
      for (const limit of limits) await limit(exchange);
    },
  });
  const { tracer } = services;
  const observed = tracer && plan.kind === 'adapter' ? withSpan(built, origin, tracer) : built;
  const noted = owner.history && recorded(observed, plan, origin, owner.history);
  const behaviour = withRecovery(noted?.behaviour ?? observed, plan, origin, services);
  const { when } = plan;
  const admitAgain = 'route' in built ? built.admitAgain : undefined;
  return {
    origin,
    meter,
    when: noted?.when ?? when,
    each: 'each' in behaviour ? behaviour.each : undefined,
    route: 'route' in behaviour ? metered(behaviour.route, meter, origin) : undefined,
    restore: 'restore' in built ? built.restore : undefined,
    admitAgain:
      admitAgain && ((exchange) => (when?.(exchange) === false ? undefined : admitAgain(exchange))),
  };
}

function withSpan(behaviour: Behaviour, origin: Origin, tracer: Tracer): Behaviour {
  if (!('each' in behaviour)) return behaviour;
  return {
    ...behaviour,
    async each(exchange) {
      const parent = exchange.traceparent;
      const span = tracer.start(`${origin.flow} ${origin.step}`, 'step', exchange);
      exchange.traceparent = span.traceparent;
      try {
        await behaviour.each(exchange);
        span.end();
      } catch (error) {
        span.end(toFailure(error));
        throw error;
      } finally {
        exchange.traceparent = parent;
      }
    },
  };
}
