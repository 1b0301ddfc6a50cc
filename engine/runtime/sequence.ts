import { type Origin, toFailure } from '../core/failure.ts';
import type { HistoryLevel } from '../core/history.ts';
import type { Done, Exchange, Handler, Next } from '../kit/exchange.ts';
import type { Services, Tracer } from '../kit/services.ts';
import type { Behaviour, StepPlan } from '../kit/step.ts';
import { where } from '../language/yaml/format.ts';
import { retrier, withRetry } from './retry.ts';
import { entryFor, type Instruments, instrumented, StepExecution } from './step-execution.ts';

interface Stage {
  readonly instruments: Instruments;
  /** The same, but without history if the step has a retry policy: each try then has an entry. */
  readonly workInstruments: Instruments;
  readonly when: StepPlan['when'];
  readonly each: ((exchange: Exchange) => Done) | undefined;
  readonly route: Handler | undefined;
  readonly restore: ((exchange: Exchange) => Promise<boolean>) | undefined;
  readonly admitAgain: Limit | undefined;
}

/** The flow that steps belong to. */
interface OwningFlow {
  readonly name: string;
  /** The highest level of history that the flow allows, or undefined if no flow keeps any. */
  readonly history: HistoryLevel | undefined;
  /** Gives the identity of the step with this id. */
  identityOf(id: string): string;
  /** Gives a text that changes with the step's identity, and with those of the steps inside it. */
  outlineOf(id: string): string;
}

type Limit = (exchange: Exchange) => Done;

/**
 * Builds a list of steps into one handler. Every message passes through here, so the handler is a
 * plain loop that stays synchronous until a step returns a promise. The price is that it continues
 * through callbacks, which are harder to read than `await`.
 *
 * A message is in one of four states:
 * - Resuming: `resume` looks for the last checkpoint that it has passed, and skips to there.
 * - Running: `run` calls one step after another.
 * - Waiting: a step has returned a promise, and `runAfter` goes on when that resolves.
 * - Routed: a step such as `split` or `filter` has been given the rest of the list as its `next`,
 *   and calls it never, once, or once for each part.
 */
export function buildSequence(
  plans: readonly StepPlan[],
  flow: OwningFlow,
  services: Services,
  before: readonly Limit[] = [],
): Handler {
  const outlines = plans.map(({ id }) => flow.outlineOf(id));
  let limits = before;
  const stages = plans.map((plan, index) => {
    const stage = buildStage(plan, { earlier: outlines.slice(0, index), limits }, flow, services);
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
        throw new StepExecution(stage.instruments, exchange, performance.now()).fail(error);
      });
      if (restored) return run(at + 1, exchange, next);
    }
    return run(index, exchange, next);
  }

  // `run` creates no closure, because V8 would then allocate a scope in every round of its loop.
  function run(from: number, exchange: Exchange, next: Next, since?: number): Done {
    let now = since;
    for (let index = from; index < stages.length && !exchange.returned; index++) {
      const stage = stages[index] as Stage;
      const started = now ?? performance.now();
      now = undefined;
      if (stage.when && isSkipped(stage, exchange, started)) continue;
      const execution = new StepExecution(stage.workInstruments, exchange, started);
      if (stage.route) return execution.route(stage.route, restFrom(index + 1, exchange, next));
      try {
        const pending = stage.each?.(exchange);
        if (pending instanceof Promise)
          return runAfter(pending, execution, index + 1, exchange, next);
      } catch (error) {
        throw execution.fail(error);
      }
      now = execution.pass(exchange);
    }
    return next(exchange);
  }

  function restFrom(index: number, { id }: Exchange, next: Next): Next {
    if (index === stages.length) return next;
    // A part has its own id, and so may have its own checkpoint to resume from.
    return (output) => (output.id === id ? run : enter)(index, output, next);
  }

  function runAfter(
    work: Promise<void>,
    execution: StepExecution,
    index: number,
    exchange: Exchange,
    next: Next,
  ) {
    return work.then(
      () => run(index, exchange, next, execution.pass(exchange)),
      (error) => Promise.reject(execution.fail(error)),
    );
  }

  return (exchange, next) => enter(0, exchange, next);
}

function isSkipped({ when, instruments }: Stage, exchange: Exchange, started: number): boolean {
  try {
    if (when?.(exchange)) return false;
  } catch (error) {
    throw new StepExecution(instruments, exchange, started).fail(error);
  }
  entryFor(instruments, exchange, started)?.end('skipped', started);
  return true;
}

function buildStage(
  plan: StepPlan,
  { earlier, limits }: { earlier: string[]; limits: readonly Limit[] },
  owner: OwningFlow,
  services: Services,
): Stage {
  const flow = owner.name;
  const identity = owner.identityOf(plan.id);
  const origin = { flow, step: plan.id, identity, source: where(plan.at) };
  // Meters are listed in the order of creation, so this one is made before those of inner steps.
  const meter = services.meters.step(flow, plan.id);
  const built = plan.build({
    origin,
    earlier,
    sequence: (inner) => buildSequence(inner, owner, services, limits),
    retrying: retrier(plan, origin, services),
    async pace(exchange) {
      for (const limit of limits) await limit(exchange);
    },
    // The spread comes last, because Node 20 takes ten times as long to add keys after one.
    ...services,
  });
  const { tracer } = services;
  const observed = tracer && plan.kind === 'adapter' ? withSpan(built, origin, tracer) : built;
  const history = owner.history && { origin, maxLevel: owner.history };
  const behaviour = withRetry(observed, plan, origin, services, (attempt) =>
    history ? instrumented(attempt, { history }) : attempt,
  );
  const { when } = plan;
  const admitAgain = 'route' in built ? built.admitAgain : undefined;
  return {
    instruments: { meter, origin, history },
    workInstruments: { meter, origin, history: behaviour === observed ? history : undefined },
    when,
    each: 'each' in behaviour ? behaviour.each : undefined,
    route: 'route' in behaviour ? behaviour.route : undefined,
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
