import type { BinaryOperator } from '@marcbachmann/cel-js';
import { Decimal, isNumeric, type Numeric } from '../../../core/numbers.ts';
import { ValueError } from '../../../core/value-error.ts';
import { isRepeated, spend } from '../../../core/work.ts';
import { asTemporal, compare, equal, isTemporal } from './compare.ts';
import { Duration, nanosecondsOf, timeAt } from './durations.ts';
import {
  cannotTake,
  isPlainMap,
  lookUp,
  numberOf,
  type Operand,
  textOf,
  typeOf,
  unsigned,
} from './operand.ts';

type Binary = (left: Operand, right: Operand) => Operand;

const isWhole = (n: Numeric): n is number | bigint =>
  typeof n === 'bigint' || Number.isSafeInteger(n);

/** Whole numbers stay exact at any size, whether they came from JSON or were written out. */
function arithmetic(operator: BinaryOperator, compute: (a: number, b: number) => number): Binary {
  const exact = compute as unknown as (a: bigint, b: bigint) => bigint;
  const divides = operator === '/' || operator === '%';
  return (left, right) => {
    const [a, b] = [numberOf(left), numberOf(right)];
    if (a === undefined || b === undefined) return timeArithmetic(operator, left, right);
    if (divides && Number(b) === 0) throw new ValueError('it divides by zero');
    if (typeof a === 'bigint' && typeof b === 'bigint') {
      const isUnsigned = typeOf(left) === 'uint' && typeOf(right) === 'uint';
      return isUnsigned ? unsigned(exact(a, b)) : exact(a, b);
    }
    const result = compute(Number(a), Number(b));
    const largest = Math.max(Math.abs(Number(a)), Math.abs(Number(b)), Math.abs(result));
    const small = largest <= Number.MAX_SAFE_INTEGER;
    return small || operator === '/' || !isWhole(a) || !isWhole(b)
      ? result
      : exact(BigInt(a), BigInt(b));
  };
}

function timeArithmetic(operator: BinaryOperator, left: Operand, right: Operand): Operand {
  const [a, b] = isTemporal(left) || isTemporal(right) ? [left, right].map(asTemporal) : [];
  const sign = operator === '+' ? 1 : operator === '-' ? -1 : Number.NaN;
  // Count +1 or -1 for each time: a total of 1 gives a time, 0 a duration, and others an error.
  const times = Number(a instanceof Date) + sign * Number(b instanceof Date);
  if (!a || !b || (times !== 0 && times !== 1)) throw cannotTake(operator, [left, right]);
  const nanoseconds = nanosecondsOf(a) + BigInt(sign) * nanosecondsOf(b);
  return times === 1 ? timeAt(nanoseconds) : new Duration(nanoseconds);
}

const addNumbers = arithmetic('+', (a, b) => a + b);

function add(a: Operand, b: Operand): Operand {
  if (Array.isArray(a) && Array.isArray(b)) {
    spend(2 * (a.length + b.length));
    return a.concat(b);
  }
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    spend((a.length + b.length) / 8);
    return Buffer.concat([a, b]);
  }
  const [first, second] = [textOf(a), textOf(b)];
  if (first === undefined || second === undefined) return addNumbers(a, b);
  if (isRepeated()) spend((first.length + second.length) / 8);
  return first + second;
}

export function negate(operand: Operand): Operand {
  if (operand instanceof Decimal) return new Decimal(`-${operand}`.replace('--', ''));
  if (operand instanceof Duration) return new Duration(-operand.nanoseconds);
  if (isNumeric(operand)) return -operand;
  throw cannotTake('-', [operand]);
}

export const binaryOperators: Readonly<Record<BinaryOperator, Binary>> = {
  '==': equal,
  '!=': (a, b) => !equal(a, b),
  '<': (a, b) => compare('<', a, b) < 0,
  '<=': (a, b) => compare('<=', a, b) <= 0,
  '>': (a, b) => compare('>', a, b) > 0,
  '>=': (a, b) => compare('>=', a, b) >= 0,
  '+': add,
  '-': arithmetic('-', (a, b) => a - b),
  '*': arithmetic('*', (a, b) => a * b),
  '/': arithmetic('/', (a, b) => a / b),
  '%': arithmetic('%', (a, b) => a % b),
  in(a, b) {
    if (Array.isArray(b)) return b.some((item) => equal(a, item));
    if (isPlainMap(b)) return lookUp(b, a) !== undefined;
    throw cannotTake('in', [a, b]);
  },
};
