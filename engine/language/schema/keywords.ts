/** The keywords of JSON Schema's drafts, and those that OpenAPI adds. */
export type Draft = '7' | '2019' | '2020';

const words = (text: string) => text.trim().split(/\s+/);

/** The keywords whose value is a schema, or a list of schemas. */
export const SCHEMA_KEYWORDS = words(`
  items prefixItems additionalItems unevaluatedItems contains additionalProperties propertyNames
  unevaluatedProperties allOf anyOf oneOf not if then else contentSchema`);

/** The keywords whose value is a map of schemas, under names that the author chose. */
export const SCHEMA_MAP_KEYWORDS = words(
  'properties patternProperties dependencies dependentSchemas definitions $defs',
);

const SINCE_2019 = words(`
  $anchor $recursiveRef $recursiveAnchor dependentRequired dependentSchemas minContains
  maxContains unevaluatedItems unevaluatedProperties`);
const SINCE_2020 = words('prefixItems $dynamicRef $dynamicAnchor');

export const KEYWORDS = [
  ...new Set([
    ...words(`
      type enum const required format pattern minLength maxLength minimum maximum exclusiveMinimum
      exclusiveMaximum multipleOf minItems maxItems uniqueItems minProperties maxProperties
      formatMinimum formatMaximum formatExclusiveMinimum formatExclusiveMaximum
      $ref $id $schema $comment $vocabulary $async title description default examples deprecated
      readOnly writeOnly contentMediaType contentEncoding
      nullable example discriminator xml externalDocs components`),
    ...SCHEMA_KEYWORDS,
    ...SCHEMA_MAP_KEYWORDS,
    ...SINCE_2019,
    ...SINCE_2020,
  ]),
];

/** The first draft in which a keyword has an effect. */
export function draftOf(keyword: string): Draft {
  return SINCE_2020.includes(keyword) ? '2020' : SINCE_2019.includes(keyword) ? '2019' : '7';
}

export const isLater = (draft: Draft, than: Draft) => Number(draft) > Number(than);

export function declaredDraft(schema: unknown): Draft | undefined {
  const [, name] = /draft.(2020|2019|0[467])/.exec(String(schema)) ?? [];
  return name?.startsWith('0') ? '7' : (name as Draft | undefined);
}

/** The standard defines these formats, but ajv-formats cannot check them. */
export const UNCHECKED_FORMATS = words('idn-email idn-hostname iri iri-reference');
