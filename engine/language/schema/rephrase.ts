/** Says in other words what ajv would refuse or misjudge, and refuses what has no other words. */
import type { Diagnostic } from '../yaml/diagnostic.ts';
import type { MapNode } from '../yaml/node.ts';

export type Schema = Record<string, unknown>;

const COMBINING = ['$ref', 'allOf', 'anyOf', 'oneOf'];
const BOUNDS = { exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' };

/** Takes the keys out of the schema, and gives them as one of their own. */
function take(schema: Schema, ...keys: string[]): Schema {
  const taken = keys.filter((key) => key in schema).map((key) => [key, schema[key]] as const);
  for (const [key] of taken) delete schema[key];
  return Object.fromEntries(taken);
}

function demand(schema: Schema, further: Schema): void {
  schema.allOf = [schema.allOf ?? [], further].flat();
}

/** What draft 4 and OpenAPI 3.0 say in ways of their own. */
function modernise(schema: Schema): void {
  // With `$async`, ajv would answer with a promise.
  take(schema, '$async', '$schema', 'id');
  for (const [flag, bound] of Object.entries(BOUNDS)) {
    if (schema[flag] === true && bound in schema) schema[flag] = schema[bound];
    else if (schema[flag] === false) take(schema, flag);
  }
  if (typeof schema.nullable !== 'boolean' || 'type' in schema) return;
  if (take(schema, 'nullable').nullable)
    schema.anyOf = [take(schema, ...COMBINING), { type: 'null' }];
}

function avoidGaps(schema: Schema): void {
  if (Array.isArray(schema.enum) && schema.enum.length === 0) {
    take(schema, 'enum');
    demand(schema, { not: {} });
  }
  if ('$id' in schema && '$ref' in schema) demand(schema, take(schema, '$ref'));
  const proto = Object.getOwnPropertyDescriptor(schema.properties ?? {}, '__proto__');
  if (proto)
    schema.patternProperties = {
      ...(schema.patternProperties as Schema),
      '^__proto__$': proto.value,
    };
}

/** ajv counts what an `if` has looked at as evaluated, whether or not it held. */
function spellOutCondition(schema: Schema): void {
  if (!('if' in schema)) return;
  const parts = take(schema, 'if', 'then', 'else');
  const holding = { allOf: [parts.if, parts.then ?? true] };
  demand(schema, { anyOf: [holding, { allOf: [{ not: parts.if }, parts.else ?? true] }] });
}

/** `schemas` are all that belong together, each with the place where it was written. */
export function rephrase(
  schemas: ReadonlyMap<Schema, MapNode>,
  refuse: (problem: Diagnostic) => never,
): void {
  const all = [...schemas.keys()];
  const uses = (keyword: string) => all.some((schema) => keyword in schema);
  const tracksEvaluation = uses('unevaluatedItems') || uses('unevaluatedProperties');
  const anchors = all.map((schema) => schema.$dynamicAnchor);

  for (const [schema, { entries, at }] of schemas) {
    const unsupported = (keyword: string, message: string, remedy: string) =>
      refuse({ at: entries.get(keyword)?.keyAt ?? at, code: 'bad-schema', message, remedy });
    if ('contains' in schema && uses('unevaluatedItems')) {
      unsupported(
        'contains',
        '`contains` is not supported together with `unevaluatedItems`.',
        'Use `items`.',
      );
    }
    if ('$dynamicRef' in schema) {
      const name = String(schema.$dynamicRef).replace(/^.*#/, '');
      if (anchors.filter((anchor) => anchor === name).length > 1) {
        unsupported(
          '$dynamicRef',
          'A `$dynamicRef` with several anchors is not supported.',
          'Use `$ref`.',
        );
      }
      demand(schema, { $ref: take(schema, '$dynamicRef').$dynamicRef });
    }
    modernise(schema);
    avoidGaps(schema);
    if (tracksEvaluation) spellOutCondition(schema);
  }
}
