import { allSteps, type StepPlan } from '../kit/step.ts';
import { child, textOf } from '../language/yaml/node.ts';
import type { CheckContext } from './check-context.ts';
import type { FlowPlan } from './graph.ts';
import type { FlowTopology } from './topology.ts';

const BRACKETS = /\([^()]*\)/;
/** These cannot be rolled back either, but they call no other system. */
const LOCAL_ADAPTERS = ['print', 'endpoint'];

/** An adapter that cannot join a transaction works on another system. So does a module's own. */
function callsOut({ kind, type }: StepPlan, { links }: FlowPlan): boolean {
  if (kind !== 'adapter' || LOCAL_ADAPTERS.includes(type)) return false;
  return links.some(
    (link) => link.kind === 'needs' && link.need === 'no-transaction' && link.step === type,
  );
}

/** Whether a condition is `error.final`, alone or joined to others by `&&`. */
function needsFinalError(step: StepPlan): boolean {
  const node = child(child(step.written, 'try'), 'catchWhen');
  if (node?.kind !== 'scalar') return false;
  let condition = textOf(node);
  // What stands in brackets cannot make the whole condition true by itself.
  while (BRACKETS.test(condition)) condition = condition.replace(BRACKETS, '_');
  if (/\|\||\s\?\s/.test(condition)) return false;
  return condition.split('&&').some((term) => term.trim() === 'error.final');
}

/** Lists the steps that nothing retries, leaving out those inside a step that has a `retry`. */
function withoutRetry(steps: readonly StepPlan[]): StepPlan[] {
  return steps
    .filter(({ retry }) => !retry)
    .flatMap((step) => [step, ...step.lists.flatMap((list) => withoutRetry(list.steps))]);
}

function readsQueue({ links }: FlowPlan, { isQueue }: FlowTopology): boolean {
  return links.some((link) => link.kind === 'reads' && isQueue(link.channel));
}

/** Warns of a call in a `catch` that a transient failure reaches only on the last attempt. */
export function checkAttempts({ active, topology, report }: CheckContext): void {
  for (const flow of active) {
    if (flow.durable || !readsQueue(flow, topology)) continue;
    const caught = allSteps(flow.steps)
      .filter((step) => step.type === 'try' && needsFinalError(step))
      .flatMap(({ lists }) => lists.filter(({ label }) => label === 'catch'))
      .flatMap(({ steps }) => withoutRetry(steps));
    for (const step of new Set(caught)) {
      if (!callsOut(step, flow)) continue;
      report({
        at: step.at,
        code: 'no-attempts-left',
        severity: 'warning',
        message: `This \`catch\` waits until the channel's attempts are spent, so if \`${step.id}\` then fails even briefly, the message becomes a dead letter.`,
        remedy:
          'Give the step a `retry`, `send` to a queue whose flow makes the call, or make this flow `durable`.',
      });
    }
  }
}
