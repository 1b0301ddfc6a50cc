/** Works on numbers by the decimal digits that people write, and not by their binary fractions. */

/** A number with more digits than a double holds. Arithmetic sees the nearest double. */
export class Decimal extends Number {
  readonly numeral: string;

  constructor(numeral: string) {
    super(numeral);
    this.numeral = numeral;
  }

  override toString(): string {
    return this.numeral;
  }
}

/** A `bigint` is an integer beyond 2^53. */
export type Numeric = number | bigint | Decimal;

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal;
}

/** The number `units / 10 ** scale`. */
interface Scaled {
  readonly units: bigint;
  readonly scale: number;
}

/** Every double keeps this many digits. */
const SAFE_DIGITS = 15;
const NUMERAL = /^([+-]?\d*)\.?(\d*)(?:e([+-]?\d+))?$/i;

function scaledOf(number: Numeric | string): Scaled {
  const [, whole = '', fraction = '', exponent = 0] = NUMERAL.exec(String(number)) ?? [];
  return { units: BigInt(whole + fraction), scale: fraction.length - Number(exponent) };
}

const unitsAt = ({ units, scale }: Scaled, finer: number) => units * 10n ** BigInt(finer - scale);

function aligned(a: Numeric | string, b: Numeric | string): [bigint, bigint] {
  const [first, second] = [scaledOf(a), scaledOf(b)];
  const scale = Math.max(first.scale, second.scale);
  return [unitsAt(first, scale), unitsAt(second, scale)];
}

/** The number that a finite numeral stands for: a double, unless that would lose a digit. */
export function readDecimal(numeral: string): number | Decimal {
  const double = Number(numeral);
  // Zero is returned early, since it can have a huge exponent that `aligned` would write out.
  if (numeral.length <= SAFE_DIGITS || double === 0) return double;
  const [written, kept] = aligned(numeral, double);
  if (written === kept) return double;
  return new Decimal(/^-?(?:0|[1-9]\d*)\.\d+$/.test(numeral) ? numeral : spell(scaledOf(numeral)));
}

function spell(number: Scaled): string {
  if (number.scale <= 0) return String(unitsAt(number, 0));
  const { units, scale } = number;
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Writes a number without an exponent. */
export function plainDigits(number: Numeric): string {
  const text = String(number);
  return text.includes('e') ? spell(scaledOf(text)) : text;
}

export function significantDigits(number: Numeric): number {
  return String(scaledOf(number).units).replace(/^-|0+$/g, '').length;
}

/** Writes a number with exactly so many decimal places. A half is rounded away from zero. */
export function fixedDigits(number: Numeric, places: number): string {
  const given = scaledOf(number);
  if (given.scale <= places) return spell({ units: unitsAt(given, places), scale: places });
  const step = 10n ** BigInt(given.scale - places);
  const half = (given.units < 0n ? -step : step) / 2n;
  return spell({ units: (given.units + half) / step, scale: places });
}

/**
 * Returns -1, 0 or 1 as `a` is less than, equal to or greater than `b`, and NaN if either is NaN.
 */
export function compareNumbers(a: Numeric, b: Numeric): number {
  // A long decimal is rounded when it is compared with a double, because many programs write 19.99
  // as 19.989999999999998.
  const areExact = typeof a !== 'number' && typeof b !== 'number';
  const isClose =
    areExact && (a instanceof Decimal || b instanceof Decimal) && Number(a) === Number(b);
  if (isClose) return compareNumbers(...aligned(a, b));
  if (a < b) return -1;
  if (a > b) return 1;
  return a >= b ? 0 : Number.NaN;
}

/** Divides exactly, and truncates the result towards zero. */
export function wholeQuotient(dividend: Numeric, divisor: Numeric): bigint {
  const [first, second] = aligned(dividend, divisor);
  return first / second;
}

export function isMultiple(number: Numeric, divisor: Numeric): boolean {
  const [first, second] = aligned(number, divisor);
  return second !== 0n && first % second === 0n;
}
