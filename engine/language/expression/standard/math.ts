import { compareNumbers, type Numeric } from '../../../core/numbers.ts';
import { ValueError } from '../../../core/value-error.ts';
import { unsigned } from '../operands/operand.ts';
import { negate } from '../operands/operators.ts';
import type { StandardFunction } from './declaration.ts';

type Whole = number | bigint;

/** An integer is returned unchanged, since converting it to a double could lose digits. */
const whole = (round: (number: number) => number) => (number: Numeric) =>
  typeof number === 'bigint' ? number : round(Number(number));

function sign(number: Numeric): Numeric {
  const result = compareNumbers(number, 0);
  return typeof number === 'bigint' ? BigInt(result) : result;
}

const bitwise = (combine: (a: bigint, b: bigint) => bigint) => (a: Whole, b: Whole) =>
  combine(BigInt(a), BigInt(b));

const shift = (move: (bits: bigint, by: bigint) => bigint) =>
  bitwise((number, by) => {
    if (by < 0n) throw new ValueError('bits cannot be shifted by less than zero');
    return by >= 64n ? 0n : BigInt.asIntN(64, move(BigInt.asUintN(64, number), by));
  });

export const mathFunctions: readonly StandardFunction[] = [
  {
    overloads: {
      'math.ceil(number): number': whole(Math.ceil),
      'math.floor(number): number': whole(Math.floor),
      'math.trunc(number): number': whole(Math.trunc),
      'math.round(number): number': whole((n) => Math.sign(n) * Math.round(Math.abs(n))),
    },
    description:
      'To a whole number: up, down, towards zero, or the nearest. A half goes away from zero.',
    example:
      '[math.ceil(-1.5), math.floor(-1.5), math.trunc(-1.5), math.round(-1.5)] == [-1, -2, -1, -2]',
  },
  {
    overloads: {
      'math.abs(number): number': (number: Numeric) =>
        Number(number) < 0 ? negate(number) : number,
      'math.sign(number): number': sign,
      'math.sqrt(double): double': Math.sqrt,
    },
    description: 'The size, the sign as -1, 0 or 1, or the square root.',
    example: 'math.abs(-2) == math.sqrt(4) && math.sign(-2) == -1',
  },
  {
    overloads: {
      'math.isFinite(double): bool': Number.isFinite,
      'math.isInf(double): bool': (number: number) => Math.abs(number) === Number.POSITIVE_INFINITY,
      'math.isNaN(double): bool': Number.isNaN,
    },
    description: 'Only a finite number can go into a message.',
    example: "math.isFinite(1.5) && math.isInf(double('inf')) && math.isNaN(math.sqrt(-1))",
  },
  {
    overloads: {
      'math.bitAnd(int, int): int': bitwise((a, b) => a & b),
      'math.bitOr(int, int): int': bitwise((a, b) => a | b),
      'math.bitXor(int, int): int': bitwise((a, b) => a ^ b),
      'math.bitNot(uint): uint': (number: bigint) => unsigned(BigInt.asUintN(64, ~number)),
      'math.bitNot(int): int': (number: Whole) => ~BigInt(number),
    },
    description: 'Bit by bit.',
    example:
      '[math.bitAnd(6, 3), math.bitOr(6, 3), math.bitXor(6, 3), math.bitNot(0)] == [2, 7, 5, -1] && math.bitNot(0u) > 0',
  },
  {
    overloads: {
      'math.bitShiftLeft(int, int): int': shift((bits, by) => bits << by),
      'math.bitShiftRight(int, int): int': shift((bits, by) => bits >> by),
    },
    description: 'Within 64 bits, filling with zeros.',
    example: 'math.bitShiftLeft(1, 3) == math.bitShiftRight(16, 1)',
  },
];
