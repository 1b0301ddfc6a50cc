import { isNumeric, readDecimal } from '../../core/numbers.ts';
import { parseTime } from '../../core/time.ts';
import {
  describeType,
  isList,
  isScalar,
  member,
  narrowed,
  scalarText,
  type Value,
  type ValueMap,
} from '../../core/value.ts';
import { spend } from '../../core/work.ts';
import * as option from '../../kit/options.ts';
import type { Scope } from '../../language/expression/expression.ts';
import { compileFirst } from '../../language/jsonpath/compile.ts';
import { Option, type Read } from '../../language/options/option.ts';
import { quoted } from '../../language/yaml/advice.ts';
import { child, type Node, plain } from '../../language/yaml/node.ts';

/** What the expressions of a mapping see: one event of the payload, and its fields so far. */
export interface EventScope extends Scope {
  event: Value;
  record: ValueMap;
}

export const eventVariables = ['event', 'record'];

function toNumber(value: Value): Value | undefined {
  if (isNumeric(value)) return value;
  if (typeof value !== 'string' || !/^\s*-?\d{1,100}(\.\d{1,100})?\s*$/.test(value))
    return undefined;
  return value.includes('.') ? readDecimal(value.trim()) : narrowed(BigInt(value));
}

function toBoolean(value: Value): Value | undefined {
  const word = isScalar(value) ? String(value).trim().toLowerCase() : '';
  if (word === 'true' || word === '1') return true;
  return word === 'false' || word === '0' ? false : undefined;
}

function toAddress(value: Value): Value | undefined {
  return typeof value === 'string' ? (/<([^<>]+)>\s*$/.exec(value)?.[1] ?? value) : undefined;
}

const INSTANT = '2000-01-01T00:00:00.000Z';

/** `convert` returns undefined for an unreadable value. `sample` is a typical result of it. */
export const fieldTypes = {
  text: {
    wanted: 'text',
    sample: 'text',
    convert: (value: Value) => (isScalar(value) ? scalarText(value) : undefined),
  },
  number: { wanted: 'a number', sample: 1, convert: toNumber },
  boolean: { wanted: 'true or false', sample: true, convert: toBoolean },
  address: { wanted: 'a mail address', sample: 'a@example.com', convert: toAddress },
  time: {
    wanted: 'an ISO 8601 time',
    sample: INSTANT,
    convert: (value: Value) => parseTime(value, 'time'),
  },
  unixSeconds: {
    wanted: 'a time in seconds since 1970',
    sample: INSTANT,
    convert: (value: Value) => parseTime(value, 'unixSeconds'),
  },
  unixMilliseconds: {
    wanted: 'a time in milliseconds since 1970',
    sample: INSTANT,
    convert: (value: Value) => parseTime(value, 'unixMilliseconds'),
  },
};

export type FieldType = keyof typeof fieldTypes;

function constant(description: string): Option<Value> {
  return new Option({ label: 'constant', schema: { description }, read: plain });
}

const paths = (description: string) => option.oneOrMore(option.path(description)).optional();

const sourceOptions = option.object('Where a value is found, and how it is read.', {
  path: paths('A place in the event. Of several, the first that holds something.'),
  bodyPath: paths('The same, in the whole body that holds the event.'),
  header: option.oneOrMore(option.text('The name of a header.')).optional(),
  field: option.text('A field that stands earlier in the mapping.').optional(),
  value: option.value('A constant, or an expression.', eventVariables).optional(),
  when: option.condition('Looks here only if this holds.', eventVariables).optional(),
  type: option
    .choice(
      'Converts the value. Times become ISO 8601 in UTC; `address` drops a display name.',
      Object.keys(fieldTypes) as FieldType[],
    )
    .optional(),
  map: option.map('Replaces the value. One not listed is missing.', constant('')).optional(),
  default: constant('Stands in for a missing value.').optional(),
  split: option.boolean('Gives one record for each match, or each item of a list.').default(false),
});

export type FieldSource = Read<typeof sourceOptions> & { readonly node: Node };

const checkedSource = sourceOptions.refine((read, place): FieldSource => {
  option.exactlyOne(['path', 'bodyPath', 'header', 'field', 'value'], place);
  option.exclude('map', ['type'], place);
  return { ...read, node: place.node };
});

const source = new Option<FieldSource>({
  ...checkedSource.parts,
  read(node, reader) {
    if (node.kind !== 'scalar' || node.value === null) return checkedSource.read(node, reader);
    const key = /^\$(?!\{)/.test(String(node.value)) ? 'path' : 'value';
    return reader.refuse({
      at: node.at,
      code: 'wrong-type',
      message: 'A field is a map that says where its value is found.',
      remedy: `Write \`${key}: ${node.value}\` under it.`,
    });
  },
});

/** A field is a list of sources. The first source that has a value is used. */
export const fieldOptions = option.oneOrMore(source);

/** Lists the constants that a source can yield, so that they can be checked at start-up. */
export function constantsOf({ node }: FieldSource): Node[] {
  const [map, fallback, value] = ['map', 'default', 'value'].map((key) => child(node, key));
  const targets = map?.kind === 'map' ? [...map.entries.values()].map((each) => each.value) : [];
  const isFinal = !map && !child(node, 'type');
  const isPlain = value?.kind === 'scalar' && !String(value.value).includes('${');
  return [...targets, ...(fallback ? [fallback] : []), ...(isFinal && isPlain ? [value] : [])];
}

function placeOf({ path, bodyPath, header, field, map }: FieldSource): string {
  const selectors = (path ?? bodyPath)?.map((each) => each.source);
  const place =
    (selectors && `at ${quoted(selectors)}${bodyPath ? ' in the body' : ''}`) ??
    (header && `in the header ${quoted(header)}`) ??
    (field ? `in the field \`${field}\`` : 'from its `value`');
  return map ? `${place} that its \`map\` lists` : place;
}

/** Says where a field was looked for, without quoting any data. */
export function describeSources(sources: readonly FieldSource[]): string {
  return `nothing ${sources.map(placeOf).join(', nor ')}`;
}

/** Blank text counts as missing, since forms and some senders use it for an absent value. */
function isPresent(value: Value | undefined): value is NonNullable<Value> {
  return value !== undefined && value !== null && (typeof value !== 'string' || /\S/.test(value));
}

type Lookup = (scope: EventScope) => Value | undefined;

function lookupsOf({ path, bodyPath, header, field, value, split }: FieldSource): Lookup[] {
  if (value) return [value];
  if (field !== undefined) return [({ record }) => member(record, field)];
  if (header) {
    const names = new Set(header.flatMap((name) => [name, name.toLowerCase()]));
    return [...names].map((name) => (scope) => member(scope.headers, name));
  }
  const root = bodyPath ? 'payload' : 'event';
  return (path ?? bodyPath ?? []).map(({ source: selector, select }): Lookup => {
    if (split) return (scope) => select(scope[root]).flat();
    const first = compileFirst(selector) as (document: Value) => Value | undefined;
    return (scope) => first(scope[root]);
  });
}

/** Marks a value that was found but cannot be converted to the field's type. */
export class Unconvertible {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** The values of a `split` source, each of which gets a record. */
export class SplitValues {
  readonly values: readonly Found[];

  constructor(values: readonly Found[]) {
    this.values = values;
  }
}

export type Found = Value | Unconvertible;
export type Finder = (scope: EventScope) => Found | SplitValues;

function compileSource(
  name: string,
  source: FieldSource,
  defaultType: FieldType | undefined,
): Finder {
  const { when, map, split, default: fallback = null } = source;
  const lookups = lookupsOf(source);
  const typeName = source.type ?? defaultType;
  const type = typeName && fieldTypes[typeName];

  function read(value: Value): Found {
    if (map) return (isScalar(value) ? map.get(String(value)) : undefined) ?? fallback;
    if (!type) return value;
    const converted = type.convert(value);
    if (converted !== undefined) return converted;
    const found = `${describeType(value)} ${placeOf(source)}`;
    return new Unconvertible(`has an unusable \`${name}\`: ${found} is not ${type.wanted}`);
  }

  return (scope) => {
    if (when && !when(scope)) return null;
    for (const lookup of lookups) {
      const value = lookup(scope);
      // Reading counts as work, since every event may read the same long value of the body.
      if (typeof value === 'string' || isList(value)) spend(value.length / 4);
      if (!isPresent(value)) continue;
      if (!split || !isList(value)) return read(value);
      const values = value.filter(isPresent).map(read);
      if (values.length > 0) return new SplitValues(values);
    }
    return fallback;
  };
}

/** The finder returns null for a missing value. `defaultType` applies to sources with no `type`. */
export function compileField(
  name: string,
  sources: readonly FieldSource[],
  defaultType?: FieldType,
): Finder {
  return sources
    .map((each) => compileSource(name, each, defaultType))
    .reduceRight((rest, find) => (scope) => find(scope) ?? rest(scope));
}
