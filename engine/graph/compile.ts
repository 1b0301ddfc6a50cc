import type { ValueMap } from '../core/value.ts';
import type { Language } from '../language/expression/expression.ts';
import { createLanguage } from '../language/expression/language.ts';
import { attempt } from '../language/options/reader.ts';
import type { Component, ComponentKind, Project } from '../language/project/project.ts';
import type { Diagnostic } from '../language/yaml/diagnostic.ts';
import { sortDiagnostics } from '../language/yaml/format.ts';
import { channelOptions } from './channel.ts';
import { checkGraph } from './checks.ts';
import { loadExtensions } from './extensions.ts';
import { readFlow } from './flow.ts';
import type { ChannelPlan, Graph, ProviderPlan } from './graph.ts';
import { lateHost } from './late-host.ts';
import { readProviders } from './provider.ts';
import { startReading } from './reading.ts';
import { vocabularies } from './vocabulary.ts';

/** What may be missing only because a module or a file, already reported, cannot be used. */
const FROM_A_MODULE = /^There is no (?:step|function) /;
const FROM_ANOTHER_FILE =
  /^(?:There is no (?:channel|flow|function) |No provider has |`config` has no key )/;

/** Checks and compiles every component, active or not. It connects to nothing. */
export async function compileProject(project: Project): Promise<Graph> {
  const diagnostics: Diagnostic[] = [...project.diagnostics];
  const extensions = await loadExtensions(project, (diagnostic) => diagnostics.push(diagnostic));
  function report(diagnostic: Diagnostic): void {
    if (!extensions.complete && FROM_A_MODULE.test(diagnostic.message)) return;
    if (!project.complete && FROM_ANOTHER_FILE.test(diagnostic.message)) return;
    diagnostics.push(diagnostic);
  }
  const { host, bind } = lateHost();

  const vocabularyOf = vocabularies(project, extensions, host, report);

  // Components of one layer that see the same `config` share a language.
  const languages = project.functions.map(() => new Map<object, Language>());
  function reading(component: Component, constants: ValueMap = {}) {
    const { config, layer } = component;
    const { steps, functions } = vocabularyOf(layer);
    const language =
      languages[layer]?.get(config) ??
      createLanguage({ host, functions, constants: { config, ...constants } });
    languages[layer]?.set(config, language);
    return startReading(component, language, { project, steps, report });
  }
  const defined = (kind: ComponentKind) =>
    project.components.filter((component) => component.kind === kind && !component.bodiless);

  const everyProvider = readProviders(project, defined('provider'), reading);
  const providers = new Map<string, ProviderPlan>();
  for (const provider of everyProvider) {
    if (provider.active || !providers.has(provider.name)) providers.set(provider.name, provider);
  }
  const constants = {
    providers: Object.fromEntries([...providers].map(([name, { facts }]) => [name, facts])),
  };

  const channels = new Map<string, ChannelPlan>();
  for (const component of defined('channel')) {
    const { reader } = reading(component, constants);
    const channel = attempt(() => channelOptions.read(component.node, reader));
    if (channel && component.active) channels.set(component.name, channel);
  }

  const flows = [
    ...defined('flow').map((component) => readFlow(reading(component, constants))),
    ...everyProvider.flatMap((provider) => provider.flows),
  ];
  const complete = project.complete && flows.every((f) => f.sound || !f.active);
  checkGraph({ project, flows, channels, complete, report });

  const active = flows.filter((flow) => flow.active).map((flow) => [flow.name, flow] as const);
  const sorted = sortDiagnostics(diagnostics);
  return { project, flows: new Map(active), channels, providers, diagnostics: sorted, bind };
}
