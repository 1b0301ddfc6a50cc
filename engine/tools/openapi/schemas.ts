// OpenAPI 3.1 has JSON Schema 2020-12, in one document. A project's schemas may be of an earlier
// draft, and spread over files, so they are rewritten, and what they refer to is gathered.
import { unescape as percentDecode } from 'node:querystring';
import { isList, isMap, member, setMember, type Value, type ValueMap } from '../../core/value.ts';
import { SCHEMA_KEYWORDS, SCHEMA_MAP_KEYWORDS } from '../../language/schema/keywords.ts';
import type { ResolvedSchema } from '../../language/schema/resolve.ts';
import { pointerKeys } from '../../language/yaml/ajv.ts';

const PREFIX = '#/components/schemas/';
/** The engine checks nothing by these, and they would point at what is no longer there. */
const DROPPED = [
  ...['$id', '$anchor', '$dynamicAnchor', '$recursiveAnchor', '$vocabulary'],
  ...['$defs', 'definitions', 'components', 'discriminator'],
];

/** The schema finds its parts by `$id` or by anchor, which do not survive the move. */
class NotPortable extends Error {}

function mapValues(map: ValueMap, change: (value: Value) => Value): Record<string, Value> {
  const result: Record<string, Value> = {};
  for (const [key, value] of Object.entries(map)) setMember(result, key, change(value));
  return result;
}

/** Rewrites the forms that 2020-12 no longer has. */
function modernised({ nullable, additionalItems, dependencies, ...rest }: ValueMap): ValueMap {
  const schema: Record<string, Value> = rest;
  if (nullable === true && schema.type) schema.type = [...new Set([schema.type, 'null'].flat())];
  if (isList(schema.items)) {
    schema.prefixItems = schema.items;
    schema.items = additionalItems ?? true;
  }
  for (const [name, needs] of Object.entries(isMap(dependencies) ? dependencies : {})) {
    const keyword = isList(needs) ? 'dependentRequired' : 'dependentSchemas';
    schema[keyword] = { ...(schema[keyword] as ValueMap | undefined), [name]: needs };
  }
  return schema;
}

/** The `components.schemas` of one description. */
export class Schemas {
  #parts = new Map<string, Value>();
  /** The name of each part that has been gathered, by its address. */
  #names = new Map<string, string>();
  /** Inline schemas all have one address, so each gets a number. */
  readonly #inline = new Map<string, number>();

  all(): ValueMap {
    return Object.fromEntries(this.#parts);
  }

  /** Adds a schema of the engine's own, and gives a reference to it. */
  define(name: string, schema: ValueMap): ValueMap {
    this.#parts.set(name, schema);
    return { $ref: PREFIX + name };
  }

  /** Gives what a schema refers to, if that is all that it does, and otherwise the schema. */
  unwrapped(schema: Value): Value {
    const name = String(member(schema, '$ref')).slice(PREFIX.length);
    return (Object.keys(schema ?? {}).length === 1 && this.#parts.get(name)) || schema;
  }

  /** Gives a project's schema as OpenAPI has it, or nothing if it cannot be rewritten. */
  add({ address, documents }: ResolvedSchema): Value | undefined {
    const before = [new Map(this.#parts), new Map(this.#names)] as const;
    try {
      return address.includes('#')
        ? { $ref: this.#gather(address, '', documents) }
        : this.#rewrite(documents[address] as Value, address, documents);
    } catch (error) {
      if (!(error instanceof NotPortable)) throw error;
      [this.#parts, this.#names] = before;
      return undefined;
    }
  }

  #rewrite(
    schema: Value,
    base: string,
    documents: ResolvedSchema['documents'],
    isRebased = false,
  ): Value {
    if (isList(schema))
      return schema.map((each) => this.#rewrite(each, base, documents, isRebased));
    if (!isMap(schema)) return schema;
    // Under an `$id` that is not the document's own, `#` means that part and not the document.
    const rebased = isRebased || ('$id' in schema && schema !== documents[base]);
    if ('$recursiveRef' in schema || (rebased && '$ref' in schema)) throw new NotPortable();
    const inner = (each: Value) => this.#rewrite(each, base, documents, rebased);
    const entries = Object.entries(modernised(schema)).filter(([key]) => !DROPPED.includes(key));
    return Object.fromEntries(
      entries.map(([key, value]) => {
        if (key === '$ref') return [key, this.#gather(String(value), base, documents)];
        if (SCHEMA_MAP_KEYWORDS.includes(key)) return [key, mapValues(value as ValueMap, inner)];
        return [key, SCHEMA_KEYWORDS.includes(key) ? inner(value) : value];
      }),
    );
  }

  #gather(reference: string, base: string, documents: ResolvedSchema['documents']): string {
    const [file, pointer = ''] = reference.split('#');
    const address = file || base;
    const document = documents[address] as Value | undefined;
    if (document === undefined || !/^(?:\/|$)/.test(pointer)) throw new NotPortable();
    const identity = `${address.startsWith('file:') ? address : this.#numberOf(document)}#${pointer}`;
    const known = this.#names.get(identity);
    if (known) return PREFIX + known;

    const keys = pointerKeys(pointer, percentDecode);
    let [target, isRebased]: [Value | undefined, boolean] = [document, false];
    for (const key of keys) {
      isRebased ||= target !== document && typeof member(target, '$id') === 'string';
      target = isList(target) ? target[Number(key)] : member(target, key);
    }
    if (target === undefined) throw new NotPortable();
    const name = this.#freeName(keys.at(-1) ?? address.replace(/^.*\/|\.\w+$/g, ''));
    this.#names.set(identity, name);
    // The name is taken first, since the schema may refer to itself.
    this.#parts.set(name, true);
    this.#parts.set(name, this.#rewrite(target, address, documents, isRebased));
    return PREFIX + name;
  }

  #numberOf(document: Value): number {
    const text = JSON.stringify(document);
    const number = this.#inline.get(text) ?? this.#inline.size;
    this.#inline.set(text, number);
    return number;
  }

  #freeName(wanted: string): string {
    const stem = wanted.replace(/[^\w.-]/g, '_') || 'schema';
    let name = stem;
    for (let count = 2; this.#parts.has(name); count++) name = `${stem}-${count}`;
    return name;
  }
}
