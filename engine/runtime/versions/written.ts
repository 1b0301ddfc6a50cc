import { createHash } from 'node:crypto';
import type { Value } from '../../core/value.ts';
import { identityOf } from '../../formats/json/json.ts';
import type { StepPlan } from '../../kit/step.ts';
import { without } from '../../language/options/collections.ts';
import type { Inside } from '../../language/options/reader.ts';
import { type Node, textOf } from '../../language/yaml/node.ts';
import type { RecordedStep } from './version.ts';

/** A step as the YAML has it, before it has been given an identity. */
export interface WrittenStep extends Omit<RecordedStep, 'identity' | 'parent' | 'outline'> {
  /** The id of the step that it stands in, or null at the top of the flow. */
  readonly parent: string | null;
}

export interface WrittenFlow {
  /** It changes with any step's options, nesting, order or name. */
  readonly hash: string;
  /** In the order of `allSteps`. */
  readonly steps: readonly WrittenStep[];
}

/** White space as it stands in JSON text. */
const WHITE_SPACE = /\s|\\[nrt]/g;

export function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}

/**
 * Gives a step's options as text, without its name and the steps inside it. They are taken from
 * the YAML, in which a setting is still a placeholder, so a setting's value has no part in them.
 */
function optionsOf({ written, lists }: StepPlan): string {
  const inner = lists.flatMap(({ steps }) => steps.map(({ at }) => at));
  const isStep = ({ kind, at }: Node) =>
    kind === 'map' && inner.some(({ file, offset }) => file === at.file && offset === at.offset);
  const isOption = (node: Node) => node.kind !== 'list' || !node.items.some(isStep);

  function toValue(node: Node): Value {
    if (node.kind === 'list') return node.items.filter(isOption).map(toValue);
    // The type of a scalar tells `1` from `"1"`, and its text tells `1.10` from `1.1`.
    if (node.kind === 'scalar') return `${typeof node.value}:${textOf(node)}`;
    const options = [...node.entries].filter(([, { value }]) => isOption(value));
    return Object.fromEntries(options.map(([key, { value }]) => [key, toValue(value)]));
  }
  return identityOf(toValue(without(written, ['name'])));
}

/** Reduces the steps of a flow to what is needed to recognise them after an edit. */
export function describeFlow(plans: readonly StepPlan[]): WrittenFlow {
  const exact: unknown[] = [];

  function describe(
    plan: StepPlan,
    place: { parent: string | null; list: string; inside: Inside },
  ): [WrittenStep, ...WrittenStep[]] {
    const { id, type, name } = plan;
    const text = optionsOf(plan);
    exact.push([id, type, name, place, text]);
    const inner = plan.lists.flatMap(({ label, inside, steps }) =>
      steps.flatMap((step) => describe(step, { parent: id, list: label, inside })),
    );
    // An expression that has been broken into lines is still the same expression.
    const options = hashOf(text.replace(WHITE_SPACE, ''));
    const children = inner.filter(({ parent }) => parent === id);
    const parts = children.map((child) => `${child.list}:${child.content}`);
    const content = parts.length > 0 ? hashOf([options, ...parts].join()) : options;
    const sets = [...plan.variables.sets];
    return [{ id, type, name, options, content, sets, ...place }, ...inner];
  }

  const steps = plans.flatMap((plan) =>
    describe(plan, { parent: null, list: '', inside: 'branch' }),
  );
  return { hash: hashOf(JSON.stringify(exact)), steps };
}
