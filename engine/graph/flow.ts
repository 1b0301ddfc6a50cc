import { builtInSources } from '../components/sources/index.ts';
import { historyLevels, lowerOf } from '../core/history.ts';
import * as option from '../kit/options.ts';
import type { SourceDeclaration, SourcePlan } from '../kit/source.ts';
import type { StepPlan } from '../kit/step.ts';
import { activationFields, handledElsewhere } from '../language/options/activation.ts';
import type { Option } from '../language/options/option.ts';
import { parameters } from '../language/options/parameters.ts';
import { attempt } from '../language/options/reader.ts';
import { child } from '../language/yaml/node.ts';
import type { ComponentReader } from './component-reader.ts';
import { durableOption } from './durable.ts';
import type { FlowPlan } from './graph.ts';

function fromOptions(declarations: Iterable<SourceDeclaration>) {
  const sources = [...declarations].map((declaration) => {
    const planned = declaration.options.refine(
      (options): SourcePlan => ({
        type: declaration.name,
        options,
        pausedAs: (flow) => declaration.pausedAs?.(options, flow),
        build: (context) => declaration.build(options, context),
      }),
    );
    return [declaration.name, planned.optional()] as const;
  });
  return option
    .object(
      'Where messages come from. A flow without a source is a sub-flow, reached by `call`.',
      Object.fromEntries(sources),
    )
    .refine((written, place) => written[option.exactlyOne(Object.keys(written), place)]);
}

const history = option
  .choice(
    'What is [recorded](../history.md) of its messages, if not what `ENGINE_HISTORY` says.',
    historyLevels,
  )
  .refine((level, { reader: { project, component }, refuse }) => {
    const most = project.maxHistory[component.layer];
    if (lowerOf(level, most) === level) return level;
    const message = `This project has \`maxHistory: ${most}\`.`;
    return refuse({ code: 'conflicting-keys', message, remedy: 'Lower this, or raise that.' });
  });

const steps = option.steps(
  'What happens to each message, in order. Only `static`, or a deprecated flow without a source, needs none.',
);

/** The default arguments give the options as the editor schema and the reference show them. */
export function flowOptions(
  sources: Iterable<SourceDeclaration> = builtInSources,
  stepsOption: Option<readonly StepPlan[]> = steps.default([]),
) {
  return option
    .object('A source, and the steps that its messages pass.', {
      ...activationFields,
      description: option.text('What the flow is for.').optional(),
      internal: handledElsewhere('boolean', {
        type: 'boolean',
        description: 'Keeps its name [private to its project](../language.md#internal-flows).',
      }),
      deprecated: option
        .verbatim('Why its project [no longer relies on it](../language.md#deprecated-flows).')
        .optional(),
      from: fromOptions(sources).optional(),
      params: parameters(
        'Variables that a `call` gives under `with`. One with a [default](../language.md#parameters) may be left out.',
      ).optional(),
      durable: durableOption,
      history: history.optional(),
      findBy: option
        .map(
          'Keys by which `engine messages` finds a recorded message. Only their hashes are kept.',
          option.computed('A value of the message as it arrives.'),
        )
        .optional(),
      steps: stepsOption,
    })
    .refine((read, place) => {
      option.exclude('from', ['params'], place);
      const at = child(place.node, 'findBy')?.at;
      if (at && (!read.from || read.history === 'off')) {
        const message = 'This flow records no arrivals, so nothing could be found by these.';
        place.refuse({
          at,
          code: 'conflicting-keys',
          message,
          remedy: 'Move them to a recorded flow with a source.',
        });
      }
      return read;
    });
}

export function flowReader([...sources]: Iterable<SourceDeclaration>) {
  const [lenient, withSteps] = [flowOptions(sources), flowOptions(sources, steps)];
  return ({ reader, links }: ComponentReader): FlowPlan => {
    const { name, at, layer, active, node } = reader.component;
    const written = child(node, 'from');
    const needsNoSteps = written ? child(written, 'static') : child(node, 'deprecated');
    const options = needsNoSteps ? lenient : withSteps;
    const read = attempt(() => options.read(node, reader));
    return {
      name,
      at,
      layer,
      active,
      description: read?.description,
      from: written && (written.kind === 'map' ? [...written.entries.keys()].join() : ''),
      source: read?.from,
      durable: read?.durable,
      params: read?.params?.map(({ name }) => name),
      defaults: new Map(
        read?.params?.flatMap(({ name, fallback }) => (fallback ? [[name, fallback]] : [])),
      ),
      history: read?.history,
      maxHistory: reader.project.maxHistory[layer],
      findBy: read?.findBy,
      steps: read?.steps ?? [],
      links,
      sound: read !== undefined,
    };
  };
}
