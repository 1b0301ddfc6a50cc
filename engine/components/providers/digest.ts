import { hash } from 'node:crypto';
import { isList, isScalar, scalarText, type Value } from '../../core/value.ts';

/** Successive events mostly have the same keys, so the last sort at each depth is cached. */
const sortings: { keys: string[]; sorted: { key: string; label: string }[] }[] = [];

function sortedKeys(map: object, depth: number) {
  const keys = Object.keys(map);
  const last = sortings[depth];
  if (last?.keys.length === keys.length && keys.every((key, at) => key === last.keys[at])) {
    return last.sorted;
  }
  const sorted = keys.toSorted().map((key) => ({ key, label: `${key.length}:${key}` }));
  sortings[depth] = { keys, sorted };
  return sorted;
}

/** Prefixes each text with its length, which is cheaper than quoting and escaping it as JSON. */
function serialize(value: Value | undefined, depth: number): string {
  if (typeof value === 'string') return `"${value.length}:${value}`;
  if (value instanceof Uint8Array) return serialize(scalarText(value), depth);
  if (isScalar(value) || value === undefined) return `${value?.valueOf() ?? value},`;
  let text = '';
  if (isList(value)) {
    for (const item of value) text += serialize(item, depth);
    return `[${text}]`;
  }
  for (const { key, label } of sortedKeys(value, depth))
    text += label + serialize(value[key], depth + 1);
  return `{${text}}`;
}

/** Hashes a value, ignoring the order of keys. Flows store the result, so it must not change. */
export function digestOf(value: Value): string {
  return hash('sha256', serialize(value, 0), 'base64url');
}
