/** How the flat fields of a form, in either encoding, stand for maps and lists. */
import { Failure } from '../core/failure.ts';
import { isScalar, setMember, type Value, type ValueMap } from '../core/value.ts';
import { limited, spend } from '../core/work.ts';
import { DEFAULT_MAX_DEPTH } from './json/json.ts';

export const MAX_FIELDS = 10_000;
/** Each pair of brackets can make a map or a list, which takes far more memory than its text. */
export const MAX_BRACKETS = 100_000;

export type Pair = readonly [name: string, value: Value];

/** All that a form says under one name: its values, and the names in brackets below it. */
interface FormField {
  readonly values: Value[];
  /** A number stands for a pair of empty brackets. */
  readonly children: Map<string | number, FormField>;
}

/** `a[b]` makes a map. `a[]`, a repeated name, and `a[0]`, `a[1]`… without gaps make a list. */
export function nestFields(pairs: Iterable<Pair>, maxDepth = DEFAULT_MAX_DEPTH): ValueMap {
  const root = emptyField();
  let count = 0;
  let brackets = 0;
  for (const [name, value] of pairs) {
    if (++count > MAX_FIELDS) {
      throw new Failure('too-large', `The form has over ${MAX_FIELDS} fields.`);
    }
    const names = splitName(name, maxDepth);
    brackets += names.length - 1;
    if (brackets > MAX_BRACKETS) {
      throw new Failure('too-large', `The form has over ${MAX_BRACKETS} pairs of brackets.`);
    }
    names.reduce(childOf, root).values.push(value);
  }
  return toMap(root);
}

/** Turns nested values into fields such as `a[b]`. An empty list or map gives no field. */
export function flattenFields(
  map: ValueMap,
  isField: (value: Value) => boolean = isScalar,
): Pair[] {
  const pairs: Pair[] = [];
  function add(name: string, value: Value): void {
    if (isField(value)) {
      // Every field repeats the names above it.
      spend(2 * name.length);
      pairs.push([name, value]);
    } else {
      for (const [key, item] of Object.entries(value as ValueMap)) add(`${name}[${key}]`, item);
    }
  }
  limited((all) => {
    for (const [name, value] of Object.entries(all)) add(name, value);
  }, map);
  return pairs;
}

function emptyField(): FormField {
  return { values: [], children: new Map() };
}

function childOf(parent: FormField, name: string | undefined): FormField {
  const key = name ?? parent.children.size;
  const child = parent.children.get(key) ?? emptyField();
  parent.children.set(key, child);
  return child;
}

/** Empty brackets give `undefined`. A name whose brackets do not pair up is taken as it is. */
function splitName(name: string, maxDepth: number): (string | undefined)[] {
  const open = name.indexOf('[');
  if (open < 1 || !name.endsWith(']')) return [name];
  const inner = name.slice(open + 1, -1).split('][', maxDepth);
  if (inner.length >= maxDepth) {
    throw new Failure('malformed', `The form is nested over ${maxDepth} levels deep.`);
  }
  if (inner.some((key) => /[[\]]/.test(key))) return [name];
  return [name.slice(0, open), ...inner.map((key) => key || undefined)];
}

function toValue(field: FormField): Value {
  const { values, children } = field;
  if (children.size === 0) return values.length === 1 ? (values[0] ?? '') : values;
  const keys = [...children.keys()];
  if (keys.every((key) => typeof key === 'number')) {
    return [...values, ...[...children.values()].map(toValue)];
  }
  if (values.length > 0) throw mixedUse();
  const items = keys.map((_, index) => children.get(index) ?? children.get(String(index)));
  return items.every((item) => item !== undefined) ? items.map(toValue) : toMap(field);
}

function toMap(field: FormField): ValueMap {
  const map: Record<string, Value> = {};
  for (const [key, child] of field.children) {
    if (typeof key === 'number') throw mixedUse();
    setMember(map, key, toValue(child));
  }
  return map;
}

function mixedUse(): Failure {
  return new Failure(
    'malformed',
    'The form uses one name both for a map, as in a[b]=, and for a value or list, as in a= or a[]=.',
  );
}
