import { providerSchemaOptions } from '../../components/providers/provider-schema.ts';
import { isMap } from '../../core/value.ts';
import { channelOptions } from '../../graph/channel.ts';
import { connectionOptions } from '../../graph/connection.ts';
import type { Extensions } from '../../graph/extensions.ts';
import { flowOptions } from '../../graph/flow.ts';
import { providerOptions } from '../../graph/provider.ts';
import { stepKeys, undoKey } from '../../graph/read-steps.ts';
import type { StepDeclaration } from '../../kit/step.ts';
import type { Project } from '../../language/project/project.ts';
import {
  activationProperties,
  nameSchema,
  projectProperties,
} from '../../language/project/schemas.ts';
import { child, plain } from '../../language/yaml/node.ts';
import type { Schema } from '../../language/yaml/shape.ts';
import { testFile } from '../testing/format.ts';
import { hoistRepeats } from './hoist.ts';

const propertiesOf = (schema: Schema) => schema.properties as Record<string, Schema>;

function stepSchema(steps: readonly StepDeclaration[]): Schema {
  const types = steps.flatMap(({ name, details, inline, options: { parts } }) => {
    const description = [parts.schema.description, details].filter(Boolean).join('\n\n');
    const keys = inline ? propertiesOf(parts.schema) : { [name]: parts.schema };
    return Object.entries({ ...keys, [name]: { ...keys[name], description } });
  });
  const needs = steps.flatMap(({ name, inline, options: { parts } }) =>
    Object.keys((inline && parts.fields) || {}).map((key) => [
      key,
      key === name ? parts.schema.required : [name],
    ]),
  );
  // A module's step or option may be named `undo`, while other steps have the engine's own key.
  const undos = [
    undoKey.undo.parts.schema,
    ...types.flatMap(([key, schema]) => (key === 'undo' ? [schema] : [])),
  ];
  return {
    type: 'object',
    description: 'One step: its type as a key, and perhaps `name`, `when` or `retry` beside it.',
    properties: {
      ...Object.fromEntries(types),
      ...propertiesOf(stepKeys.parts.schema),
      undo: undos.length === 1 ? undos[0] : { anyOf: undos },
    },
    dependencies: Object.fromEntries(needs.filter(([key]) => key !== 'undo')),
    minProperties: 1,
    additionalProperties: false,
  };
}

/** Also accepts an override that only switches a definition off, and has no other keys. */
function orSwitch(schema: Schema, ...identity: string[]): Schema {
  const required = [...identity, ...Object.keys(activationProperties)];
  return {
    description: schema.description,
    if: { type: 'object', required, maxProperties: required.length },
    else: schema,
  };
}

const STEPS_WHERE_NEEDED: Schema = {
  if: {
    anyOf: [
      { properties: { from: { required: ['static'] } }, required: ['from'] },
      { required: ['deprecated'], not: { required: ['from'] } },
    ],
  },
  else: { required: ['steps'] },
};

function section(description: string, item: Schema): Schema {
  const additionalProperties = orSwitch(item);
  return { description, type: ['object', 'null'], propertyNames: nameSchema, additionalProperties };
}

/** The keys that the project's `providerSchema` adds to a provider's file. */
function addedKeys({ providerSchema }: Project): Schema {
  const written = child(child(providerSchema, 'definition'), 'properties');
  const properties = written && plain(written);
  if (!isMap(properties)) return {};
  // A schema with `$ref` is dropped, because its target is in the project's schema and not here.
  const standalone = (schema: unknown) => (JSON.stringify(schema).includes('"$ref"') ? {} : schema);
  return Object.fromEntries(Object.entries(properties).map(([k, v]) => [k, standalone(v)]));
}

function fileSchema(title: string, properties: Schema, rest: Schema): string {
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    $comment: 'Written by `engine schemas`.',
    title,
    type: 'object',
    properties,
    additionalProperties: false,
    ...rest,
  };
  return `${JSON.stringify(hoistRepeats(schema), null, 2)}\n`;
}

/** The JSON Schemas that give an editor completion and hover text, by path in the project. */
export function editorSchemas(
  project: Project,
  steps: Iterable<StepDeclaration>,
  { sources, connections }: Partial<Extensions> = {},
): Map<string, string> {
  const shared = {
    patternProperties: { '^x-': { description: 'Holds anchors. The engine does not read it.' } },
    definitions: { step: stepSchema([...steps]) },
  };
  const flows = {
    flows: section('Flows, by name.', {
      ...flowOptions(sources?.values()).parts.schema,
      ...STEPS_WHERE_NEEDED,
    }),
    channels: section('Channels, by name.', channelOptions.parts.schema),
    connections: section(
      'Connections, by name.',
      connectionOptions('project', connections?.values()).parts.schema,
    ),
    ...projectProperties,
    providerSchema: providerSchemaOptions.parts.schema,
  };
  const owned = section(
    "The provider's own connections, by name.",
    connectionOptions('provider', connections?.values()).parts.schema,
  );
  const own = providerOptions.parts.schema;
  const properties = { ...addedKeys(project), ...propertiesOf(own), connections: owned };
  const provider = orSwitch({ ...own, properties, required: ['name'] }, 'name');
  const tests = testFile.parts.schema;
  return new Map([
    ['schemas/flows.json', fileSchema('Flow file', flows, shared)],
    [
      'schemas/provider.json',
      fileSchema('Provider file', { provider, connections: owned }, shared),
    ],
    ['schemas/test.json', fileSchema('Test file', propertiesOf(tests), tests)],
  ]);
}

/** The schema for the YAML file at a path in the project. */
export function schemaFor(path: string): string {
  if (/\.test\.ya?ml$/i.test(path)) return 'schemas/test.json';
  return path.startsWith('providers/') ? 'schemas/provider.json' : 'schemas/flows.json';
}
