import { createRequire } from 'node:module';
import type { ErrorObject, ValidateFunction } from 'ajv';
import { bytesOf } from '../../core/batcher.ts';
import { describeError } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import { limited, TooMuchWork } from '../../core/work.ts';
import { displayName, findInLayers } from '../project/files.ts';
import { createSchemaCompiler } from '../schema/compiler.ts';
import { describeErrors } from '../schema/errors.ts';
import {
  asPlainJson,
  type ResolvedSchema,
  resolveSchema,
  type SchemaLoader,
} from '../schema/resolve.ts';
import { createAjv } from '../yaml/ajv.ts';
import type { Diagnostic } from '../yaml/diagnostic.ts';
import { isText, type Node, plain } from '../yaml/node.ts';
import { parseYaml } from '../yaml/parse.ts';
import { explainErrors } from '../yaml/shape.ts';
import { readSource } from '../yaml/source.ts';
import { nodeOf, Option } from './option.ts';
import { expectKind, type Reader, Refused } from './reader.ts';
import { file } from './references.ts';

export interface JsonSchema {
  readonly written: Value;
  /** The schema and the files that it refers to, as they are checked. */
  readonly resolved: ResolvedSchema;
  /** Stops at the first error, so that hostile data cannot make it gather millions. */
  readonly validate: ValidateFunction;
  /** Finds every error, for the project's own files and for small data. */
  thorough(): ValidateFunction;
  /** Whether the value is valid. If it is not, `validate.errors` holds the first error. */
  fits(value: Value): boolean;
  /** Describes what is wrong with a value without quoting it, or returns undefined. */
  problem(value: Value): string | undefined;
}

/** Data of more bytes than this gets only its first error, since it could have millions. */
const MAX_SEARCHED = 64 * 1024;

/** Validators are cached, so that a reload compiles only the schemas that have changed. */
const validators = new Map<string, ValidateFunction>();

/** Each schema has a compiler of its own, since two may have the same `$id`. */
function compileSchema(
  { draft, address, documents }: ResolvedSchema,
  allErrors: boolean,
): ValidateFunction {
  const key = JSON.stringify([draft, address, documents, allErrors]);
  const known = validators.get(key);
  if (known) return known;
  const ajv = createSchemaCompiler(draft, allErrors);
  for (const [name, document] of Object.entries(documents)) ajv.addSchema(document as object, name);
  const validate = ajv.getSchema(address) as ValidateFunction;
  validators.set(key, validate);
  return validate;
}

/** Locates the mistake in a schema that ajv rejected, by checking it against draft 7's rules. */
function explainBadSchema({ nodes, root }: ResolvedSchema, thrown: unknown): Diagnostic {
  const { $id, $schema, ...draft } = createRequire(import.meta.url)(
    'ajv/dist/refs/json-schema-draft-07.json',
  );
  const properties = { ...draft.properties, exclusiveMinimum: true, exclusiveMaximum: true };
  const validate = createAjv({ strict: false, validateFormats: false }).compile({
    ...draft,
    properties,
  });
  const reference = (thrown as { missingRef?: string }).missingRef;
  if (reference !== undefined) {
    const references = nodes.flatMap((node) => node.entries.get('$ref')?.value ?? []);
    const { at } =
      references.find((node) => reference.endsWith(String(plain(node)).replace(/^[./]*/, ''))) ??
      root;
    const remedy = 'Refer to a part of this schema, or to a file beside it. Nothing is downloaded.';
    return {
      at,
      code: 'bad-schema',
      message: 'There is no schema where this `$ref` points.',
      remedy,
    };
  }
  // The innermost schema is tried first, since ajv blames a whole `anyOf` for an error inside it.
  const faulty = nodes.findLast((node) => !validate(asPlainJson(plain(node))));
  const [found] = faulty ? explainErrors((validate.errors ?? []).slice(0, 1), faulty) : [];
  const cause = `${describeError(thrown)}.`;
  return {
    at: root.at,
    code: 'bad-schema',
    message: cause,
    remedy: 'Write it in JSON Schema.',
    ...found,
  };
}

function schemaLoader(reader: Reader): SchemaLoader {
  const opened = new Map<string, Node | undefined>();
  function read(path: string): Node {
    const source = readSource(path, displayName(reader.project.directory, path), reader.report);
    const [document] = source ? parseYaml(source, reader.report) : [];
    if (document) return document;
    if (!source || /\S/.test(source.text)) throw new Refused();
    return nodeOf(null, { file: source, offset: 0 });
  }
  return {
    open(name, written, needed) {
      const path = needed
        ? file('').read(nodeOf(name, written.at), reader)
        : findInLayers(name, written.at.file.path, reader.project);
      if (path && !opened.has(path)) opened.set(path, read(path));
      return path ? opened.get(path) : undefined;
    },
    report: reader.report,
    refuse: ({ message, ...problem }) =>
      reader.refuse({
        ...problem,
        code: 'bad-schema',
        message: `This JSON Schema cannot be used. ${message}`,
      }),
  };
}

export function jsonSchema(description: string): Option<JsonSchema> {
  return new Option({
    label: 'JSON Schema',
    schema: { description, type: ['object', 'string', 'boolean'] },
    read(node, reader) {
      if (!isText(node) && typeof plain(node) !== 'boolean') expectKind('map', node, reader);
      const loader = schemaLoader(reader);
      const resolved = resolveSchema(node, loader);
      let validate: ValidateFunction;
      try {
        validate = compileSchema(resolved, false);
      } catch (error) {
        return loader.refuse(explainBadSchema(resolved, error));
      }
      let complete: ValidateFunction | undefined;
      const thorough = () => (complete ??= compileSchema(resolved, true));
      const fits = (value: Value) => limited(validate, asPlainJson(value));

      function allErrors(value: Value): ErrorObject[] | null | undefined {
        if (bytesOf(value) > MAX_SEARCHED) return undefined;
        try {
          limited(thorough(), asPlainJson(value));
          return thorough().errors;
        } catch (error) {
          if (error instanceof TooMuchWork) return undefined;
          throw error;
        }
      }

      function problem(value: Value): string | undefined {
        if (fits(value)) return undefined;
        const all = allErrors(value);
        const text = describeErrors(all ?? validate.errors ?? [], resolved.names);
        return all
          ? text
          : `${text}; the check stopped at this first fault, since the data is too large or too complex`;
      }
      return { written: plain(resolved.root), resolved, validate, thorough, fits, problem };
    },
  });
}
