import type { Command } from 'commander';
import { auth } from '../../components/connections/http/schemes.ts';
import { builtInConnections } from '../../components/connections/index.ts';
import { builtInFunctions } from '../../components/functions/index.ts';
import { builtInGuards } from '../../components/guards/index.ts';
import { providerSchemaOptions } from '../../components/providers/provider-schema.ts';
import { signatureOptions } from '../../components/providers/signature.ts';
import { builtInSources } from '../../components/sources/index.ts';
import { builtInSteps } from '../../components/steps/index.ts';
import { failureCodes } from '../../core/failure.ts';
import { channelOptions } from '../../graph/channel.ts';
import { flowOptions } from '../../graph/flow.ts';
import { providerOptions } from '../../graph/provider.ts';
import { stepKeys, undoKey } from '../../graph/read-steps.ts';
import { standardSections } from '../../language/expression/standard/index.ts';
import { object } from '../../language/options/collections.ts';
import { Option } from '../../language/options/option.ts';
import { conditionFunctions } from '../../language/project/condition-functions.ts';
import { configEntryProperties, projectProperties } from '../../language/project/schemas.ts';
import { settingDeclarations } from '../../language/project/settings.ts';
import { diagnosticCodes } from '../../language/yaml/diagnostic.ts';
import { testFile } from '../testing/format.ts';
import { commandsPage } from './commands.ts';
import { macros } from './macros.ts';
import {
  code,
  declarationSection,
  linksTo,
  optionSection,
  optionTable,
  page,
  table,
} from './markdown.ts';

const TYPES =
  'The [types of options](../language.md#types-of-options) are described with the language.';
const stepKinds = { shape: 'Shape', route: 'Route', guard: 'Guard', adapter: 'Adapters' };

const described = (entries: Readonly<Record<string, { readonly description: string }>>) =>
  table(
    ['Key', 'Meaning'],
    Object.entries(entries).map(([key, each]) => [code(key), each.description]),
  );

const functionTable = (all: typeof macros) =>
  table(
    ['Function', 'Result', 'Example'],
    all.map(({ signature, description, example }) => [code(signature), description, code(example)]),
  );

const variantSections = ({ parts }: Option<unknown>, level: string) =>
  Object.entries(parts.variants ?? {}).flatMap(([name, option]) =>
    optionSection(`${level} ${code(`type: ${name}`)}`, option),
  );

function stepsPage(): string {
  const groups = Object.entries(stepKinds).map(([kind, title]) => ({
    title,
    steps: builtInSteps.filter((step) => step.kind === kind),
  }));
  return page(
    'Steps',
    `A step is an item of \`steps\` with its type as the key. ${TYPES}`,
    table(
      ['Kind', 'Steps'],
      groups.map(({ title, steps }) => [title, linksTo(steps)]),
    ),
    '## Keys beside any step',
    optionTable(object('', { ...stepKeys.parts.fields, ...undoKey })),
    ...groups.flatMap(({ title, steps }) => [
      `## ${title}`,
      ...steps.flatMap((step) => declarationSection(step)),
    ]),
  );
}

function sourcesPage(): string {
  return page(
    'Sources and guards',
    `A flow's \`from\` holds one source: ${linksTo(builtInSources)}. The \`auth\` of an \`http\` source holds one guard: ${linksTo(builtInGuards)}. ${TYPES}`,
    '## Sources',
    ...builtInSources.flatMap((source) => declarationSection(source, 'from')),
    '## Guards',
    ...builtInGuards.flatMap((guard) => declarationSection(guard, 'from.http')),
  );
}

function flowsPage(): string {
  const { parts } = flowOptions();
  const { from, ...fields } = parts.fields ?? {};
  const shallow = from && { ...fields, from: new Option({ ...from.parts, fields: undefined }) };
  return page(
    'Flow files',
    'A file under `flows/` holds any of these keys. A key that starts with `x-` is not read, and can hold anchors.',
    described({
      flows: { description: '[Flows](#flows), by name.' },
      channels: { description: '[Channels](channels.md), by name.' },
      connections: { description: '[Connections](connections.md), by name.' },
      ...projectProperties,
    }),
    '## Flows',
    'A flow has one of the [sources](sources.md), or none, and a list of [steps](steps.md).',
    optionTable(new Option({ ...parts, fields: shallow })),
    '## Config entries',
    'An entry of the project also takes `when` and `override`, as a flow does.',
    described(configEntryProperties),
    ...optionSection('## The provider schema', providerSchemaOptions),
  );
}

function functionsPage(): string {
  const standard = Object.entries(standardSections).flatMap(([heading, functions]) => [
    `### ${heading}`,
    ...functions.map(({ overloads, description, example }) =>
      [Object.keys(overloads).map(code).join(', '), description, `\`\`\`\n${example}\n\`\`\``].join(
        '\n\n',
      ),
    ),
  ]);
  return page(
    'Functions',
    'Every [expression](../language.md#expressions) can call these. Each example is true.',
    '## Missing values, patterns and lists',
    functionTable(macros),
    "## The engine's functions",
    functionTable(builtInFunctions),
    "## CEL's own",
    'With its extensions for strings, lists, sets, mathematics and encoders. Where a `timestamp` or a `duration` is needed, text is read as one. A `number` is of any kind, and a `zone` is a name such as `Europe/Berlin` or an offset such as `+05:30`.',
    ...standard,
  );
}

function settingsPage(): string {
  const rows = Object.values(settingDeclarations).map((each) => [
    code(each.variable),
    each.default ? code(each.default) : '',
    each.description,
    each.expected,
  ]);
  return page(
    'Settings',
    "The engine reads these from the environment, and then from the project's `.env`. `NAME_FILE` names a file that holds the value of `NAME`. A blank value counts as unset. A project's own variables are listed in the `.env.example` that `engine init` writes.",
    table(['Variable', 'Default', 'Meaning', 'Must be'], rows),
  );
}

function codesPage(): string {
  const codes = (all: Readonly<Record<string, string>>) =>
    table(
      ['Code', 'Meaning'],
      Object.entries(all).map(([name, about]) => [code(name), about]),
    );
  return page(
    'Codes',
    '## Diagnostics',
    '`engine validate` gives each finding one of these codes.',
    codes(diagnosticCodes),
    '## Failures',
    'A message fails with one of these codes. Flows read it as `error.code`, and logs and dead letters show it.',
    codes(failureCodes),
  );
}

/** Builds the reference pages, keyed by their path in the repository. */
export function referencePages(program: Command): Map<string, string> {
  const pages = {
    flows: flowsPage(),
    steps: stepsPage(),
    sources: sourcesPage(),
    channels: page(
      'Channels',
      `A channel carries messages between flows. It is declared under \`channels\`, with one of these types. ${TYPES}`,
      ...variantSections(channelOptions, '##'),
    ),
    connections: page(
      'Connections',
      `A connection names an outside system once. It is declared under \`connections\`, with a \`description\` if you like, and one of these types: ${linksTo(builtInConnections)}. A project's connection also takes \`when\` and \`override\`. ${TYPES}`,
      '## Types',
      ...builtInConnections.flatMap((each) => declarationSection(each, 'connections')),
      '## Kinds of `auth`',
      ...variantSections(auth, '###'),
    ),
    providers: page(
      'Provider files',
      `A file in \`providers/\` holds a \`name\` and these other keys under \`provider\`, with any that the project's [provider schema](flows.md#the-provider-schema) adds. ${TYPES}`,
      optionTable(providerOptions),
      '## Signatures',
      ...variantSections(signatureOptions, '###'),
    ),
    tests: page('Test files', ...optionSection('', testFile)),
    functions: functionsPage(),
    conditions: page(
      'Conditions',
      'The `when` of a flow, channel, provider or config entry is [decided once, at start-up](../language.md#conditions). It can read `env.NAME`, which is blank if the variable is unset, `has(env.NAME)` and `config.key`. It can call the usual [functions](functions.md), and these.',
      functionTable(conditionFunctions),
    ),
    settings: settingsPage(),
    commands: commandsPage(program),
    codes: codesPage(),
  };
  return new Map(Object.entries(pages).map(([name, text]) => [`docs/reference/${name}.md`, text]));
}
