import { createRequire } from 'node:module';
import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import { describeError } from '../../core/failure.ts';
import { isList, isMap, type Value } from '../../core/value.ts';
import { limited } from '../../core/work.ts';
import { createAjv, withFormats } from '../yaml/ajv.ts';
import type { Diagnostic } from '../yaml/diagnostic.ts';
import { type Node, plain } from '../yaml/node.ts';
import { explainErrors } from '../yaml/shape.ts';
import { Option } from './option.ts';
import { expectKind } from './reader.ts';
import { createSchemaCompiler, withoutAsync } from './schema-compiler.ts';

export interface JsonSchema {
  readonly written: Value;
  /** Stops at the first error, so that hostile data cannot make it gather millions. */
  readonly validate: ValidateFunction;
  /** What is wrong with a value, in words that quote none of it; nothing if it is valid. */
  problem(value: Value): string | undefined;
}

const MAX_ERRORS_SHOWN = 50;

const compilers = new Map<boolean, Ajv>();
/** ajv never lets go of what it has compiled, so a reload must not compile it all again. */
const validators = new Map<string, ValidateFunction>();

/** Compiles a schema that a user wrote. Throws if it is invalid or has an unknown keyword. */
export function compileSchema(schema: Value, { allErrors = false } = {}): ValidateFunction {
  const ajv = compilers.get(allErrors) ?? createSchemaCompiler(allErrors);
  compilers.set(allErrors, ajv);
  const plainSchema = withoutAsync(withoutBigints(schema)) as object;
  const key = JSON.stringify([allErrors, plainSchema]);
  const validate = validators.get(key) ?? ajv.compile(plainSchema);
  validators.set(key, validate);
  return validate;
}

/** ajv knows no `bigint`. The nearest double is an integer too, and close enough to compare. */
function withoutBigints(value: Value): Value {
  if (typeof value === 'bigint') return Number(value);
  if (isList(value)) return value.map(withoutBigints);
  if (!isMap(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, withoutBigints(item)]),
  );
}

function hasBigint(value: Value): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint';
  return Object.values(value).some(hasBigint);
}

/** Names the place by the schema's own keys: a key of the data could be anything. */
function describe(error: ErrorObject): string {
  const named = new Set(error.schemaPath.split('/'));
  const place = error.instancePath
    .split('/')
    .slice(1)
    .map((key) => (named.has(key) || /^\d{1,6}$/.test(key) ? key : '*'))
    .join('.');
  const allowed = error.keyword === 'enum' ? `: ${error.params.allowedValues.join(', ')}` : '';
  return `${place ? `\`${place}\`` : 'the value'} ${error.message}${allowed}`;
}

/** Draft 7's own schema, made to refuse the keywords and formats that compiling does. */
function metaSchema(): ValidateFunction {
  const { $id, $schema, ...draft } = createRequire(import.meta.url)(
    'ajv/dist/refs/json-schema-draft-07.json',
  );
  const ajv = withFormats(createAjv({ strict: false, validateFormats: false }));
  const properties = {
    ...draft.properties,
    $defs: draft.properties.definitions,
    $async: {},
    nullable: { type: 'boolean' },
    format: { enum: Object.keys(ajv.formats) },
  };
  return ajv.compile({ ...draft, properties, additionalProperties: false });
}

/** Finds the place in a schema for which `compileSchema` threw. */
function explainBadSchema(node: Node, thrown: unknown): Diagnostic {
  const validate = metaSchema();
  const errors = validate(withoutBigints(plain(node))) ? [] : (validate.errors ?? []);
  const [found] = explainErrors(errors.slice(0, 1), node);
  const remedy = 'Write it in JSON Schema draft 7.';
  const cause = found?.message ?? `${describeError(thrown)}.`;
  const message = `This JSON Schema cannot be used. ${cause}`;
  return { at: node.at, remedy, ...found, code: 'bad-schema', message };
}

export function jsonSchema(description: string): Option<JsonSchema> {
  return new Option({
    label: 'JSON Schema',
    schema: { description, type: 'object' },
    read(node, reader) {
      const written = plain(expectKind('map', node, reader));
      let validate: ValidateFunction;
      try {
        validate = compileSchema(written);
      } catch (error) {
        return reader.refuse(explainBadSchema(node, error));
      }
      function problem(value: Value): string | undefined {
        const data = hasBigint(value) ? withoutBigints(value) : value;
        if (limited(validate, data)) return undefined;
        return validate.errors?.slice(0, MAX_ERRORS_SHOWN).map(describe).join(', or ');
      }
      return { written, validate, problem };
    },
  });
}
