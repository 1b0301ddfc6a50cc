import { Failure } from '../core/failure.ts';
import { isList, isMap, setMember, type Value, type ValueMap } from '../core/value.ts';
import { limited, spend } from '../core/work.ts';
import { decodeText } from './text/text.ts';

const DEFAULT_MAX_DEPTH = 128;
export const MAX_FIELDS = 10_000;
/** Each can make a map or a list, which takes a hundred times the room of its two characters. */
export const MAX_BRACKETS = 100_000;

export interface FormOptions {
  /** The charset of the percent-encoded bytes. UTF-8 unless given. */
  readonly charset?: string;
  readonly maxDepth?: number;
}

/** All that a form says under one name: its values, and the names in brackets below it. */
interface Field {
  readonly values: string[];
  /** A number stands for a pair of empty brackets. */
  readonly children: Map<string | number, Field>;
}

/**
 * `a[b]` makes a map. `a[]`, a repeated name, and `a[0]`, `a[1]`… without gaps make a list.
 * Every value is text.
 */
export function parseForm(text: string, options: FormOptions = {}): ValueMap {
  const { charset, maxDepth = DEFAULT_MAX_DEPTH } = options;
  const root = emptyField();
  let count = 0;
  let brackets = 0;
  // A form that was saved as a file has gained a mark or a line end; a real one is encoded.
  for (const [pair] of text.trim().matchAll(/[^&]+/g)) {
    if (++count > MAX_FIELDS) {
      throw new Failure('too-large', `The form has over ${MAX_FIELDS} fields.`);
    }
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    const names = splitName(decode(pair.slice(0, equals), charset), maxDepth);
    brackets += names.length - 1;
    if (brackets > MAX_BRACKETS) {
      throw new Failure('too-large', `The form has over ${MAX_BRACKETS} pairs of brackets.`);
    }
    names.reduce(childOf, root).values.push(decode(pair.slice(equals + 1), charset));
  }
  return toMap(root);
}

/** Nests with brackets. Null is sent as empty text; an empty list or map has no field. */
export function stringifyForm(map: ValueMap): string {
  const fields = new URLSearchParams();
  function add(name: string, value: Value): void {
    if (isList(value) || isMap(value)) {
      for (const [key, item] of Object.entries(value)) add(`${name}[${key}]`, item);
    } else {
      // Every field repeats the names above it.
      spend(2 * name.length);
      fields.append(name, String(value ?? ''));
    }
  }
  limited((all) => {
    for (const [name, value] of Object.entries(all)) add(name, value);
  }, map);
  return fields.toString();
}

function emptyField(): Field {
  return { values: [], children: new Map() };
}

function childOf(parent: Field, name: string | undefined): Field {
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

function decode(text: string, charset: string | undefined): string {
  const spaced = text.replaceAll('+', ' ');
  if (!spaced.includes('%')) return spaced;
  if (charset === undefined || /^(?:utf|us-ascii)/i.test(charset)) {
    return spaced.replace(/(?:%[0-9a-f]{2})+/gi, decodeUtf8);
  }
  // In Shift JIS and the like, the second byte of a character may be left unencoded.
  return spaced.replace(/[ -~]+/g, (run) => {
    const bytes = run.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
      String.fromCharCode(Number(`0x${hex}`)),
    );
    return decodeText(Buffer.from(bytes, 'latin1'), charset);
  });
}

function decodeUtf8(escapes: string): string {
  try {
    return decodeURIComponent(escapes);
  } catch {
    throw new Failure(
      'malformed',
      'The form has percent-encoded bytes that are not UTF-8. Send UTF-8, or declare its charset.',
    );
  }
}

function toValue(field: Field): Value {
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

function toMap(field: Field): ValueMap {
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
