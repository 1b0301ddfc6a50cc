/** Comparison as RFC 9535 defines it. `undefined` stands for a path that matched nothing. */

import { isMap } from '../../core/value.ts';
import { keysOf, spend } from '../../core/work.ts';

function isNumber(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

function equal(left: unknown, right: unknown): boolean {
  spend(
    typeof left === 'string' && typeof right === 'string'
      ? 1 + Math.min(left.length, right.length) / 64
      : 1,
  );
  if (left === right) return true;
  // Unlike ===, these compare a bigint with a number by value.
  if (isNumber(left) && isNumber(right)) return left <= right && left >= right;
  if (Array.isArray(left) && Array.isArray(right)) {
    return left.length === right.length && left.every((item, index) => equal(item, right[index]));
  }
  if (!isMap(left) || !isMap(right)) return false;
  const keys = keysOf(left);
  return (
    keys.length === keysOf(right).length &&
    keys.every((key) => Object.hasOwn(right, key) && equal(left[key], right[key]))
  );
}

function less(left: unknown, right: unknown): boolean {
  if (isNumber(left) && isNumber(right)) return left < right;
  if (typeof left !== 'string' || typeof right !== 'string') return false;
  // Text is ordered by code point, where < would order it by UTF-16 unit.
  let index = 0;
  while (index < left.length && left[index] === right[index]) index++;
  spend(index);
  return (left.codePointAt(index) ?? -1) < (right.codePointAt(index) ?? -1);
}

export const COMPARISONS = new Map<string, (left: unknown, right: unknown) => boolean>([
  ['==', equal],
  ['!=', (left, right) => !equal(left, right)],
  ['<', less],
  ['>', (left, right) => less(right, left)],
  ['<=', (left, right) => less(left, right) || equal(left, right)],
  ['>=', (left, right) => less(right, left) || equal(left, right)],
]);
