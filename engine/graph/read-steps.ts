import { memoize } from '../core/memoize.ts';
import * as option from '../kit/options.ts';
import type { StepDeclaration, StepList, StepPlan } from '../kit/step.ts';
import { withMoments } from '../language/expression/moment.ts';
import { without } from '../language/options/collections.ts';
import { correctKeys } from '../language/options/keys.ts';
import { attempt, expectKind, type Reader, Refused, readAll } from '../language/options/reader.ts';
import type { VariableUses } from '../language/options/variables.ts';
import { isDurable } from '../language/project/project.ts';
import { didYouMean } from '../language/yaml/advice.ts';
import { child, isEmpty, type MapNode, type Node, textOf } from '../language/yaml/node.ts';
import { readTrackingPayload } from './payload-shape.ts';

export const stepKeys = option.object('Keys that can stand beside any step.', {
  name: option
    .text(
      'Names the step in dead letters, metrics and history, and settles its [identity](../delivery.md#step-identity).',
    )
    .optional(),
  when: option.condition('The step is skipped for a message unless this holds.').optional(),
  retry: option
    .retry('Retries a transient failure briefly, in this process.', {
      attempts: 3,
      delay: '100ms',
      factor: 2,
      maxDelay: '5s',
    })
    .optional(),
  transientWhen: option
    .condition(
      'Makes a failure transient, judging by `error`. After `failWhen`, `answer` is what that judged, and otherwise it is null.',
      ['answer'],
    )
    .optional(),
  permanentWhen: option
    .condition('Makes a failure permanent, judging by the same.', ['answer'])
    .optional(),
});

/** This key is younger than modules, so one whose step or option has this name keeps its meaning. */
export const undoKey = {
  undo: option
    .steps(
      'In a [durable flow](../durable.md#undo): undoes the finished step if the instance fails for good or is cancelled.',
      'copy',
    )
    .optional(),
};

export const sharedKeys = Object.keys(stepKeys.parts.fields ?? {});

/** Other engines' names for our steps, which are used to suggest the right one. */
const foreignNames: Readonly<Record<string, readonly string[]>> = {
  route: ['switch', 'choice', 'branch', 'case'],
  let: ['var', 'vars', 'const', 'variables', 'setVariable'],
  transform: ['map', 'mapping', 'bloblang', 'remap', 'setBody'],
  enrich: ['set', 'setHeader', 'change'],
  send: ['to', 'publish', 'emit', 'output', 'queue'],
  http: ['request', 'fetch', 'rest', 'get', 'post'],
  respond: ['reply', 'response'],
  forEach: ['loop', 'for', 'each'],
  wait: ['sleep', 'delay', 'pause', 'waitForEvent'],
};

const isOption = ({ options }: StepDeclaration, key: string) =>
  Object.hasOwn(options.parts.fields ?? {}, key);

/** Lists a step's own keys, and all the fields that its item in a list of steps may have. */
const keysOfStep = memoize(({ name, inline, options }: StepDeclaration) => {
  const own = inline ? options.parts.fields : { [name]: options };
  return { own: Object.keys(own ?? {}), fields: { ...stepKeys.parts.fields, ...undoKey, ...own } };
}, 200);

/**
 * Gives the keys that lead to a list of steps, or nothing if the list is a default. A YAML alias can
 * put one list in two places, so the paths of the lists that have been read are passed over.
 */
function pathTo(list: Node, node: Node, read: readonly StepList[], path = ''): string | undefined {
  if (read.some(({ label }) => label !== '' && label === path)) return undefined;
  if (node === list) return path;
  if (node.kind === 'scalar') return undefined;
  for (const [key, entry] of node.kind === 'map' ? node.entries : node.items.entries()) {
    const inner = 'kind' in entry ? entry : entry.value;
    const found = pathTo(list, inner, read, path ? `${path}.${key}` : `${key}`);
    if (found) return found;
  }
  return undefined;
}

/** Reads the lists of steps of one flow, giving each step an id that is unique in it. */
export function stepReader(declarations: ReadonlyMap<string, StepDeclaration>) {
  const seen = new Map<string, number>();
  const names = new Map<string, Node | undefined>();

  function identify(base: string): string {
    const count = (seen.get(base) ?? 0) + 1;
    seen.set(base, count);
    return count === 1 ? base : `${base}#${count}`;
  }

  /** Reports a repeated step name, unless a YAML alias has put the same step in two places. */
  function claimName(name: string, node: Node | undefined, { report }: Reader): void {
    if (!names.has(name)) names.set(name, node);
    if (!node || names.get(name) === node) return;
    report({
      at: node.at,
      code: 'duplicate-name',
      message: `Another step of this flow is named \`${name}\`, and dead letters would not tell them apart.`,
      remedy: 'Rename one of them.',
    });
  }

  function readStep(written: Node, reader: Reader, variables: VariableUses): StepPlan {
    const item = stepMap(written, reader);
    const declaration = declarationOf(item, reader);
    const { name: type, options: optionsOfType } = declaration;
    const others = otherSteps(item, declaration, reader);
    const { own, fields } = keysOfStep(declaration);
    const { map: whole, isValid } = correctKeys(without(item, others), fields, reader.report);
    const node = own.includes('undo') ? whole : without(whole, ['undo']);

    const shared = attempt(() => stepKeys.read(without(node, own), reader));
    if (shared?.name) claimName(shared.name, child(node, 'name'), reader);
    const id = identify(shared?.name ?? type);
    for (const need of declaration.needs ?? [])
      reader.link({ kind: 'needs', step: type, need }, node.at);
    if (shared?.retry)
      reader.link({ kind: 'needs', step: 'retry', need: 'no-transaction' }, node.at);

    const body = declaration.inline ? without(node, sharedKeys) : (child(node, type) as Node);
    if (isEmpty(body) && !isValid) throw new Refused();
    const lists: StepList[] = [];
    const options = readTrackingPayload(declaration, node, body, reader, (inner) =>
      optionsOfType.read(body, {
        ...inner,
        language: isDurable(reader.component) ? withMoments(inner.language) : inner.language,
        link: (link, at) => inner.link({ stepId: id, ...link }, at),
        steps(list, inside = 'branch', on) {
          const steps = inner.steps(list, inside, on) as StepPlan[];
          lists.push({ label: pathTo(list, body, lists) ?? '', inside, steps });
          return steps;
        },
      }),
    );
    if (!shared || !isValid || others.length > 0) throw new Refused();
    return {
      id,
      type,
      kind: declaration.kind,
      at: node.at,
      effect: declaration.effect?.(options) ?? (declaration.kind === 'adapter' ? 'write' : 'none'),
      onlyReads: declaration.onlyReads?.(options),
      written: whole,
      options,
      lists,
      variables,
      build: (context) => declaration.build(options, context),
      ...shared,
    };
  }

  /** The `undo` is read after its step, since it sees the variables that the step has set. */
  function withUndo(plan: StepPlan, reader: Reader): StepPlan {
    const written = child(plan.written, 'undo');
    if (!written || keysOfStep(declarations.get(plan.type) as StepDeclaration).own.includes('undo'))
      return plan;
    const { payload } = reader.known;
    try {
      const undo = reader.variables.step(() => undoKey.undo.read(written, reader)) ?? [];
      return {
        ...plan,
        undo,
        lists: [...plan.lists, { label: 'undo', inside: 'copy', steps: undo }],
      };
    } finally {
      reader.known.payload = payload;
    }
  }

  function stepMap(node: Node, reader: Reader): MapNode {
    if (node.kind === 'map') return node;
    reader.variables.doubt();
    const word = (node.kind === 'scalar' && /^\w+/.exec(textOf(node))?.[0]) || '';
    return reader.refuse({
      at: node.at,
      code: 'wrong-type',
      message: 'A step is a map with the type of the step as its key.',
      remedy: declarations.has(word)
        ? `Write \`- ${word}:\` with a colon, and its options after a space or below.`
        : 'Write it like `- send: { to: orders }`.',
    });
  }

  function declarationOf(node: MapNode, reader: Reader): StepDeclaration {
    const keys = [...node.entries].filter(([key]) => !sharedKeys.includes(key));
    const found = keys.flatMap(([key]) => declarations.get(key) ?? []);
    // An `if` without its branches, beside another step, is meant as that step's condition.
    const isLone = (step: StepDeclaration) =>
      step.inline && !keys.some(([key]) => key !== step.name && isOption(step, key));
    const declaration = found.find((step) => !isLone(step)) ?? found[0];
    if (declaration) return declaration;
    reader.variables.doubt();
    const [first] = keys.filter(([key]) => key !== 'undo');
    if (!first) {
      return reader.refuse({
        at: node.at,
        code: 'missing-key',
        message: 'This item has no step.',
        remedy: 'Add the step, such as `send`, to this item, with no `-` before it.',
      });
    }
    const [key, { keyAt, value }] = first;
    const owner = [...declarations.values()].find((step) => step.inline && isOption(step, key));
    if (owner) {
      return reader.refuse({
        at: keyAt,
        code: 'unknown-key',
        message: `\`${key}\` belongs to \`${owner.name}\`, and this item has none.`,
        remedy: `Write it in line with \`${owner.name}\`, with no \`-\` before it.`,
      });
    }
    const tagged = key === 'type' && value.kind === 'scalar' ? textOf(value) : undefined;
    const ours = Object.keys(foreignNames).find((name) => foreignNames[name]?.includes(key));
    let remedy = didYouMean(ours ?? key, declarations.keys(), 'steps');
    if (tagged) remedy = `The type is the key: write \`- ${tagged}:\`, with its options under it.`;
    const message = `There is no step \`${key}\`.`;
    return reader.refuse({ at: keyAt, code: 'unknown-key', message, remedy });
  }

  /** Reports any further steps in an item, which may hold only one, and returns their keys. */
  function otherSteps(node: MapNode, step: StepDeclaration, reader: Reader): string[] {
    const others = [...node.entries].filter(
      ([key]) => key !== step.name && declarations.has(key) && !isOption(step, key),
    );
    for (const [key, { keyAt }] of others) {
      reader.report({
        at: keyAt,
        code: 'conflicting-keys',
        message: `\`${step.name}\` and \`${key}\` are two steps in one item.`,
        remedy:
          key === 'if'
            ? `For a condition on \`${step.name}\`, write \`when\`.`
            : `Put \`- \` before \`${key}\`.`,
      });
      reader.variables.doubt();
    }
    return others.map(([key]) => key);
  }

  return (node: Node, reader: Reader): StepPlan[] =>
    readAll(expectKind('list', node, reader).items, (item) =>
      withUndo(
        reader.variables.step((uses) => readStep(item, reader, uses)),
        reader,
      ),
    );
}
