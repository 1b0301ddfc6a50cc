/** Writes a time by a `strftime` pattern, as Ruby and Liquid know them. */
import { spend } from '../../core/work.ts';
import { dayOfYear, MONTHS, nanosecondsPast, WEEKDAYS } from './calendar.ts';
import { wallClock, type Zone } from './zone.ts';

export const DIRECTIVE = /%([-_0^#:]*)(\d*)[EO]?(.?)/g;

export const SHORTHANDS = new Map([
  ['D', '%m/%d/%y'],
  ['F', '%Y-%m-%d'],
  ['R', '%H:%M'],
  ['T', '%H:%M:%S'],
  ['r', '%I:%M:%S %p'],
  ['c', '%-m/%-d/%Y, %-I:%M:%S %p'],
  ['x', '%-m/%-d/%Y'],
  ['X', '%-I:%M:%S %p'],
]);

export interface TimeDisplay {
  readonly zone: Zone;
  /** The name that `%Z` writes. Without it, `%Z` writes the offset. */
  readonly zoneName?: string;
  /** Liquid's English has `Sept` for September. */
  readonly shortMonth?: (month: number) => string;
}

interface Moment extends TimeDisplay {
  readonly time: Date;
  /** The time shifted by the zone's offset, so that its UTC fields are the local ones. */
  readonly wall: Date;
}

type Formatter = (moment: Moment, flags: string, width: number) => string | number;

const month = ({ wall }: Moment) => MONTHS[wall.getUTCMonth()] as string;
const weekday = ({ wall }: Moment) => WEEKDAYS[wall.getUTCDay()] as string;
const hour12: Formatter = ({ wall }) => wall.getUTCHours() % 12 || 12;
const shortMonth: Formatter = (moment) =>
  moment.shortMonth?.(moment.wall.getUTCMonth()) ?? month(moment).slice(0, 3);

function weekFrom(firstDay: number): Formatter {
  return ({ wall }) =>
    Math.floor((dayOfYear(wall) + 7 - ((wall.getUTCDay() + 7 - firstDay) % 7)) / 7);
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf({ wall }: Moment): Date {
  return new Date(+wall + (4 - (wall.getUTCDay() || 7)) * 86_400_000);
}

const offset: Formatter = ({ time, wall }, flags) => {
  const clock = new Date(Math.abs(+wall - +time)).toISOString().slice(11, 16);
  return (wall < time ? '-' : '+') + (flags.includes(':') ? clock : clock.replace(':', ''));
};

const fraction: Formatter = ({ time }, _, width) => {
  const digits = String(time.getUTCMilliseconds() * 1e6 + nanosecondsPast(time)).padStart(9, '0');
  return digits.slice(0, width || 9).padEnd(width, '0');
};

const ordinal: Formatter = ({ wall }) => {
  const day = wall.getUTCDate();
  return (day < 11 || day > 13 ? ['th', 'st', 'nd', 'rd'][day % 10] : undefined) ?? 'th';
};

/** What each letter writes, with its usual width and filling. */
const directives: Readonly<Record<string, readonly [Formatter, number?, string?]>> = {
  Y: [({ wall }) => wall.getUTCFullYear(), 4],
  y: [({ wall }) => wall.getUTCFullYear() % 100, 2],
  C: [({ wall }) => Math.floor(wall.getUTCFullYear() / 100), 2],
  m: [({ wall }) => wall.getUTCMonth() + 1, 2],
  B: [month, 0, ' '],
  b: [shortMonth, 0, ' '],
  h: [shortMonth],
  d: [({ wall }) => wall.getUTCDate(), 2],
  e: [({ wall }) => wall.getUTCDate(), 2, ' '],
  q: [ordinal],
  j: [({ wall }) => dayOfYear(wall) + 1, 3],
  A: [weekday, 0, ' '],
  a: [(moment) => weekday(moment).slice(0, 3), 0, ' '],
  u: [({ wall }) => wall.getUTCDay() || 7],
  w: [({ wall }) => wall.getUTCDay()],
  U: [weekFrom(0), 2],
  W: [weekFrom(1), 2],
  V: [(moment) => Math.floor(dayOfYear(thursdayOf(moment)) / 7) + 1, 2],
  G: [(moment) => thursdayOf(moment).getUTCFullYear(), 4],
  g: [(moment) => thursdayOf(moment).getUTCFullYear() % 100, 2],
  H: [({ wall }) => wall.getUTCHours(), 2],
  k: [({ wall }) => wall.getUTCHours(), 2, ' '],
  I: [hour12, 2],
  l: [hour12, 2, ' '],
  p: [({ wall }) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'), 0, ' '],
  P: [({ wall }) => (wall.getUTCHours() < 12 ? 'am' : 'pm'), 0, ' '],
  M: [({ wall }) => wall.getUTCMinutes(), 2],
  S: [({ wall }) => wall.getUTCSeconds(), 2],
  L: [({ wall }) => wall.getUTCMilliseconds(), 3],
  N: [fraction],
  s: [({ time }) => Math.floor(+time / 1000)],
  z: [offset],
  Z: [(moment, ...rest) => moment.zoneName ?? offset(moment, ...rest)],
  n: [() => '\n'],
  t: [() => '\t'],
  '%': [() => '%'],
};

export const canWrite = (letter: string) => letter in directives || SHORTHANDS.has(letter);

function inCase(text: string, flags: string): string {
  if (flags.includes('^')) return text.toUpperCase();
  if (!flags.includes('#')) return text;
  return /[a-z]/.test(text) ? text.toUpperCase() : text.toLowerCase();
}

function fill(moment: Moment, pattern: string): string {
  return pattern.replace(DIRECTIVE, (written, flags: string, digits: string, letter: string) => {
    const shorthand = SHORTHANDS.get(letter);
    const [write, usualWidth = 0, usualFilling = '0'] = shorthand
      ? [() => fill(moment, shorthand), 0, ' ']
      : (directives[letter] ?? []);
    if (!write) return written;
    const width = Number(digits);
    spend(20 + width);
    const text = inCase(String(write(moment, flags, width)), flags);
    const filling = flags.includes('_') ? ' ' : flags.includes('0') ? '0' : usualFilling;
    return flags.includes('-') ? text : text.padStart(width || usualWidth, filling);
  });
}

/** An unknown directive is left as it stands. */
export function writeTime(time: Date, pattern: string, showing: TimeDisplay): string {
  return fill({ ...showing, time, wall: wallClock(time, showing.zone) }, pattern);
}
