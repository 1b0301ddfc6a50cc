import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import { nearest } from '../../core/nearest.ts';
import { describeType, type Value } from '../../core/value.ts';
import { didYouMean, quoted, suggest } from './advice.ts';
import { createAjv, pointerKeys } from './ajv.ts';
import type { Diagnostic, Report } from './diagnostic.ts';
import { child, isEmpty, type MapNode, type Node, type Position, plain } from './node.ts';

export type Schema = Readonly<Record<string, unknown>>;

const typeNames: Readonly<Record<string, string>> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map',
};

const validators = new Map<string, ValidateFunction>();
let ajv: Ajv | undefined;

/** Accepts most valid scalars without ajv, whose compile time would far exceed the check. */
function isValidScalar(schema: Schema, value: Value): boolean {
  const { type, enum: choices, minimum, maximum, description: _, ...others } = schema;
  if (Object.keys(others).length > 0) return false;
  if (Array.isArray(choices) && !choices.includes(value)) return false;
  if (typeof value === 'string') return type === undefined || type === 'string';
  if (typeof value === 'boolean') return type === 'boolean';
  if (typeof value !== 'number' || !Number.isInteger(value)) return false;
  const isInRange = value >= Number(minimum ?? value) && value <= Number(maximum ?? value);
  return isInRange && (type === 'integer' || type === 'number');
}

/** Checks a value from `node` against a schema, reports its errors, and says if it is valid. */
export function checkValue(schema: Schema, value: Value, node: Node, report: Report): boolean {
  if (isValidScalar(schema, value)) return true;
  const key = JSON.stringify(schema);
  ajv ??= createAjv({ allErrors: true, strict: false, meta: false });
  const validate = validators.get(key) ?? ajv.compile(schema);
  validators.set(key, validate);
  if (validate(value)) return true;
  for (const diagnostic of explainErrors(validate.errors ?? [], node)) report(diagnostic);
  return false;
}

/** Turns ajv's errors about `root` into diagnostics. ajv must have run with `verbose`. */
export function explainErrors(errors: readonly ErrorObject[], root: Node): Diagnostic[] {
  const misspelt = new Set(
    errors
      .filter((error) => error.keyword === 'additionalProperties')
      .map((error) => `${error.instancePath}/${nearestKey(error)}`),
  );
  return errors
    .filter((error) => !misspelt.has(`${error.instancePath}/${error.params.missingProperty}`))
    .map((error) => explain(error, callFlow(root, error.instancePath)));
}

function knownKeys(error: ErrorObject): string[] {
  return Object.keys(error.parentSchema?.properties ?? {});
}

function nearestKey(error: ErrorObject): string | undefined {
  return nearest(error.params.additionalProperty, knownKeys(error));
}

function callFlow(root: Node, pointer: string): Node {
  let node = root;
  for (const key of pointerKeys(pointer)) {
    if (node.kind === 'map') node = node.entries.get(key)?.value ?? node;
    else if (node.kind === 'list') node = node.items[Number(key)] ?? node;
  }
  return node;
}

function explain(error: ErrorObject, node: Node): Diagnostic {
  const { params } = error;
  const at = node.at;
  switch (error.keyword) {
    case 'additionalProperties': {
      const key: string = params.additionalProperty;
      const keyAt = node.kind === 'map' ? node.entries.get(key)?.keyAt : undefined;
      return unknownKey(key, keyAt ?? at, knownKeys(error));
    }
    case 'required': {
      const key: string = params.missingProperty;
      return missingKey(key, node, error.parentSchema?.properties?.[key]?.description);
    }
    case 'type':
      return wrongType(node, [params.type].flat());
    case 'enum': {
      const allowed: string[] = params.allowedValues.map(String);
      const message = `This is not one of ${quoted(allowed)}.`;
      const remedy = suggest(String(error.data), allowed, 'Write one of those.');
      return { at, code: 'invalid-value', message, remedy };
    }
    case 'minimum':
    case 'maximum': {
      const [side, bound] = error.keyword === 'minimum' ? ['below', 'more'] : ['above', 'less'];
      const message = `This is ${side} the limit of ${params.limit}.`;
      return { at, code: 'invalid-value', message, remedy: `Write ${params.limit} or ${bound}.` };
    }
    case 'pattern':
    case 'minLength':
      if (String(error.data).trim() !== '') break;
      return {
        at,
        code: 'invalid-value',
        message: 'This must not be blank.',
        remedy: 'Fill it in.',
      };
  }
  const remedy = error.parentSchema?.description ?? 'Write a value that does.';
  return { at, code: 'invalid-value', message: `This value ${error.message}.`, remedy };
}

export function unknownKey(key: string, at: Position, known: readonly string[]): Diagnostic {
  // YAML reads `to:orders` as one key. The part after the colon is hidden, as it could be a secret.
  const keyWithoutSpace = /^\w+:(?=\S)/.exec(key)?.[0];
  return {
    at,
    code: 'unknown-key',
    message: `\`${keyWithoutSpace ? `${keyWithoutSpace}…` : key}\` means nothing here, so it would have no effect.`,
    remedy: keyWithoutSpace ? 'Put a space after the colon.' : didYouMean(key, known, 'keys'),
  };
}

export function missingKey(key: string, map: Node, description?: unknown): Diagnostic {
  const remedy = `Add \`${key}\`${description ? `: ${description}` : '.'}`;
  return { at: map.at, code: 'missing-key', message: `\`${key}\` is missing.`, remedy };
}

/** `types` are names of JSON Schema types. */
export function wrongType(node: Node, types: readonly string[], remedy?: string): Diagnostic {
  const wanted = typeNames[types.includes('string') ? 'string' : (types[0] ?? '')];
  const found = isEmpty(node) ? 'nothing' : describeType(plain(node));
  const message = `Expected ${wanted}, but found ${found}.`;
  return { at: node.at, code: 'wrong-type', message, remedy: remedy ?? typeRemedy(node, types) };
}

function typeRemedy(node: Node, types: readonly string[]): string {
  if (isEmpty(node)) return 'Give it a value, or check the indentation of the lines below.';
  if (types.includes('array')) {
    if (node.kind !== 'map') return 'Write it as `[a, b]`, or as `- ` lines.';
    const lacksSpace = [...node.entries.keys()].some((key) => key.startsWith('-'));
    return lacksSpace ? 'Put a space after the dash.' : 'Start each item with `- `.';
  }
  if (types.includes('object')) return 'Write it as `{ key: value }`, or as indented keys.';
  if (types.includes('string')) return 'Write text here.';
  if (types.includes('boolean')) return 'Write `true` or `false`, with no quotes.';
  return `Write ${typeNames[types[0] ?? '']} here.`;
}

/** Reads a boolean key. It is false if the key is absent, or invalid and so reported. */
export function readFlag(map: MapNode, key: string, report: Report): boolean {
  const node = child(map, key);
  if (node?.kind === 'scalar' && typeof node.value === 'boolean') return node.value;
  if (node) report(wrongType(node, ['boolean']));
  return false;
}

/** The entries under a key that maps names to definitions. It may be left empty. */
export function readSection(map: MapNode, key: string, report: Report): MapNode['entries'] {
  const node = child(map, key);
  if (node?.kind === 'map') return node.entries;
  if (node && !isEmpty(node)) {
    const remedy = 'Write each name as a key, with no dash, and indent its definition under it.';
    report(wrongType(node, ['object'], remedy));
  }
  return new Map();
}
