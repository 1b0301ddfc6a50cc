/** What a message can hold: JSON, with integers beyond 2^53 as `bigint` so that no digit is lost. */
export type Value = null | boolean | number | bigint | string | readonly Value[] | ValueMap;

/** Never changed in place: messages share structure, so a change makes a copy. */
export interface ValueMap {
  readonly [key: string]: Value;
}

export function isMap(value: unknown): value is ValueMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isList(value: unknown): value is readonly Value[] {
  return Array.isArray(value);
}

const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** An integer as a message holds it: a `bigint` only beyond 2^53. */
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
  return typeof value === 'boolean' ? 'a boolean' : 'a number';
}
