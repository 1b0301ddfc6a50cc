import { providerSchemaOptions } from '../components/providers/provider-schema.ts';
import { compileWebhook, webhookOptions, webhookStep } from '../components/providers/webhook.ts';
import type { Value, ValueMap } from '../core/value.ts';
import * as option from '../kit/options.ts';
import type { Webhook } from '../kit/provider.ts';
import type { StepPlan } from '../kit/step.ts';
import { fillPlaceholders } from '../language/environment/placeholders.ts';
import { activationFields, decided } from '../language/options/activation.ts';
import { without } from '../language/options/collections.ts';
import { settleKeys } from '../language/options/keys.ts';
import { nodeOf, type Read } from '../language/options/option.ts';
import { attempt, type Reader } from '../language/options/reader.ts';
import { checkName } from '../language/project/names.ts';
import { type Component, makeOnce, type Project } from '../language/project/project.ts';
import { providerProperties } from '../language/project/schemas.ts';
import { child, type MapNode, type Node, type Position } from '../language/yaml/node.ts';
import { readSection } from '../language/yaml/shape.ts';
import { type connectionOptions, readConnection } from './connection.ts';
import type { ConnectionPlan, FlowPlan, ProviderPlan } from './graph.ts';
import type { Reading } from './reading.ts';

const WEBHOOK = 'webhook';
const ABOUT = 'An outside service: its webhooks, and what can be asked of it.';

const providerFields = {
  name: decided('name', providerProperties.name),
  displayName: option.text('The name that people know it by.').optional(),
  description: option.text('What the service does.').optional(),
  url: option.text('Its home page.').optional(),
  config: decided('map', providerProperties.config),
  ...activationFields,
  connections: decided('map of connection', {
    description: 'Connections of its own, by name. They can read its `config`.',
    type: 'object',
  }),
  webhook: webhookOptions.optional(),
  operations: option
    .map('Sub-flows that a `route` reaches by name.', option.steps('The steps.'))
    .optional(),
};

/** What stands under `provider:`. A project's `providerSchema` can add keys to it. */
export const providerOptions = option.object(ABOUT, providerFields);

type Schemas = Partial<Read<typeof providerSchemaOptions>>;
type StartReading = (component: Component, own?: ReadonlyMap<string, ConnectionPlan>) => Reading;

interface Means {
  /** Called once for each sub-flow, since step ids and links belong to a flow. */
  readonly start: StartReading;
  readonly connection: ReturnType<typeof connectionOptions>;
}

/** Gives nothing if the schema is at fault, so that no provider is blamed for it. */
function readSchemas(providerSchema: Node | undefined, start: StartReading): Schemas | undefined {
  if (!providerSchema) return {};
  const { at } = providerSchema;
  const { reader } = start({
    kind: 'config',
    name: 'providerSchema',
    at,
    node: nodeOf({}, at) as MapNode,
    layer: 0,
    active: true,
    bodiless: false,
    reason: '',
    config: {},
  });
  return attempt(() => providerSchemaOptions.read(providerSchema, reader));
}

/** Checks all but the sub-flows, and gives the definition with any misspelt key put right. */
function readDefinition(written: MapNode, schemas: Schemas | undefined, reader: Reader): MapNode {
  const known = schemas ? (schemas.definition?.keys ?? []) : [...written.entries.keys()];
  const added = Object.fromEntries(known.map((key) => [key, decided('value', {})]));
  const { map: node, unplaced } = settleKeys(
    written,
    { ...added, ...providerFields },
    reader.report,
  );
  const operations = option.map('Sub-flows.', decided('steps', {})).optional();
  const fields = { ...added, ...providerFields, webhook: decided('map', {}), operations };
  attempt(() => option.object(ABOUT, fields).read(node, reader));
  // A key that could not be placed may be the one that seems to be missing.
  const found = unplaced > 0 ? [] : (schemas?.definition?.check(node) ?? []);
  for (const diagnostic of found) reader.report(diagnostic);
  return node;
}

function factOf(node: Node, reader: Reader): Value {
  if (node.kind === 'list') return node.items.map((item) => factOf(item, reader));
  if (node.kind === 'map') {
    const entries = [...node.entries].map(([key, { value }]) => [key, factOf(value, reader)]);
    return Object.fromEntries(entries);
  }
  if (typeof node.value !== 'string') return node.value;
  return fillPlaceholders(node, reader.project.environment, reader.report, reader.component) ?? '';
}

function readConnections(node: MapNode, { connection }: Means, reader: Reader) {
  const written = [...readSection(node, 'connections', reader.report)];
  return new Map(
    written.map(([name, { keyAt, value }]) => {
      checkName('connection', name, keyAt, reader.report);
      return [name, readConnection(`${reader.component.name}/${name}`, value, connection, reader)];
    }),
  );
}

function readProvider(
  component: Component,
  schemas: Schemas | undefined,
  means: Means,
): ProviderPlan {
  const { start } = means;
  const { name, active } = component;
  const { reader } = start(component);
  const node = readDefinition(component.node, schemas, reader);
  // A project's schema may have given the key a meaning before the engine did.
  const isFact = schemas?.definition?.keys.includes('connections');
  const connections = readConnections(
    isFact ? without(node, ['connections']) : node,
    means,
    reader,
  );

  const flows: FlowPlan[] = [];
  function readFlow(
    operation: string,
    at: Position,
    read: (reader: Reader<StepPlan>) => StepPlan[],
  ): FlowPlan {
    const { reader, links } = start(component, connections);
    const steps = attempt(() => read(reader));
    return {
      name: `${name}/${operation}`,
      at,
      active,
      operation: { provider: name, name: operation },
      maxHistory: reader.project.maxHistory[component.layer],
      steps: steps ?? [],
      links,
      sound: steps !== undefined,
    };
  }

  let webhook: Webhook | undefined;
  const section = node.entries.get(WEBHOOK);
  if (section) {
    const { keyAt: at, value } = section;
    const flow = readFlow(WEBHOOK, at, (reader) => {
      const read = webhookOptions.read(value, reader);
      const made = compileWebhook(read, schemas?.record, { node: value, reader });
      webhook = made;
      return [{ id: 'extract', kind: 'shape', at, build: (on) => webhookStep(name, made, on) }];
    });
    flows.push(flow);
  }

  const written = child(node, 'operations');
  const operations = written?.kind === 'map' ? [...written.entries] : [];
  for (const [operation, { keyAt, value }] of operations) {
    if (operation === WEBHOOK && section) {
      const message = 'The `webhook` section is the operation of this name already.';
      reader.report({ at: keyAt, code: 'duplicate-name', message, remedy: 'Rename it.' });
      continue;
    }
    const read = () => readFlow(operation, keyAt, (reader) => reader.steps(value));
    // An inactive one is never built, so what was read under other settings will do.
    const key = `operation ${operation} ${component.at.file.path} ${component.at.offset}`;
    flows.push(active ? read() : makeOnce(reader.project, key, read));
  }

  const stated = without(node, [
    'when',
    'override',
    'config',
    WEBHOOK,
    'operations',
    isFact ? '' : 'connections',
  ]);
  const facts = {
    ...(factOf(stated, reader) as ValueMap),
    active,
    operations: operations.map(([key]) => key),
  };
  const offered = flows.flatMap((flow) => flow.operation?.name ?? []);
  return {
    name,
    active,
    facts,
    webhook,
    flows,
    operations: offered,
    connections: [...connections.values()],
  };
}

export function readProviders(
  project: Project,
  components: readonly Component[],
  means: Means,
): ProviderPlan[] {
  const written = new Set([project.providerSchema, ...project.layerSchemas]);
  const read = new Map([...written].map((node) => [node, readSchemas(node, means.start)]));
  const schemas = read.get(project.providerSchema);
  return components.map((component) => {
    // An upgrade may give an extended project's providers keys and values that only its own schema knows.
    const own = read.get(project.layerSchemas[component.layer] ?? project.providerSchema);
    return readProvider(component, schemas && own, means);
  });
}
