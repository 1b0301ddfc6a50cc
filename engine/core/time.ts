import { isNumeric } from './numbers.ts';
import type { Value } from './value.ts';

export type TimeFormat = 'time' | 'unixSeconds' | 'unixMilliseconds';

const EARLIEST = Date.parse('0000-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

const date = String.raw`(\d{4})-(\d\d)-(\d\d)`;
const clock = String.raw`(\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?`;
const zone = String.raw`Z|UTC|GMT|([+-])(\d\d)(?::?(\d\d))?`;
const isoTime = new RegExp(`^${date}(?:[T ]${clock} ?(?:${zone})?)?$`, 'i');
/**
 * Matches a time such as `2026-03-03T10:20:31Z` on a day that every month has. Most webhooks write
 * times so, and such a time is valid without a look at the calendar. docs/libraries.md has the
 * gain.
 */
export const plainUtc =
  /^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?Z$/;
const decimal = /^-?\d{1,20}(?:\.\d{1,20})?$/;

/** Gives `YYYY-MM-DDTHH:mm:ss.sssZ`, or nothing. A time without a zone is in UTC. */
export function parseTime(value: Value, format: TimeFormat): string | undefined {
  if (format === 'time') {
    if (typeof value !== 'string') return undefined;
    if (!plainUtc.test(value)) return formatTime(isoMilliseconds(value.trim()));
    return `${value.slice(0, 19)}.${value.slice(20, -1).slice(0, 3).padEnd(3, '0')}Z`;
  }
  if (!isNumeric(value) && !(typeof value === 'string' && decimal.test(value.trim()))) {
    return undefined;
  }
  const count = Number(value);
  // Seconds are rounded to microseconds first, because 1.001 * 1000 falls just short of 1001.
  return formatTime(Math.floor(format === 'unixSeconds' ? Math.round(count * 1e6) / 1e3 : count));
}

/** Gives nothing outside the years 0000 to 9999, where the texts would no longer sort. */
export function formatTime(milliseconds: number): string | undefined {
  const inRange = milliseconds >= EARLIEST && milliseconds <= LATEST;
  return inRange ? new Date(milliseconds).toISOString() : undefined;
}

function isoMilliseconds(text: string): number {
  const parts = isoTime.exec(text);
  if (!parts) return Number.NaN;
  const field = (index: number) => Number(parts[index] ?? 0);
  const [month, day, hour, minute, second] = [field(2) - 1, field(3), field(4), field(5), field(6)];
  if (hour > 23 || minute > 59 || second > 60 || field(9) > 23 || field(10) > 59) return Number.NaN;

  const time = new Date(0);
  time.setUTCFullYear(field(1), month, day);
  if (time.getUTCMonth() !== month || time.getUTCDate() !== day) return Number.NaN;

  const offset = (parts[8] === '-' ? -1 : 1) * (field(9) * 60 + field(10));
  const fraction = Number((parts[7] ?? '').slice(0, 3).padEnd(3, '0'));
  // A leap second stays within its minute.
  return time.setUTCHours(hour, minute - offset, Math.min(second, 59), fraction);
}

/** The digits of an ISO 8601 time that are finer than a millisecond, without trailing zeros. */
export function finerDigits(text: string): string {
  return /[.,]\d{3}(\d{0,5}[1-9])/.exec(text)?.[1] ?? '';
}
