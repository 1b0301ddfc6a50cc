/** ajv for the schemas that users write, changed wherever data could make it run away. */
import { createRequire } from 'node:module';
import type { Ajv, CodeKeywordDefinition, KeywordCxt } from 'ajv';
import { isList, isMap, type Value } from '../../core/value.ts';
import { spend, spendReading } from '../../core/work.ts';
import { identityOf } from '../../formats/json/json.ts';
import { boundedRegExp } from '../regexp/index.ts';
import { createAjv, withFormats } from '../yaml/ajv.ts';

const require = createRequire(import.meta.url);

const STEPS_PER_RECURSION = 100;
const STEPS_PER_ERROR = 8;
const SHORT_URL = 256;
/** Keywords that hold data, and those whose keys are names. */
const DATA = ['const', 'enum', 'default', 'examples'];
const NAMED = ['properties', 'patternProperties', 'dependencies', 'definitions', '$defs'];

/** With `$async`, ajv answers with a promise, though no keyword here has anything to wait for. */
export function withoutAsync(schema: Value, keysAreNames = false): Value {
  if (isList(schema)) return schema.map((each) => withoutAsync(each));
  if (!isMap(schema)) return schema;
  return Object.fromEntries(
    Object.entries(schema).flatMap(([key, value]) => {
      if (keysAreNames) return [[key, withoutAsync(value)]];
      if (key === '$async') return [];
      return [[key, DATA.includes(key) ? value : withoutAsync(value, NAMED.includes(key))]];
    }),
  );
}

/** The places of the first two items that are equal. */
function findTwins(items: readonly Value[]): [number, number] | undefined {
  const places = new Map<string, number>();
  for (const [place, item] of items.entries()) {
    const key = identityOf(item);
    const earlier = places.get(key);
    if (earlier !== undefined) return [earlier, place];
    places.set(key, place);
  }
  return undefined;
}

/** Alternatives that each lead back to the schema double the work at every level of the data. */
function recurse(data: Value, errors: number): void {
  spend(STEPS_PER_RECURSION + STEPS_PER_ERROR * errors);
  spendReading(data);
}

function isRecursive({ schema, it }: KeywordCxt): boolean {
  const { resolveRef, SchemaEnv }: typeof import('ajv/dist/compile/index.js') =
    require('ajv/dist/compile/index.js');
  if (schema === '#' || schema === '#/') return true;
  const target = resolveRef.call(it.self, it.schemaEnv.root, it.baseId, schema);
  return target instanceof SchemaEnv && !target.validate;
}

export function createSchemaCompiler(allErrors: boolean): Ajv {
  const { _, Name }: typeof import('ajv') = require('ajv');
  const regExp = Object.assign(boundedRegExp.bind(null), { code: 'boundedRegExp' });
  const lenient = { addUsedSchema: false, strictTypes: false, strictTuples: false };
  const ajv = withFormats(createAjv({ allErrors, ...lenient, code: { optimize: false, regExp } }));

  // Of all the formats, only this one's expression is quadratic.
  const url = ajv.formats.url as RegExp;
  const longUrl = boundedRegExp(url.source, url.flags);
  ajv.addFormat('url', (text: string) => (text.length > SHORT_URL ? longUrl : url).test(text));

  /** In place, so that keywords are still checked in the same order. */
  function rewrite(keyword: string, code: (context: KeywordCxt, usual: () => void) => void): void {
    const definition = ajv.getKeyword(keyword) as CodeKeywordDefinition;
    const usual = definition.code;
    definition.code = (context, type) => code(context, () => usual(context, type));
  }

  rewrite('uniqueItems', (context) => {
    const { gen, data, schema } = context;
    if (!schema) return;
    const twins = gen.const('twins', _`${gen.scopeValue('func', { ref: findTwins })}(${data})`);
    context.setParams({ j: _`${twins}[0]`, i: _`${twins}[1]` });
    context.fail(twins);
  });

  rewrite('$ref', (context, usual) => {
    const { gen, data } = context;
    if (isRecursive(context)) {
      gen.code(_`${gen.scopeValue('func', { ref: recurse })}(${data}, ${new Name('errors')})`);
    }
    usual();
  });

  // ajv would keep an error for every item that is not the one looked for.
  rewrite('contains', (context, usual) => {
    const subschema = context.subschema.bind(context);
    context.subschema = (...given) => {
      const inner = subschema(...given);
      context.reset();
      return inner;
    };
    usual();
  });
  return ajv;
}
