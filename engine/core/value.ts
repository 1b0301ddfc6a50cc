import { Decimal, type Numeric, plainDigits } from './numbers.ts';

/** What a message can hold: JSON with no digit lost, and bytes. */
export type Value = Scalar | readonly Value[] | ValueMap;

export type Scalar = null | boolean | Numeric | string | Uint8Array;

/** A map is never changed in place. Messages share their parts, so a change makes a copy. */
export interface ValueMap {
  readonly [key: string]: Value;
}

export function isMap(value: unknown): value is ValueMap {
  return !isScalar(value) && !Array.isArray(value);
}

export function isScalar(value: unknown): value is Scalar {
  if (typeof value !== 'object' || value === null) return true;
  return value instanceof Uint8Array || value instanceof Decimal;
}

/** Views the bytes as a `Buffer`, without copying them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A scalar as text: null is empty, a number has no exponent, and bytes are Base64. */
export function scalarText(value: Scalar): string {
  if (typeof value === 'string') return value;
  if (value instanceof Uint8Array) return asBuffer(value).toString('base64');
  return typeof value === 'boolean' ? String(value) : value === null ? '' : plainDigits(value);
}

/** Applies `change` to each scalar, in a fixed order. Only the parts that change are copied. */
export function mapScalars(value: Value, change: (scalar: Scalar) => Value): Value {
  if (isScalar(value)) return change(value);
  let copy: Record<string, Value> | undefined;
  const members = value as ValueMap;
  const keys = isList(value) ? undefined : Object.keys(value);
  const { length } = keys ?? (value as readonly Value[]);
  for (let at = 0; at < length; at++) {
    const key = keys?.[at] ?? at;
    const changed = mapScalars(members[key] as Value, change);
    if (changed === members[key]) continue;
    copy ??= (isList(value) ? [...value] : { ...value }) as Record<string, Value>;
    setMember(copy, key as string, changed);
  }
  return copy ?? value;
}

/** Compares texts by code point, whereas `<` compares them by UTF-16 unit. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  let index = 0;
  while (a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

export function isList(value: unknown): value is readonly Value[] {
  return Array.isArray(value);
}

const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** An integer as a message holds it, which is a `bigint` only beyond 2^53. */
export function narrowed(integer: bigint): number | bigint {
  return integer >= -SAFE && integer <= SAFE ? Number(integer) : integer;
}

/** Reads own keys only, so that `constructor` and `__proto__` are plain data. */
export function member(value: Value | undefined, key: string): Value | undefined {
  return isMap(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

/** Sets a key on a map under construction, `__proto__` included. */
export function setMember<T>(map: Record<string, T>, key: string, value: T): void {
  if (key === '__proto__') {
    Object.defineProperty(map, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  } else {
    map[key] = value;
  }
}

/** A copy with one key set. In V8 this loop is several times faster than a spread. */
export function withMember(map: ValueMap | null, key: string, value: Value): ValueMap {
  const copy: Record<string, Value> = {};
  for (const each in map) setMember(copy, each, map[each] as Value);
  setMember(copy, key, value);
  return copy;
}

/** Names a value's type for an error text, which must never show the value itself. */
export function describeType(value: Value | undefined): string {
  if (value === undefined) return 'nothing';
  if (value === null) return 'null';
  if (isList(value)) return 'a list';
  if (isMap(value)) return 'a map';
  if (typeof value === 'string') return 'text';
  if (value instanceof Uint8Array) return 'bytes';
  return typeof value === 'boolean' ? 'a boolean' : 'a number';
}
