import { compareNumbers } from '../../../core/numbers.ts';
import { compareText } from '../../../core/value.ts';
import { keysOf, spend } from '../../../core/work.ts';
import { timeIn } from '../../../formats/time/read.ts';
import { Duration, durationIn, nanosecondsOf } from './durations.ts';
import { cannotTake, isPlainMap, lookUp, numberOf, type Operand, textOf } from './operand.ts';

const STEPS_PER_TIME = 50;

export const isTemporal = (operand: Operand) =>
  operand instanceof Date || operand instanceof Duration;

/** Messages hold times and durations as text, so text that meets one is read as one. */
export function asTemporal(operand: Operand): Date | Duration | undefined {
  if (typeof operand !== 'string') return isTemporal(operand) ? operand : undefined;
  spend(STEPS_PER_TIME + operand.length / 8);
  return durationIn(operand) ?? timeIn(operand);
}

function spendComparing({ length: a }: ArrayLike<unknown>, { length: b }: ArrayLike<unknown>) {
  spend(1 + (Math.min(a, b) >> 6));
}

/** Below, at or above zero, or nothing if the two have no order. */
function order(a: Operand, b: Operand): number | undefined {
  const [first, second] = [numberOf(a), numberOf(b)];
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
  if (left === undefined || right === undefined) return undefined;
  spend(1 + (Math.min(left.length, right.length) >> 3));
  return compareText(left, right);
}

/** `name` is the operator or function that asks. */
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
  if (Array.isArray(a) || Array.isArray(b)) {
    if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return false;
    return a.every((item, index) => equal(item, b[index]));
  }
  if (isPlainMap(a) || isPlainMap(b)) {
    if (!isPlainMap(a) || !isPlainMap(b)) return false;
    const keys = keysOf(a);
    if (keys.length !== keysOf(b).length) return false;
    return keys.every((key) => equal(a[key], lookUp(b, key)));
  }
  return order(a, b) === 0;
}
