/**
 * Users bring schemas from OpenAPI and from several drafts, and ajv rejects or misjudges some valid
 * ones. This rewrites those forms, in place, as equivalents that ajv handles. The few that have no
 * equivalent are reported, so that no schema is silently checked in the wrong way.
 */
import type { Diagnostic } from '../yaml/diagnostic.ts';
import type { MapNode } from '../yaml/node.ts';

export type MutableSchema = Record<string, unknown>;

const COMBINING = ['$ref', 'allOf', 'anyOf', 'oneOf'];
const BOUNDS = { exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' };

/** Removes the keys from the schema, and returns them as a new schema. */
function take(schema: MutableSchema, ...keys: string[]): MutableSchema {
  const taken = keys.filter((key) => key in schema).map((key) => [key, schema[key]] as const);
  for (const [key] of taken) delete schema[key];
  return Object.fromEntries(taken);
}

function addToAllOf(schema: MutableSchema, further: MutableSchema): void {
  schema.allOf = [schema.allOf ?? [], further].flat();
}

/** Rewrites the forms of draft 4 and OpenAPI 3.0 as later drafts have them. */
function modernise(schema: MutableSchema): void {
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

/** ajv mishandles an empty `enum`, a `$ref` beside an `$id`, and a property named `__proto__`. */
function workAroundAjv(schema: MutableSchema): void {
  if (Array.isArray(schema.enum) && schema.enum.length === 0) {
    take(schema, 'enum');
    addToAllOf(schema, { not: {} });
  }
  if ('$id' in schema && '$ref' in schema) addToAllOf(schema, take(schema, '$ref'));
  const proto = Object.getOwnPropertyDescriptor(schema.properties ?? {}, '__proto__');
  if (proto)
    schema.patternProperties = {
      ...(schema.patternProperties as MutableSchema),
      '^__proto__$': proto.value,
    };
}

/** Rewrites `if` as `anyOf`, since ajv counts what an `if` read as evaluated even if it failed. */
function spellOutCondition(schema: MutableSchema): void {
  if (!('if' in schema)) return;
  const parts = take(schema, 'if', 'then', 'else');
  const holding = { allOf: [parts.if, parts.then ?? true] };
  addToAllOf(schema, { anyOf: [holding, { allOf: [{ not: parts.if }, parts.else ?? true] }] });
}

/** `schemas` holds a schema and all its subschemas, each with the YAML that it came from. */
export function normalizeSchemas(
  schemas: ReadonlyMap<MutableSchema, MapNode>,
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
      addToAllOf(schema, { $ref: take(schema, '$dynamicRef').$dynamicRef });
    }
    modernise(schema);
    workAroundAjv(schema);
    if (tracksEvaluation) spellOutCondition(schema);
  }
}
