/** `format`, as CEL's extension for strings defines it. */
import { fixedDigits, type Numeric, plainDigits } from '../../../core/numbers.ts';
import { asBuffer, compareText } from '../../../core/value.ts';
import { ValueError } from '../../../core/value-error.ts';
import { spend } from '../../../core/work.ts';
import {
  describeOperand,
  isPlainMap,
  numberOf,
  type Operand,
  Type,
  toValue,
} from '../operands/operand.ts';
import { fromUtf8 } from './conversions.ts';

const CLAUSE = /%(?:\.(\d+))?(.?)/gs;
const MAX_PRECISION = 100;
const BASES: Partial<Record<string, number>> = { b: 2, o: 8, d: 10, x: 16, X: 16 };

function asText(operand: Operand): string {
  if (Array.isArray(operand)) return `[${operand.map(asText).join(', ')}]`;
  if (isPlainMap(operand)) {
    const keys = Object.keys(operand).sort(compareText);
    return `{${keys.map((key) => `${key}: ${asText(operand[key])}`).join(', ')}}`;
  }
  if (operand instanceof Uint8Array) return fromUtf8(asBuffer(operand));
  if (operand instanceof Date) return String(toValue(operand)).replace(/\.?0+Z$/, 'Z');
  if (operand instanceof Type) return operand.name;
  const number = numberOf(operand);
  return number === undefined ? String(operand) : plainDigits(number);
}

/** Rounds as C's `printf` does: by the double's exact value, with ties to the even digit. */
function withPlaces(number: Numeric, places: number): string {
  if (typeof number !== 'number' || Math.abs(number) >= 1e21) return fixedDigits(number, places);
  const exact = number.toFixed(MAX_PRECISION);
  const cut = exact.indexOf('.') + places + 1;
  const towardsZero = exact.slice(0, cut).replace(/\.$/, '');
  const isEvenHalf = /^50*$/.test(exact.slice(cut)) && /[02468]$/.test(towardsZero);
  return isEvenHalf ? towardsZero : number.toFixed(places);
}

function write(verb: string, places: number, operand: Operand): string | undefined {
  if (verb === 's') return asText(operand);
  if (verb === 'b' && typeof operand === 'boolean') return operand ? '1' : '0';
  const isBytes = typeof operand === 'string' || operand instanceof Uint8Array;
  if (BASES[verb] === 16 && isBytes) return Buffer.from(operand).toString('hex');
  const number = numberOf(operand);
  if (number === undefined) return undefined;
  if (typeof number === 'number' && !Number.isFinite(number) && 'def'.includes(verb))
    return `${number}`;
  if (verb === 'f') return withPlaces(number, places);
  if (verb === 'e')
    return Number(number)
      .toExponential(places)
      .replace(/(?<=e[+-])\d$/, '0$&');
  const isWhole = typeof number === 'bigint' || Number.isInteger(number);
  return isWhole ? BigInt(number as number).toString(BASES[verb]) : undefined;
}

export function format(pattern: string, operands: readonly Operand[]): string {
  let used = 0;
  return pattern.replace(CLAUSE, (_, precision = '6', verb: string) => {
    if (verb === '%') return '%';
    if (!/[sdfebxXo]/.test(verb)) throw new ValueError('a `%` starts no known clause');
    if (Number(precision) > MAX_PRECISION)
      throw new ValueError(`a precision is at most ${MAX_PRECISION}`);
    if (used === operands.length) throw new ValueError('there are more clauses than values');
    const operand = operands[used++];
    const text = write(verb, Number(precision), operand);
    if (text === undefined)
      throw new ValueError(`\`%${verb}\` cannot take ${describeOperand(operand)} such as this`);
    spend(10 + text.length / 8);
    return verb === 'X' ? text.toUpperCase() : text;
  });
}
