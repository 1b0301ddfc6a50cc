import type { BinaryOperator } from '@marcbachmann/cel-js';
import { parseTime } from '../../core/time.ts';
import { isRepeated, keysOf, spend } from '../../core/work.ts';
import { isNumeric, isPlainMap, lookUp, type Operand, Undefined } from './operand.ts';
import { standard } from './standard.ts';

type Binary = (left: Operand, right: Operand) => Operand;

const STEPS_PER_TIME = 10;

/** Messages hold times as text, so text that meets a time is read as one. */
function asTime(operand: Operand): Operand {
  if (typeof operand !== 'string') return operand;
  spend(STEPS_PER_TIME + operand.length / 8);
  const time = parseTime(operand, 'time');
  return time ? new Date(time) : operand;
}

function delegated(operator: BinaryOperator): Binary {
  const run = standard(operator, `a ${operator} b`);
  const timed = (operand: Operand) => typeof operand === 'object' && operand !== null;
  return (a, b) => (timed(a) || timed(b) ? run(asTime(a), asTime(b)) : run(a, b));
}

const standardEqual = delegated('==');

function stepsToCompare(a: Operand, b: Operand): number {
  if (typeof a !== 'string' || typeof b !== 'string') return 1;
  return 1 + (Math.min(a.length, b.length) >> 6);
}

export function equal(a: Operand, b: Operand): boolean {
  spend(stepsToCompare(a, b));
  if (a === b) return true;
  if (isNumeric(a) && isNumeric(b)) return a <= b && a >= b;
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
  if (a instanceof Date || b instanceof Date) {
    const [first, second] = [asTime(a), asTime(b)];
    return first instanceof Date && second instanceof Date && +first === +second;
  }
  return a instanceof Object && b instanceof Object && standardEqual(a, b) === true;
}

function ordering(operator: BinaryOperator, test: (a: number, b: number) => boolean): Binary {
  const other = delegated(operator);
  return (a, b) => {
    if (typeof a === 'string' && typeof b === 'string') spend(stepsToCompare(a, b));
    else if (!isNumeric(a) || !isNumeric(b)) return other(a, b);
    return test(a as number, b as number);
  };
}

/** Whole numbers stay exact at any size, whether they came from JSON or were written out. */
function arithmetic(operator: BinaryOperator, compute: (a: number, b: number) => number): Binary {
  const other = delegated(operator);
  const exact = compute as unknown as (a: bigint, b: bigint) => bigint;
  const divides = operator === '/' || operator === '%';
  const whole = (n: number | bigint) => typeof n === 'bigint' || Number.isSafeInteger(n);
  return (a, b) => {
    if (!isNumeric(a) || !isNumeric(b)) return other(a, b);
    if (divides && Number(b) === 0) throw new Undefined('it divides by zero');
    if (typeof a === 'bigint' && typeof b === 'bigint') return exact(a, b);
    const result = compute(Number(a), Number(b));
    const largest = Math.max(Math.abs(Number(a)), Math.abs(Number(b)), Math.abs(result));
    const small = largest <= Number.MAX_SAFE_INTEGER;
    return small || operator === '/' || !whole(a) || !whole(b)
      ? result
      : exact(BigInt(a), BigInt(b));
  };
}

const add = arithmetic('+', (a, b) => a + b);
const standardIn = delegated('in');

export const binaryOperators: Readonly<Record<BinaryOperator, Binary>> = {
  '==': equal,
  '!=': (a, b) => !equal(a, b),
  '<': ordering('<', (a, b) => a < b),
  '<=': ordering('<=', (a, b) => a <= b),
  '>': ordering('>', (a, b) => a > b),
  '>=': ordering('>=', (a, b) => a >= b),
  '+'(a, b) {
    if (typeof a === 'string' && typeof b === 'string') {
      if (isRepeated()) spend((a.length + b.length) / 8);
      return a + b;
    }
    if (!Array.isArray(a) || !Array.isArray(b)) return add(a, b);
    spend(2 * (a.length + b.length));
    return a.concat(b);
  },
  '-': arithmetic('-', (a, b) => a - b),
  '*': arithmetic('*', (a, b) => a * b),
  '/': arithmetic('/', (a, b) => a / b),
  '%': arithmetic('%', (a, b) => a % b),
  in(a, b) {
    if (Array.isArray(b)) return b.some((item) => equal(a, item));
    return isPlainMap(b) ? lookUp(b, a) !== undefined : standardIn(a, b);
  },
};
