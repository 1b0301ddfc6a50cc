// Finds the replies that a flow's steps can give. A body is described as far as it is written out in
// the YAML: its keys are then known, and the types of the values that are no expressions.
import type { RespondOptions } from '../../components/steps/respond.ts';
import type { ValueMap } from '../../core/value.ts';
import { mediaTypes } from '../../formats/body.ts';
import type { FlowPlan } from '../../graph/graph.ts';
import { reach } from '../../graph/topology.ts';
import { allSteps, type StepPlan } from '../../kit/step.ts';
import { child, isText, keysOf, type Node } from '../../language/yaml/node.ts';
import { type Context, isBuiltIn } from './context.ts';

/** One way in which a route can answer. */
export interface PossibleReply {
  /** It is absent if it is worked out for each message. */
  readonly status: number | undefined;
  readonly description?: string;
  readonly headers?: readonly string[];
  /** A media type with its schema. It is absent if there is no body. */
  readonly content?: readonly [type: string, schema: ValueMap] | 'problem';
}

const ANY_TYPE = '*/*';
const REPLYING = ['respond', 'page', 'openId'];

const isFixedText = (node: Node | undefined) => isText(node) && !node.value.includes('${');

function shapeOf(node: Node): ValueMap {
  if (node.kind === 'list') return { type: 'array', items: {} };
  if (node.kind === 'map') {
    const entries = [...node.entries].map(([key, { value }]) => [key, shapeOf(value)]);
    const required = [...node.entries.keys()];
    return { type: 'object', required, properties: Object.fromEntries(entries) };
  }
  const { value } = node;
  if (typeof value !== 'string')
    return { type: value === null ? 'null' : typeof value === 'boolean' ? 'boolean' : 'number' };
  // An expression that stands alone can give any type.
  return /^\s*\$\{/.test(value) && /\}\s*$/.test(value) ? {} : { type: 'string' };
}

/** Gives the names of the headers that a step sets, and the media type that it names. */
function headersOf(body: Node | undefined) {
  const written = child(body, 'headers');
  const names = keysOf(written).map(([name]) => name);
  const typeName = names.find((name) => name.toLowerCase() === 'content-type');
  const typeNode = typeName === undefined ? undefined : child(written, typeName);
  const isKnown = isText(typeNode) && isFixedText(typeNode) && typeNode.value.includes('/');
  return {
    headers: names.filter((name) => name !== typeName).map((name) => name.toLowerCase()),
    type: typeNode && (isKnown ? typeNode.value.replace(/\s*;.*/, '') : ANY_TYPE),
  };
}

function ofRespond({ written, options }: StepPlan): PossibleReply {
  const { status, format } = options as RespondOptions;
  const { headers, type } = headersOf(child(written, 'respond'));
  const body = child(child(written, 'respond'), 'body');
  if (!body) return { status: status.fixed, headers };
  const shape = shapeOf(body);
  const chosen = format ?? (shape.type && (shape.type === 'string' ? 'text' : 'json'));
  const usual = chosen ? mediaTypes[chosen] : ANY_TYPE;
  return {
    status: status.fixed,
    headers,
    content: [type ?? usual, chosen === 'json' ? shape : {}],
  };
}

function ofPage({ written, options }: StepPlan): PossibleReply {
  const { status, template } = options as { status: number; template: { extension: string } };
  const { headers, type } = headersOf(child(written, 'page'));
  const usual = template.extension === '.html' ? 'text/html' : ANY_TYPE;
  return { status, headers, content: [type ?? usual, {}] };
}

function ofFail({ written, options }: StepPlan): PossibleReply[] {
  const { status } = options as { status?: number };
  const reason = child(child(written, 'fail'), 'reason');
  const description = isText(reason) && isFixedText(reason) ? reason.value.trim() : undefined;
  return status ? [{ status, description, content: 'problem' }] : [];
}

/** Lists the steps of a flow whose failure reaches its caller, and not a `try` that catches all. */
function uncaught(steps: readonly StepPlan[]): StepPlan[] {
  return steps.flatMap((step) => {
    const catchesAll = step.type === 'try' && !child(child(step.written, 'try'), 'catchWhen');
    const lists = step.lists.filter(({ label }) => !(catchesAll && label === 'steps'));
    return [step, ...lists.flatMap((list) => uncaught(list.steps))];
  });
}

/**
 * Lists those steps, with those of the flows that they or the guard call. A flow that many share has
 * branches which this route never takes, so from there only calls that always happen are followed.
 */
function failingSteps(flow: FlowPlan, { topology }: Context): StepPlan[] {
  const found = new Map([[flow, uncaught(flow.steps)]]);
  for (const [caller, all] of found) {
    const steps = caller === flow ? all : caller.steps.filter(({ when }) => !when);
    const open = caller.links.filter(
      ({ stepId }) => !stepId || steps.some(({ id }) => id === stepId),
    );
    for (const inner of open.flatMap(topology.inStack))
      if (!found.has(inner)) found.set(inner, uncaught(inner.steps));
  }
  return [...found.values()].flat();
}

function failuresOf(step: StepPlan): PossibleReply[] {
  if (step.type === 'fail') return ofFail(step);
  const refusal = (status: number, description: string): PossibleReply[] => [
    { status, description, content: 'problem' },
  ];
  if (step.type === 'validate') return refusal(400, 'The request does not meet its schema.');
  const refuses = step.type === 'throttle' && step.lists.every(({ label }) => label === 'steps');
  return refuses ? refusal(429, 'A rate or concurrency limit has been reached.') : [];
}

export function repliesOf(flow: FlowPlan, context: Context): PossibleReply[] {
  const steps = [...reach([flow], context.topology.inStack)].flatMap((each) =>
    allSteps(each.steps),
  );
  const replies = steps.flatMap((step): PossibleReply[] => {
    if (step.type === 'respond') return [ofRespond(step)];
    if (step.type === 'page') return [ofPage(step)];
    return step.type === 'openId' ? [{ status: 303, headers: ['location'] }] : [];
  });
  // 204 is listed only where it is plain that the flow can end with no reply.
  const first = flow.steps.find(({ type }) => type === 'filter' || REPLYING.includes(type));
  const last = flow.steps.at(-1);
  const canEnd = !(last?.type === 'fail' && !last.when) && steps.every(isBuiltIn);
  const onlyRefuses = replies.every(({ status = 0 }) => status >= 400);
  const isSilent = canEnd && onlyRefuses && !(first && !first.when);
  const silence = isSilent || first?.type === 'filter' ? [{ status: 204 }] : [];
  return [...replies, ...silence, ...failingSteps(flow, context).flatMap(failuresOf)];
}
