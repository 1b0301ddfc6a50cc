import { hash } from 'node:crypto';
import { isList, isScalar, scalarText, type Value } from '../../core/value.ts';

/** Events mostly have the keys of the one before, so the last sorting at each depth is kept. */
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

/** Lengths stand in for quoting and escaping, which are most of the cost of canonical JSON. */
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

/** The same for equal values, whatever the order of their keys. Flows store it: never change it. */
export function digestOf(value: Value): string {
  return hash('sha256', serialize(value, 0), 'base64url');
}
