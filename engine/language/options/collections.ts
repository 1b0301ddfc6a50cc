import { quoted } from '../yaml/advice.ts';
import { child, isEmpty, type MapNode, type Node, textOf } from '../yaml/node.ts';
import { missingKey, wrongType } from '../yaml/shape.ts';
import { correctKeys } from './keys.ts';
import { type Fields, Option, type Place, type Read } from './option.ts';
import { attempt, expectKind, type Reader, Refused, readAll } from './reader.ts';
import { choice } from './scalars.ts';

export type ReadFields<F extends Fields> = { readonly [Key in keyof F]: Read<F[Key]> };

/** Expects a map. A key with nothing after it, such as `- respond:`, counts as an empty map. */
function mapOf(node: Node, fields: Fields, required: readonly string[], reader: Reader): MapNode {
  if (node.kind === 'map') return node;
  if (isEmpty(node)) return { kind: 'map', at: node.at, entries: new Map() };
  if (node.kind === 'list' && node.items[0]?.kind === 'map') {
    return reader.refuse(wrongType(node, ['object'], 'Write its keys with no dash before them.'));
  }
  const written = node.kind === 'scalar' ? textOf(node) : '';
  if (Object.hasOwn(fields, /^(\w+):\S/.exec(written)?.[1] ?? '')) {
    return reader.refuse(wrongType(node, ['object'], 'Put a space after the colon.'));
  }
  const named = Object.keys(fields).filter((key) => fields[key]?.parts.label === key);
  const shown = required.length > 0 ? required : [...named, ...Object.keys(fields)].slice(0, 1);
  // The remedy repeats only the name of a channel or a flow, since other text could be a secret.
  const isName =
    shown.length === 1 && /channel|flow/.test(fields[shown[0] ?? '']?.parts.label ?? '');
  const form = shown.map((key) => `${key}: ${(isName && written) || '…'}`).join(', ');
  return reader.refuse(wrongType(node, ['object'], `Write it as \`{ ${form} }\`.`));
}

/** A map with known keys. Any other key is an error. */
export function object<F extends Fields>(description: string, fields: F): Option<ReadFields<F>> {
  const entries = Object.entries(fields);
  const keys = Object.keys(fields);
  const required = entries.filter(([, field]) => !field.parts.absent).map(([key]) => key);
  const properties = Object.fromEntries(entries.map(([key, { parts }]) => [key, parts.schema]));

  return new Option({
    label: 'map',
    schema: {
      description,
      type: required.length > 0 ? 'object' : ['object', 'null'],
      properties,
      ...(required.length > 0 && { required }),
      additionalProperties: false,
    },
    fields,
    read(node, reader) {
      const written = mapOf(node, fields, required, reader);
      const { map, isValid, dropped } = correctKeys(written, fields, reader.report);
      const missing = required.filter((key) => !map.entries.has(key));
      // An unknown key is most likely the missing one misnamed, and its error lists the valid keys.
      for (const key of missing.length > dropped ? missing : []) {
        reader.report(missingKey(key, map, properties[key]?.description));
      }
      const values: Record<string, unknown> = {};
      readAll(keys, (key) => {
        const { parts } = fields[key] as Option<unknown>;
        const value = child(map, key);
        if (value) values[key] = parts.read(value, reader);
        else if (parts.absent) values[key] = parts.absent(map, reader);
        else throw new Refused();
      });
      if (!isValid) throw new Refused();
      return values as ReadFields<F>;
    },
  });
}

/** Returns a map's entries, and reports any key with `${` in it, since keys are not filled in. */
export function openEntries(node: Node, reader: Reader): MapNode['entries'] {
  const { entries } = expectKind('map', node, reader);
  for (const [key, { keyAt }] of entries) {
    if (!key.includes('${')) continue;
    reader.report({
      at: keyAt,
      code: 'bad-placeholder',
      message: 'Nothing is filled in in a key, so this one would stay as it is written.',
      remedy: 'Write the key out. An expression can give a whole map: `${{ {payload.key: 1} }}`.',
    });
  }
  return entries;
}

/** A map whose keys are the author's, in the order written. */
export function map<T>(description: string, item: Option<T>): Option<ReadonlyMap<string, T>> {
  return new Option({
    label: `map of ${item.parts.label}`,
    schema: { description, type: 'object', additionalProperties: item.parts.schema },
    fields: item.parts.fields,
    read: (node, reader) =>
      new Map(
        readAll(
          openEntries(node, reader),
          ([key, { value }]) => [key, item.read(value, reader)] as const,
        ),
      ),
  });
}

export function list<T>(description: string, item: Option<T>): Option<readonly T[]> {
  return new Option({
    label: `list of ${item.parts.label}`,
    schema: { description, type: 'array', items: item.parts.schema },
    fields: item.parts.fields,
    read: (node, reader) =>
      readAll(expectKind('list', node, reader).items, (each) => item.read(each, reader)),
  });
}

/** One item, or a list of at least one. */
export function oneOrMore<T>(item: Option<T>): Option<readonly T[]> {
  const { label, schema, fields } = item.parts;
  const several = { type: 'array', items: schema, minItems: 1 };
  return new Option({
    label: `${label}, or a list`,
    schema: { description: schema.description, anyOf: [schema, several] },
    fields,
    read(node, reader) {
      const items = node.kind === 'list' ? node.items : [node];
      if (items.length > 0) return readAll(items, (each) => item.read(each, reader));
      const remedy = 'Give at least one item.';
      return reader.refuse({
        at: node.at,
        code: 'invalid-value',
        message: 'The list is empty.',
        remedy,
      });
    },
  });
}

const MISSPELT_TYPE = /^(?:kind|typ|tpye|tyep|types?)$/i;

/** A map whose `type` says which of several `object` options it is. */
export function variant<T>(
  description: string,
  variants: Readonly<Record<string, Option<T>>>,
): Option<T> {
  const type = choice('Which kind this is.', Object.keys(variants));
  const tagged = Object.entries(variants).map(([name, { parts }]) => ({
    ...parts.schema,
    properties: { type: { const: name }, ...(parts.schema.properties as object) },
    required: ['type', ...((parts.schema.required as string[] | undefined) ?? [])],
  }));
  return new Option({
    label: 'map, by `type`',
    schema: { description, anyOf: tagged },
    variants,
    read(node, reader) {
      const named = node.kind === 'scalar' && Object.hasOwn(variants, textOf(node));
      if (named) reader.refuse(wrongType(node, ['object'], `Write \`{ type: ${node.value} }\`.`));
      const written = expectKind('map', node, reader);
      const tag = child(written, 'type');
      if (!tag) {
        const [misspelt, entry] =
          [...written.entries].find(([key]) => MISSPELT_TYPE.test(key)) ?? [];
        return reader.refuse({
          at: entry?.keyAt ?? node.at,
          code: misspelt ? 'unknown-key' : 'missing-key',
          message: misspelt ? `\`${misspelt}\` means nothing here.` : '`type` is missing.',
          remedy: `${misspelt ? 'Write' : 'Add'} \`type\`, as one of ${type.parts.label}.`,
        });
      }
      const chosen = variants[type.read(tag, reader)] as Option<T>;
      const takes = ({ parts }: Option<T>, key: string) => Object.hasOwn(parts.fields ?? {}, key);
      const foreign = [...written.entries].flatMap(([key, { keyAt: at }]) => {
        const owner = Object.entries(variants).find(([, each]) => takes(each, key))?.[0];
        if (!owner || takes(chosen, key)) return [];
        const message = `\`${key}\` has no effect with this \`type\`.`;
        const remedy = `Remove it, or write \`type: ${owner}\`.`;
        reader.report({ at, code: 'unknown-key', message, remedy });
        return key;
      });
      const read = chosen.read(without(written, ['type', ...foreign]), reader);
      if (foreign.length > 0) throw new Refused();
      return read;
    },
  });
}

export function without(node: MapNode, keys: readonly string[]): MapNode {
  if (!keys.some((key) => node.entries.has(key))) return node;
  const entries = new Map(node.entries);
  for (const key of keys) entries.delete(key);
  return { ...node, entries };
}

/** In an `object`'s `refine`: requires exactly one of `keys`, and returns the one written. */
export function exactlyOne<const Key extends string>(keys: readonly Key[], place: Place): Key {
  const [first, second] = keys.filter((key) => child(place.node, key));
  if (first === undefined) {
    const message = `One of ${quoted(keys)} is needed.`;
    return place.refuse({ code: 'missing-key', message, remedy: 'Add one of them.' });
  }
  if (second !== undefined) exclude(first, [second], place);
  return first;
}

/** In an `object`'s `refine`: reports an error if `key` is written with any of `others`. */
export function exclude(key: string, others: readonly string[], { node, refuse }: Place): void {
  if (node.kind !== 'map' || !node.entries.has(key)) return;
  for (const other of others) {
    const at = node.entries.get(other)?.keyAt;
    const message = `\`${other}\` cannot be used with \`${key}\`.`;
    if (at) refuse({ at, code: 'conflicting-keys', message, remedy: 'Remove one of the two.' });
  }
}

/** Adds keys to an `object` option. The result is a pair: its own values, and the added ones. */
export function extended<T, F extends Fields>(own: Option<T>, more: F): Option<[T, ReadFields<F>]> {
  const fields = { ...own.parts.fields, ...more, ...own.parts.fields };
  const added = Object.keys(more).filter((key) => !own.parts.fields?.[key]);
  const whole = object(String(own.parts.schema.description ?? ''), fields);
  return new Option<[T, ReadFields<F>]>({
    ...whole.parts,
    absent: undefined,
    read(node, reader) {
      // The original option reads a value that is not a map, so that it reports its usual error.
      if (node.kind !== 'map' && !isEmpty(node)) own.read(node, reader);
      const { map, isValid } = correctKeys(mapOf(node, fields, [], reader), fields, reader.report);
      const others = [...map.entries.keys()].filter((key) => !added.includes(key));
      const rest = attempt(() => object('', more).read(without(map, others), reader));
      const read = own.read(without(map, added), reader);
      if (!isValid || !rest) throw new Refused();
      return [read, rest];
    },
  });
}
