import type { Done, Exchange, Handler, Next } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import { allSteps, type StepPlan } from '../../kit/step.ts';
import { holdBranches } from './held-branches.ts';
import {
  buildStages,
  isSkipped,
  type Limit,
  type Nesting,
  type OwningFlow,
  type Stage,
} from './stage.ts';
import { StepExecution } from './step-execution.ts';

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
  const stages = buildStages(plans, flow, services, before, ordinaryNesting(flow, services));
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

/** Builds the steps that stand inside a step as lists like this one. */
export function ordinaryNesting(flow: OwningFlow, services: Services): Nesting {
  return (plan, origin, limits) => {
    const sequence = (inner: readonly StepPlan[]) => buildSequence(inner, flow, services, limits);
    let held: ReturnType<typeof holdBranches> | undefined;
    return {
      sequence,
      branch(inner) {
        if (!flow.leadsToCheckpoint(plan)) return sequence(inner);
        held ??= holdBranches(origin, services);
        return held.branch(
          allSteps(inner).map(({ id }) => flow.identityOf(id)),
          sequence(inner),
        );
      },
      adapt: (built) =>
        held && 'route' in built
          ? { behaviour: { route: held.around(built.route, plan.when) }, when: undefined }
          : { behaviour: built, when: plan.when },
    };
  };
}
