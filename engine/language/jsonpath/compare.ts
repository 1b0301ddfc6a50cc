/** Comparison as RFC 9535 defines it. `undefined` stands for a path that matched nothing. */

import { compareNumbers, isNumeric } from '../../core/numbers.ts';
import { compareText, isMap } from '../../core/value.ts';
import { keysOf, spend } from '../../core/work.ts';

function equal(left: unknown, right: unknown): boolean {
  spend(
    typeof left === 'string' && typeof right === 'string'
      ? 1 + Math.min(left.length, right.length) / 64
      : 1,
  );
  if (left === right) return true;
  if (isNumeric(left) && isNumeric(right)) return compareNumbers(left, right) === 0;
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
  if (isNumeric(left) && isNumeric(right)) return compareNumbers(left, right) < 0;
  if (typeof left !== 'string' || typeof right !== 'string') return false;
  spend(Math.min(left.length, right.length) / 8);
  return compareText(left, right) < 0;
}

export const COMPARISONS = new Map<string, (left: unknown, right: unknown) => boolean>([
  ['==', equal],
  ['!=', (left, right) => !equal(left, right)],
  ['<', less],
  ['>', (left, right) => less(right, left)],
  ['<=', (left, right) => less(left, right) || equal(left, right)],
  ['>=', (left, right) => less(right, left) || equal(left, right)],
]);
