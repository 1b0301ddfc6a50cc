import { compareNumbers } from '../../../core/numbers.ts';
import { compareText, type ValueMap } from '../../../core/value.ts';
import { keysOf, spend } from '../../../core/work.ts';
import { timeIn } from '../../../formats/time/read.ts';
import { Duration, durationIn, nanosecondsOf } from './durations.ts';
import { cannotTake, isPlainMap, lookUp, numberOf, type Operand, textOf } from './operand.ts';

const STEPS_PER_TIME = 50;

export const isTemporal = (operand: Operand) =>
  operand instanceof Date || operand instanceof Duration;

/** Messages hold times and durations as text, so text is parsed when it is used with one. */
export function asTemporal(operand: Operand): Date | Duration | undefined {
  if (typeof operand !== 'string') return isTemporal(operand) ? operand : undefined;
  spend(STEPS_PER_TIME + operand.length / 8);
  return durationIn(operand) ?? timeIn(operand);
}

function spendComparing({ length: a }: ArrayLike<unknown>, { length: b }: ArrayLike<unknown>) {
  spend(1 + (Math.min(a, b) >> 6));
}

function orderTexts(left: string, right: string): number {
  spend(1 + (Math.min(left.length, right.length) >> 3));
  return compareText(left, right);
}

/** Returns a negative number, zero or a positive one, or undefined if the two have no order. */
function order(a: Operand, b: Operand): number | undefined {
  if (typeof a === 'string' && typeof b === 'string') return orderTexts(a, b);
  const first = numberOf(a);
  const second = numberOf(b);
  if (first !== undefined && second !== undefined) return compareNumbers(first, second);
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    spendComparing(a, b);
    return Buffer.compare(a, b);
  }
  if (isTemporal(a) || isTemporal(b)) {
    const [early, late] = [asTemporal(a), asTemporal(b)];
    if (!early || !late || early instanceof Date !== late instanceof Date) return undefined;
    return Number(nanosecondsOf(early) - nanosecondsOf(late));
  }
  const [left, right] = [textOf(a), textOf(b)];
  return left === undefined || right === undefined ? undefined : orderTexts(left, right);
}

/** Orders two operands, or throws an error that names the operator or function `name`. */
export function compare(name: string, a: Operand, b: Operand): number {
  const result = order(a, b);
  if (result === undefined) throw cannotTake(name, [a, b]);
  return result;
}

export function equal(a: Operand, b: Operand): boolean {
  if (typeof a === 'string' && typeof b === 'string') {
    spendComparing(a, b);
    return a === b;
  }
  spend(1);
  if (a === b) return true;
  if (a === null || b === null) return false;
  if (Array.isArray(a) && Array.isArray(b)) return equalLists(a, b);
  return isPlainMap(a) && isPlainMap(b) ? equalMaps(a, b) : order(a, b) === 0;
}

function equalLists(a: readonly Operand[], b: readonly Operand[]): boolean {
  return a.length === b.length && a.every((item, index) => equal(item, b[index]));
}

function equalMaps(a: ValueMap, b: ValueMap): boolean {
  const keys = keysOf(a);
  return keys.length === keysOf(b).length && keys.every((key) => equal(a[key], lookUp(b, key)));
}
