import { describe, expect, test } from 'vitest';
import { parseJson } from '../../../engine/formats/json/json.ts';
import { diagnose } from '../../support/engine.ts';
import { errorsIn, open, withSteps } from './flows.ts';

const step = (schema) => `- validate: { schema: ${schema} }`;
const DRAFT_2020 = '$schema: "https://json-schema.org/draft/2020-12/schema"';

test.each([
  ['{ multipleOf: 0.01 }', '19.99', '19.999'],
  ['{ type: number, maximum: 1 }', '0.12345678901234567890', '1.12345678901234567890'],
  ['{ type: object, properties: { a: { $ref: "#" } } }', '{"a":{"a":{}}}', '{"a":{"a":1}}'],
  [`{ ${DRAFT_2020}, prefixItems: [{ type: string }], items: false }`, '["a"]', '["a",1]'],
  ['{ dependentRequired: { a: [b] } }', '{"a":1,"b":1}', '{"a":1}'],
  [
    '{ if: { properties: { a: { const: 1 } } }, unevaluatedProperties: false }',
    '{"a":1}',
    '{"a":2}',
  ],
  [
    '{ anyOf: [{ items: { type: string } }, true], unevaluatedItems: false }',
    '["a","b"]',
    '["a",1]',
  ],
  [
    '{ $defs: { n: { $dynamicAnchor: n, type: number } }, items: { $dynamicRef: "#n" } }',
    '[1]',
    '["a"]',
  ],
  ['{ properties: { __proto__: { type: number } } }', '{"__proto__":1}', '{"__proto__":"a"}'],
  ['{ minimum: 0, exclusiveMinimum: true, example: 3, x-unit: kg, format: int32 }', '1', '0'],
  ['{ nullable: true, allOf: [{ type: string }] }', 'null', '1'],
  [
    '{ $ref: "#/components/schemas/N", components: { schemas: { N: { type: number } } } }',
    '1',
    '"a"',
  ],
])('%s takes %s, and not %s', async (schema, good, bad) => {
  const { main, failure } = await open(withSteps(step(schema)));
  expect(await main(parseJson(good))).toHaveLength(1);
  expect(await failure(parseJson(bad))).toMatchObject({ code: 'invalid', respondWith: 400 });
});

const files = (schema, postcode = '{ "type": "string" }') => ({
  'flows/main.yaml': withSteps(step(schema)),
  'api/openapi.yaml': `
openapi: 3.0.3
paths: {}
components:
  schemas:
    Order: { type: object, properties: { to: { $ref: "#/components/schemas/Address" } } }
    Address: { properties: { postcode: { $ref: postcode.json } } }`,
  'api/postcode.json': `\ufeff${postcode}\r\n`,
});

test.each([
  '"../api/openapi.yaml#/components/schemas/Order"',
  '{ $ref: "../api/openapi.yaml#/components/schemas/Order" }',
])('a schema is found in its files: %s', async (schema) => {
  const { main, failure } = await open(files(schema));
  expect(await main({ to: { postcode: 'T12' } })).toHaveLength(1);
  expect((await failure({ to: { postcode: 12 } })).message).toContain(
    '`to.postcode` must be string',
  );
});

test('a slip in such a file is shown there', async () => {
  expect(await diagnose(files('../api/postcode.json', '{\n "maxLenght": 3 }'))).toContainEqual(
    expect.objectContaining({
      file: 'api/postcode.json',
      line: 2,
      message: expect.stringContaining('`maxLength`'),
    }),
  );
});

test.each([
  ['{ properties: { a: { requierd: [b] } } }', '`required`'],
  ['{ format: emial }', '`email`'],
  ['{ properties: { a: { required: true } } }', 'a list'],
  ['{ $ref: "#/$defs/none" }', 'where this `$ref` points'],
  ['{ $ref: "https://schemas.example/a.json" }', 'Nothing is downloaded'],
  ['{ $schema: "http://json-schema.org/draft-07/schema#", prefixItems: [] }', 'draft 2020-12'],
  ['{ contains: {}, unevaluatedItems: false }', 'not supported'],
  ['none.json', 'no file'],
])('%s is reported', async (schema, words) => {
  expect(await errorsIn(step(schema))).toMatchObject([{ message: expect.stringContaining(words) }]);
});

test('a format that nothing checks gets a warning', async () => {
  expect(await diagnose(withSteps(step('{ format: phone-number }')))).toContainEqual(
    expect.objectContaining({ severity: 'warning', code: 'bad-schema' }),
  );
});

describe('a failure', () => {
  const said = async (schema, payload) =>
    (await (await open(withSteps(step(schema)))).failure(payload)).message;
  const closed =
    '{ required: [id], properties: { qty: { minimum: 1 }, to: { additionalProperties: false } } }';

  test('names each field at fault', async () => {
    expect(await said(closed, { qty: 0, to: { colour: 'red', size: 1 } })).toBe(
      "Not valid: the value must have required property 'id'; `qty` must be >= 1; " +
        '`to.colour` is not allowed; `to.size` is not allowed.',
    );
  });

  test('names no key that may be data', async () => {
    const to = { 'ann@example.com': 1, sk_4eC39HqLyjWDarjtT1zdp7dc: 1, '+353 1 234': 1 };
    expect(await said(closed, { id: 1, to })).toBe('Not valid: `to.*` is not allowed.');
  });

  test('tells alternatives from further faults', async () => {
    const schema =
      '{ properties: { a: { type: string }, b: { anyOf: [{ type: string }, { minimum: 5, multipleOf: 2 }] } } }';
    expect(await said(schema, { a: 1, b: 1 })).toBe(
      'Not valid: `a` must be string; `b` must be string, or `b` must be >= 5 and ' +
        '`b` must be multiple of 2, or `b` must match a schema in anyOf.',
    );
  });

  test('says so when it leaves faults out', async () => {
    const schema = '{ items: { type: string } }';
    expect(await said(schema, Array(25).fill(1))).toMatch(/`19` must be string; and 5 more\.$/);
    expect(await said(schema, Array(50_000).fill(1))).toMatch(/`0` must be string; .*first fault/);
  });
});
