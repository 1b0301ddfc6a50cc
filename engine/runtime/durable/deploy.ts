// Decides whether an instance that was saved under one version of its flow can go on in another. It
// stays at its step, wherever that now is. Steps that were added behind it are not run, and those
// ahead are. Where that would leave out work, or break a later step, a person must decide.
import { Failure } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import type { StepPlan } from '../../kit/step.ts';
import { where } from '../../language/yaml/format.ts';
import type { RecordedStep } from '../versions/version.ts';
import type { Layout } from './layout.ts';
import { itemsOf } from './stack.ts';
import { mapPositions, type Position, type State, type Undo } from './state.ts';

/** The flow as this process has it. */
export interface CurrentFlow {
  readonly name: string;
  readonly version: number;
  readonly layout: Layout;
  /** The steps at which an instance can stand, by their identities. */
  readonly plans: ReadonlyMap<string, StepPlan>;
  variablesOf(identity: string): StepPlan['variables'];
}

/** Gives the state as it is in the current version. It throws `flow-changed` if there is no such state. */
export function afterDeploy(state: State, before: Layout, flow: CurrentFlow): State {
  const { layout: after, plans } = flow;
  const nameOf = (identity: string) =>
    (after.steps.get(identity) ?? before.steps.get(identity))?.id ?? identity;

  function refuse(identity: string, text: string): never {
    const plan = plans.get(identity);
    const origin = { flow: flow.name, step: nameOf(identity), source: plan ? where(plan.at) : '' };
    throw new Failure('flow-changed', text, { origin });
  }

  /** Refuses if one of these steps, in this order, reads a variable that only a skipped step sets. */
  function checkVariables(at: string, vars: ValueMap, coming: readonly RecordedStep[]): void {
    const known = new Set(Object.keys(vars));
    for (const { identity, id } of coming) {
      const { reads, sets } = flow.variablesOf(identity);
      for (const name of reads) {
        const setter = known.has(name) ? undefined : newSetterOf(name, identity);
        if (!setter) continue;
        refuse(
          at,
          `\`${id}\` reads \`vars.${name}\`, which \`${setter.id}\` now sets, but the instance is past that step.`,
        );
      }
      for (const name of sets) known.add(name);
    }
  }

  function newSetterOf(name: string, reader: string): RecordedStep | undefined {
    for (const step of after.steps.values()) {
      if (step.identity === reader) return undefined;
      if (step.sets.includes(name) && !before.steps.get(step.identity)?.sets.includes(name))
        return step;
    }
    return undefined;
  }

  function move(position: Position): Position {
    const { step: at, phase } = position;
    if (at === null) return position;
    if (!plans.has(at) || before.steps.get(at)?.type !== after.steps.get(at)?.type) {
      refuse(
        at,
        `The instance is at \`${nameOf(at)}\`, which the flow no longer has as a step of its own.`,
      );
    }
    if (before.copiesAround(at) !== after.copiesAround(at)) {
      refuse(
        at,
        `The instance is at \`${nameOf(at)}\`, which has moved into or out of a loop over items, a parallel branch or an \`undo\`.`,
      );
    }
    const finished = phase === 'after' || phase === 'stopped';
    function relationIn(layout: Layout, other: string) {
      const relation = layout.relation(other, at as string);
      return relation === 'within' ? (finished ? 'behind' : 'ahead') : relation;
    }

    const passed: string[] = [];
    const coming: RecordedStep[] = [];
    for (const step of after.steps.values()) {
      const { identity } = step;
      const now = relationIn(after, identity);
      let was = before.steps.has(identity) ? relationIn(before, identity) : undefined;
      if (position.passed.includes(identity)) was = 'behind';
      if (was === 'ahead' && now !== 'ahead' && now !== 'around') {
        refuse(
          at,
          `The instance is at \`${nameOf(at)}\` and has not run \`${step.id}\`, which is no longer ahead of it.`,
        );
      }
      if (now === 'ahead' && was === 'behind') passed.push(identity);
      else if (now === 'ahead' || (identity === at && !finished)) coming.push(step);
    }
    if (phase !== 'stopped') checkVariables(at, position.message.vars, coming);
    return { ...position, passed };
  }

  function checkUndo({ step: owner, message }: Undo): void {
    if (!plans.get(owner)?.undo) {
      refuse(
        owner,
        `The instance owes the \`undo\` of \`${nameOf(owner)}\`, which the flow no longer has.`,
      );
    }
    const inside = [...after.steps.values()].filter(({ identity }) =>
      after.pathTo(identity).some(({ parent, list }) => parent === owner && list === 'undo'),
    );
    checkVariables(owner, message.vars, inside);
  }

  const isBetweenUndos = state.undoing?.current === null;
  const position = isBetweenUndos ? state.position : mapPositions(state.position, move);
  for (const undo of itemsOf(state.undos)) checkUndo(undo);
  return { ...state, version: flow.version, position };
}
