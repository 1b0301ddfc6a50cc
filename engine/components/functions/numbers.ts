import { fixedDigits, type Numeric, readDecimal, wholeQuotient } from '../../core/numbers.ts';
import { ValueError } from '../../core/value-error.ts';
import type { FunctionDeclaration } from '../../language/expression/expression.ts';

const MAX_PLACES = 100;

function finite<T extends Numeric>(number: T): T {
  if (typeof number !== 'number' || Number.isFinite(number)) return number;
  throw new ValueError('the number is not finite');
}

function fixed(number: Numeric, places: number): string {
  if (places >= -MAX_PLACES && places <= MAX_PLACES) return fixedDigits(finite(number), places);
  throw new ValueError(`there are at most ${MAX_PLACES} places`);
}

function round(number: Numeric, places: number): Numeric {
  const digits = fixed(number, places);
  const isLongInteger = typeof number === 'bigint' && !Number.isSafeInteger(Number(number));
  return isLongInteger ? BigInt(digits.replace(/\..*/, '')) : readDecimal(digits);
}

function div(dividend: Numeric, divisor: Numeric): bigint {
  if (Number(divisor) === 0) throw new ValueError('it divides by zero');
  return wholeQuotient(finite(dividend), finite(divisor));
}

export const numberFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'round(number, int): number',
    description: 'Rounded to so many decimal places, as on paper. A half goes away from zero.',
    example: 'round(0.1 + 0.2, 2) == 0.3 && round(1.005, 2) == 1.01 && round(1250, -2) == 1300',
    build: () => round,
  },
  {
    signature: 'fixed(number, int): string',
    description: 'The same, as text with exactly so many decimal places.',
    example: "fixed(5.5, 2) == '5.50'",
    build: () => fixed,
  },
  {
    signature: 'div(number, number): int',
    description: 'Whole division, cut towards zero, whatever the kind of the numbers.',
    example: 'div(7.0, 2) == 3 && div(0.3, 0.1) == 3',
    build: () => div,
  },
];
