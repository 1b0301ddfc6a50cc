/**
 * Sets up ajv for users' schemas, which run on untrusted data. Keywords whose cost data could blow
 * up are made linear or counted in steps, and those that ajv gets wrong are corrected.
 */
import { createRequire } from 'node:module';
import type { Ajv, CodeKeywordDefinition, KeywordCxt } from 'ajv';
import { isMultiple } from '../../core/numbers.ts';
import { plainUtc } from '../../core/time.ts';
import type { Value } from '../../core/value.ts';
import { spend, spendReading } from '../../core/work.ts';
import { identityOf } from '../../formats/json/json.ts';
import { boundedRegExp } from '../regexp/index.ts';
import { createAjv, withFormats } from '../yaml/ajv.ts';
import type { Draft } from './keywords.ts';

const require = createRequire(import.meta.url);

const STEPS_PER_RECURSION = 100;
const STEPS_PER_ERROR = 8;
const SHORT_URL = 256;

/** Returns the indexes of the first two equal items, in linear time where ajv is quadratic. */
function findDuplicates(items: readonly Value[]): [number, number] | undefined {
  const places = new Map<string, number>();
  for (const [place, item] of items.entries()) {
    const key = identityOf(item);
    const earlier = places.get(key);
    if (earlier !== undefined) return [earlier, place];
    places.set(key, place);
  }
  return undefined;
}

/** Recursion is counted, since recursive alternatives double the work at each level of the data. */
function spendRecursing(data: Value, errors: number): void {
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

export function createSchemaCompiler(draft: Draft, allErrors: boolean): Ajv {
  const { _, Name }: typeof import('ajv') = require('ajv');
  const regExp = Object.assign(boundedRegExp.bind(null), { code: 'boundedRegExp' });
  const lenient = { strict: false, logger: false } as const;
  const ajv = withFormats(
    createAjv({ allErrors, ...lenient, code: { optimize: false, regExp } }, draft),
  );

  // The `url` format is the only one whose regular expression takes quadratic time.
  const url = ajv.formats.url as RegExp;
  const longUrl = boundedRegExp(url.source, url.flags);
  ajv.addFormat('url', (text: string) => (text.length > SHORT_URL ? longUrl : url).test(text));

  const dateTime = (ajv.formats['date-time'] as { validate(text: string): boolean }).validate;
  ajv.addFormat('date-time', {
    ...(ajv.formats['date-time'] as object),
    validate: (text: string) => plainUtc.test(text) || dateTime(text),
  });

  /** Changes a keyword's generated code in place, so that keywords keep their order. */
  function rewrite(keyword: string, code: (context: KeywordCxt, usual: () => void) => void): void {
    const definition = ajv.getKeyword(keyword) as CodeKeywordDefinition;
    const usual = definition.code;
    definition.code = (context, type) => code(context, () => usual(context, type));
  }

  rewrite('uniqueItems', (context) => {
    const { gen, data, schema } = context;
    if (!schema) return;
    const duplicates = gen.const(
      'twins',
      _`${gen.scopeValue('func', { ref: findDuplicates })}(${data})`,
    );
    context.setParams({ j: _`${duplicates}[0]`, i: _`${duplicates}[1]` });
    context.fail(duplicates);
  });

  // ajv divides in binary floating point, where 19.99 is not a multiple of 0.01.
  rewrite('multipleOf', (context) => {
    const { gen, data, schemaCode } = context;
    context.fail(_`!${gen.scopeValue('func', { ref: isMultiple })}(${data}, ${schemaCode})`);
  });

  const references = draft === '7' ? ['$ref'] : ['$ref', '$recursiveRef'];
  for (const keyword of references)
    rewrite(keyword, (context, usual) => {
      const { gen, data } = context;
      if (keyword !== '$ref' || isRecursive(context)) {
        gen.code(
          _`${gen.scopeValue('func', { ref: spendRecursing })}(${data}, ${new Name('errors')})`,
        );
      }
      usual();
    });

  // Where every item has been evaluated, ajv would take its `true` for a count of one.
  if (draft !== '7') {
    rewrite('unevaluatedItems', ({ gen, it: { items } }, usual) => {
      if (items instanceof Name) gen.assign(items, _`${items} === true ? Infinity : ${items} ?? 0`);
      usual();
    });
  }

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
