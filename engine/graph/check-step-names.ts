import { groupBy } from '../core/group.ts';
import { allSteps, type StepPlan } from '../kit/step.ts';
import { isText, type Node } from '../language/yaml/node.ts';
import type { CheckContext } from './check-context.ts';
import type { FlowPlan } from './graph.ts';

/** These store something under their identity. */
const STORING = ['dedupe', 'aggregate'];
/** An instance of a durable flow may stop at these, or must not repeat them. */
const LASTING = ['wait', 'signal', 'cancel', 'call', 'send', 'transaction', ...STORING];
/** Nothing is lost if one of these adapters is repeated or passed over. */
const HARMLESS = ['log', 'print'];

function mentionsKey(node: Node): boolean {
  if (node.kind === 'scalar') return isText(node) && /\$\{\{.*\bidempotencyKey\b/s.test(node.value);
  const inner =
    node.kind === 'list' ? node.items : [...node.entries.values()].map(({ value }) => value);
  return inner.some(mentionsKey);
}

function hasKeys({ type, kind, written }: StepPlan): boolean {
  return STORING.includes(type) || (kind === 'adapter' && mentionsKey(written));
}

function hasLastingEffect({ type, kind, lists }: StepPlan): boolean {
  if (LASTING.includes(type) || lists.some(({ label }) => label === 'undo')) return true;
  return kind === 'adapter' && !HARMLESS.includes(type);
}

function consequenceIn({ durable }: FlowPlan): string {
  return durable
    ? 'an instance that is under way could not tell which is which'
    : 'they could get new keys, and work that was done would be repeated';
}

/**
 * Warns of unnamed steps that could be confused after an edit, where that would matter. One unnamed
 * step of a type is not reported, since there is no other to take it for.
 */
export function checkStepNames({ active, report }: CheckContext): void {
  for (const flow of active) {
    const matters = flow.durable ? hasLastingEffect : hasKeys;
    const unnamed = allSteps(flow.steps).filter((step) => step.name === undefined && matters(step));
    for (const [type, steps] of groupBy(unnamed, (step) => step.type)) {
      const [, second] = steps;
      if (!second) continue;
      report({
        at: second.at,
        code: 'unnamed-step',
        severity: 'warning',
        message: `\`${flow.name}\` has ${steps.length} \`${type}\` steps without a \`name\`. If they are edited or moved together, ${consequenceIn(flow)}.`,
        remedy:
          'Give each a `name`. It keeps its keys if this release has already run the flow, so after an upgrade, start the flow unchanged first.',
      });
    }
  }
}
