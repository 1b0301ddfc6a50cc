import type { ValueMap } from '../core/value.ts';
import type { Language } from '../language/expression/expression.ts';
import { createLanguage } from '../language/expression/language.ts';
import { attempt } from '../language/options/reader.ts';
import type { Component, ComponentKind, Project } from '../language/project/project.ts';
import type { Diagnostic } from '../language/yaml/diagnostic.ts';
import { sortDiagnostics } from '../language/yaml/format.ts';
import { channelOptions } from './channel.ts';
import { checkGraph } from './checks.ts';
import { createComponentReader } from './component-reader.ts';
import { connectionOptions, readConnection } from './connection.ts';
import { deferredHost } from './deferred-host.ts';
import { loadExtensions } from './extensions.ts';
import { flowReader } from './flow.ts';
import type { ChannelPlan, ConnectionPlan, Graph, ProviderPlan } from './graph.ts';
import { readProviders } from './provider.ts';
import { vocabularies } from './vocabulary.ts';

/** These errors are dropped if a module or a file is unusable, since that may be their cause. */
const FROM_A_MODULE =
  /^There is no (?:step|function) |^This is not one of (?:`http`, `database`|`admin`)|The keys are `amqp`, `channel`/;
const FROM_ANOTHER_FILE =
  /^(?:There is no (?:channel|connection|flow|function) |No provider has |`config` has no key )/;

/**
 * Checks and compiles every component, active or not, without connecting to anything. The order is
 * connections, providers, channels and flows, since each may refer to those before it.
 */
export async function compileProject(project: Project): Promise<Graph> {
  const diagnostics: Diagnostic[] = [...project.diagnostics];
  const extensions = await loadExtensions(project, (diagnostic) => diagnostics.push(diagnostic));
  function report(diagnostic: Diagnostic): void {
    if (!extensions.complete && FROM_A_MODULE.test(`${diagnostic.message} ${diagnostic.remedy}`))
      return;
    if (!project.complete && FROM_ANOTHER_FILE.test(diagnostic.message)) return;
    diagnostics.push(diagnostic);
  }
  const { host, bind } = deferredHost();

  const vocabularyOf = vocabularies(project, extensions, host, report);

  // Components of one layer that see the same `config` object share one expression compiler.
  const languages = project.functions.map(() => new Map<object, Language>());
  const connections = new Map<string, ConnectionPlan>();
  function readerFor(
    component: Component,
    constants: ValueMap = {},
    own: ReadonlyMap<string, ConnectionPlan> = new Map(),
  ) {
    const { config, layer } = component;
    const { steps, functions } = vocabularyOf(layer);
    const language =
      languages[layer]?.get(config) ??
      createLanguage({ host, functions, constants: { config, ...constants } });
    languages[layer]?.set(config, language);
    const visible = own.size > 0 ? new Map([...connections, ...own]) : connections;
    return createComponentReader(component, language, {
      project,
      steps,
      report,
      connections: visible,
    });
  }
  const defined = (kind: ComponentKind) =>
    project.components.filter((component) => component.kind === kind && !component.bodiless);

  const types = [...extensions.connections.values()];
  const ofProject = connectionOptions('project', types);
  for (const component of defined('connection')) {
    // Copying `config` keeps this compiler, which lacks `providers`, from being reused for flows.
    const { reader } = readerFor({ ...component, config: { ...component.config } });
    const plan = readConnection(component.name, component.node, ofProject, reader);
    if (plan.active || !connections.has(plan.name)) connections.set(plan.name, plan);
  }

  const everyProvider = readProviders(project, defined('provider'), {
    createReader: (component, own) => readerFor(component, {}, own),
    connection: connectionOptions('provider', types),
  });
  const providers = new Map<string, ProviderPlan>();
  for (const provider of everyProvider) {
    if (provider.active || !providers.has(provider.name)) providers.set(provider.name, provider);
  }
  const constants = {
    providers: Object.fromEntries([...providers].map(([name, { facts }]) => [name, facts])),
  };

  const channels = new Map<string, ChannelPlan>();
  for (const component of defined('channel')) {
    const { reader } = readerFor(component, constants);
    const channel = attempt(() => channelOptions.read(component.node, reader));
    if (channel && component.active) channels.set(component.name, channel);
  }

  const readFlow = flowReader(extensions.sources.values());
  const flows = [
    ...defined('flow').map((component) => readFlow(readerFor(component, constants))),
    ...everyProvider.flatMap((provider) => provider.flows),
  ];
  const complete = project.complete && flows.every((f) => f.sound || !f.active);
  checkGraph({ project, flows, channels, complete, report });

  const everyConnection = [...connections.values(), ...everyProvider.flatMap((p) => p.connections)];
  return {
    project,
    flows: activeByName(flows),
    channels,
    connections: activeByName(everyConnection),
    providers,
    diagnostics: sortDiagnostics(diagnostics),
    bind,
  };
}

function activeByName<Plan extends { name: string; active: boolean }>(plans: readonly Plan[]) {
  return new Map(plans.filter(({ active }) => active).map((plan) => [plan.name, plan]));
}
