import type { Schema } from '../../language/yaml/shape.ts';

/** A part with less JSON than this stays in place, where it is easier to read. */
const SHORTEST = 240;

/** A copy of a schema in which each schema directly inside it has been changed. */
function mapParts(schema: Schema, name: string, change: (part: Schema, name: string) => Schema) {
  const each = (part: unknown, key = name) =>
    typeof part === 'object' && !Array.isArray(part) ? change(part as Schema, key) : part;
  const entries = Object.entries(schema).map(([keyword, value]) => {
    if (['items', 'additionalProperties', 'else'].includes(keyword)) return [keyword, each(value)];
    if (keyword === 'anyOf') return [keyword, (value as Schema[]).map((part) => each(part))];
    if (keyword !== 'properties' && keyword !== 'definitions') return [keyword, value];
    const parts = Object.entries(value as Schema).map(([key, part]) => [key, each(part, key)]);
    return [keyword, Object.fromEntries(parts)];
  });
  return Object.fromEntries(entries) as Schema;
}

/** Moves the parts that a schema holds more than once into its `definitions`. */
export function hoistRepeats(root: Schema): Schema {
  const uses = new Map<string, number>();
  function count(part: Schema): Schema {
    const text = JSON.stringify(part);
    uses.set(text, (uses.get(text) ?? 0) + 1);
    return uses.get(text) === 1 ? mapParts(part, '', count) : part;
  }
  count(root);

  const names = new Map<string, string>();
  const hoisted: Record<string, Schema> = {};
  function hoist(part: Schema, key: string): Schema {
    const text = JSON.stringify(part);
    if (text.length < SHORTEST || uses.get(text) === 1) return mapParts(part, key, hoist);
    if (!names.has(text)) {
      const name = `${key.replace(/\W/g, '')}-${names.size + 1}`;
      names.set(text, name);
      hoisted[name] = mapParts(part, key, hoist);
    }
    return { $ref: `#/definitions/${names.get(text)}` };
  }
  const schema = mapParts(root, '', hoist);
  return { ...schema, definitions: { ...(schema.definitions as Schema), ...hoisted } };
}
