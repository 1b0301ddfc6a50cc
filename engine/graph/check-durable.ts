import type { StepPlan } from '../kit/step.ts';
import { quoted, suggest } from '../language/yaml/advice.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import { child } from '../language/yaml/node.ts';
import type { CheckContext } from './check-context.ts';
import type { FlowPlan, PlacedLink } from './graph.ts';

const RETRY_KEYS = ['retry', 'transientWhen', 'permanentWhen'];

/** Reports what cannot work in a durable flow, and what can work only in one. */
export function checkDurable(context: CheckContext): void {
  const { flows, topology, report } = context;
  for (const flow of flows) {
    if (flow.durable) checkSource(flow, context);
    const hindrance = flow.durable ? undefined : 'flow';
    checkSteps(flow.steps, { hindrance, undoing: false }, report);
    for (const link of flow.links) {
      if (link.kind === 'signals') checkSignal(link, context);
      if (link.kind !== 'calls' || !topology.targets(link).some(({ durable }) => durable)) continue;
      report({
        at: link.at,
        code: 'bad-call',
        message: `\`${link.flow}\` is durable and may take weeks, so a \`call\` cannot wait for it.`,
        remedy: '`send` to its channel. To hear back, let it `signal` a durable flow.',
      });
    }
  }
}

function checkSource({ name, at, links }: FlowPlan, { topology, report }: CheckContext): void {
  const read = links.find((link) => link.kind === 'reads');
  if (read?.kind === 'reads' && topology.isQueue(read.channel)) return;
  report({
    at: read?.at ?? at,
    code: 'conflicting-keys',
    message: `\`${name}\` is durable, so it must read a channel with \`type: queue\`.`,
    remedy: read
      ? 'Give the channel `type: queue`.'
      : 'Give it `from: { channel: … }`, and let another flow `send` to that queue.',
  });
}

interface Surroundings {
  /** What keeps an instance from holding its place here: an ordinary flow, or a step around. */
  readonly hindrance: 'flow' | StepPlan | undefined;
  readonly undoing: boolean;
}

function checkSteps(plans: readonly StepPlan[], around: Surroundings, report: Report): void {
  for (const plan of plans) {
    const problem = problemOf(plan, around);
    if (problem) report({ at: plan.at, code: 'misplaced-step', ...problem });
    for (const { steps } of plan.lists) {
      const isUndo = steps === plan.undo;
      const hindrance = around.hindrance ?? (isUndo || plan.effect === 'steps' ? undefined : plan);
      checkSteps(steps, { hindrance, undoing: around.undoing || isUndo }, report);
    }
  }
}

function problemOf(plan: StepPlan, { hindrance, undoing }: Surroundings) {
  const needsPlace = plan.effect === 'wait' ? plan.type : plan.undo && 'undo';
  if (needsPlace && hindrance === 'flow') {
    return {
      message: `\`${needsPlace}\` works only in a durable flow, since no other keeps a message's place.`,
      remedy: 'Move it to a flow that reads a queue and has `durable: true`.',
    };
  }
  if (hindrance === 'flow') return undefined;
  if (needsPlace && hindrance) {
    const { type } = hindrance;
    return {
      message: `A \`${type}\` like this one runs as one step, so \`${needsPlace}\` cannot work inside it.`,
      remedy:
        needsPlace === 'undo'
          ? `Put the \`undo\` beside \`${type}\`.`
          : `Move it before or after \`${type}\`.`,
    };
  }
  if (hindrance) return undefined;
  if (plan.undo && undoing) {
    return {
      message: 'An instance that is undoing never goes back again, so this `undo` would never run.',
      remedy: 'Remove it.',
    };
  }
  if (plan.type === 'split') {
    return {
      message: 'An instance is one message, so `split` cannot make several of it.',
      remedy: 'Use `forEach`, or `split` in the flow that sends to this one.',
    };
  }
  const retryKey = RETRY_KEYS.find((key) => child(plan.written, key));
  if (retryKey && (plan.effect === 'steps' || plan.effect === 'wait')) {
    return {
      message: `In a durable flow a finished step never runs again, so \`${plan.type}\` cannot be retried as a whole.`,
      remedy: `Remove \`${retryKey}\`, or put it beside the call that may fail.`,
    };
  }
  return undefined;
}

function checkSignal(link: Extract<PlacedLink, { kind: 'signals' }>, context: CheckContext): void {
  const definitions = context.flows.filter(({ name }) => name === link.flow);
  const target = definitions.find(({ active }) => active) ?? definitions[0];
  if (!target?.sound) return;
  const refuse = (message: string, remedy: string) =>
    context.report({ at: link.at, code: 'bad-signal', message, remedy });
  if (!target.durable?.key) {
    const lack = target.durable ? 'has no `key`' : 'is not durable';
    refuse(
      `\`${link.flow}\` ${lack}, so no instance of it could be found.`,
      'Give it `durable: { key: … }`.',
    );
    return;
  }
  const events = target.links.flatMap((each) => (each.kind === 'waits' ? [each.event] : []));
  if (link.event === undefined || events.includes(link.event) || events.includes(undefined)) return;
  const known = [...new Set(events as string[])];
  const otherwise =
    known.length > 0 ? `It waits for ${quoted(known)}.` : 'Add a `wait` for it there.';
  refuse(
    `\`${link.flow}\` never waits for \`${link.event}\`, so this signal would never be taken.`,
    suggest(link.event, known, otherwise),
  );
}
