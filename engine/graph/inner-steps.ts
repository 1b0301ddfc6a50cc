import { allSteps, type Effect, type StepPlan } from '../kit/step.ts';
import type { FlowPlan } from './graph.ts';
import { type FlowTopology, reach } from './topology.ts';

/** Lists the steps that can run as part of one: those inside it, and those of the flows it calls. */
export function innerSteps(plan: StepPlan, flow: FlowPlan, { inStack }: FlowTopology): StepPlan[] {
  const nested = allSteps(plan.lists.flatMap(({ steps }) => (steps === plan.undo ? [] : steps)));
  const ids = new Set([plan, ...nested].map(({ id }) => id));
  const links = flow.links.filter(({ stepId }) => stepId !== undefined && ids.has(stepId));
  const called = [...reach(links.flatMap(inStack), inStack)];
  return [...nested, ...called.flatMap(({ steps }) => allSteps(steps))];
}

/** Gives the effect of a step together with all that runs as part of it. */
export function wholeEffect(plan: StepPlan, flow: FlowPlan, topology: FlowTopology): Effect {
  if (plan.effect === 'steps' || plan.effect === 'wait') return plan.effect;
  const sendsInProcess = flow.links.some(
    (link) => link.stepId === plan.id && link.kind === 'sends' && !topology.isQueue(link.channel),
  );
  if (plan.effect === 'database' && !sendsInProcess) return 'database';
  const inner = innerSteps(plan, flow, topology).map(({ effect }) => effect);
  // Work on the database that is part of a larger step commits by itself, like any other write.
  if (plan.effect === 'write' || inner.includes('write') || inner.includes('database'))
    return 'write';
  return plan.effect === 'read' || inner.includes('read') ? 'read' : 'none';
}
