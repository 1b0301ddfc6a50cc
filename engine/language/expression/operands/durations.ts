/** Arithmetic on durations and times, exact to the nanosecond. */
import { ValueError } from '../../../core/value-error.ts';
import { FineTime, nanosecondsPast } from '../../../formats/time/calendar.ts';

const MILLISECOND = 1_000_000n;
const SECOND = 1000n * MILLISECOND;

export const UNITS = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  ms: MILLISECOND,
  s: SECOND,
  m: 60n * SECOND,
  h: 3600n * SECOND,
  d: 86_400n * SECOND,
};

const LONGEST = 3_652_500n * UNITS.d;
const MAX_LENGTH = 100;
const PART = /(\d+\.?\d*|\.\d+)(ns|us|µs|ms|s|m|h|d)/g;

export class Duration {
  readonly nanoseconds: bigint;

  constructor(nanoseconds: bigint) {
    if (nanoseconds > LONGEST || nanoseconds < -LONGEST) {
      throw new ValueError('a duration is at most 10,000 years');
    }
    this.nanoseconds = nanoseconds;
  }

  toString(): string {
    const sign = this.nanoseconds < 0n ? '-' : '';
    const amount = sign ? -this.nanoseconds : this.nanoseconds;
    const fraction = `.${String(amount % SECOND).padStart(9, '0')}`.replace(/\.?0*$/, '');
    return `${sign}${amount / SECOND}${fraction}s`;
  }
}

export function durationIn(text: string): Duration | undefined {
  if (text === '0') return new Duration(0n);
  const parts = text.replace(/^[+-]/, '');
  if (!parts || parts.length > MAX_LENGTH || parts.replace(PART, '')) return undefined;
  let total = 0n;
  for (const [, amount = '', unit] of parts.matchAll(PART)) {
    const [whole = '', fraction = ''] = amount.split('.');
    const size = UNITS[unit as keyof typeof UNITS];
    total += (BigInt(whole + fraction) * size) / 10n ** BigInt(fraction.length);
  }
  return new Duration(text.startsWith('-') ? -total : total);
}

export function readDuration(text: string): Duration {
  const duration = durationIn(text);
  if (duration) return duration;
  throw new ValueError(`a duration is written like \`1h30m\`, in at most ${MAX_LENGTH} characters`);
}

/** Returns the length of a duration, or a time's distance from the start of 1970. */
export function nanosecondsOf(operand: Date | Duration): bigint {
  if (operand instanceof Duration) return operand.nanoseconds;
  if (Number.isNaN(+operand)) throw new ValueError('the time is out of range');
  return BigInt(+operand) * MILLISECOND + BigInt(nanosecondsPast(operand));
}

export function timeAt(nanoseconds: bigint): Date {
  const past = ((nanoseconds % MILLISECOND) + MILLISECOND) % MILLISECOND;
  return new FineTime(Number((nanoseconds - past) / MILLISECOND), Number(past));
}
