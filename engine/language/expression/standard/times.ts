import { parseTime } from '../../../core/time.ts';
import { ValueError } from '../../../core/value-error.ts';
import { dayOfYear } from '../../../formats/time/calendar.ts';
import { readTime } from '../../../formats/time/read.ts';
import type { TimeDisplay } from '../../../formats/time/write.ts';
import { wallClock } from '../../../formats/time/zone.ts';
import { type Duration, UNITS } from '../operands/durations.ts';
import type { StandardFunction } from './declaration.ts';

const same = (operand: unknown) => operand;

function fromSeconds(seconds: number): Date {
  const time = parseTime(seconds, 'unixSeconds');
  if (time) return new Date(time);
  throw new ValueError('the time is out of range: `timestamp` counts seconds, up to the year 9999');
}

/** Declares two overloads for each getter: one in UTC, and one that takes a zone. */
function parts(readers: Readonly<Record<string, (wall: Date) => number>>) {
  return Object.fromEntries(
    Object.entries(readers).flatMap(([name, read]) => [
      [`timestamp.${name}(): int`, read],
      [
        `timestamp.${name}(zone): int`,
        (time: Date, { zone }: TimeDisplay) => read(wallClock(time, zone)),
      ],
    ]),
  );
}

const wholeUnits = (unit: bigint) => (duration: Duration) => duration.nanoseconds / unit;

const both = (names: string) =>
  names
    .split(' ')
    .flatMap((name) => [`t.${name}()`, `t.${name}('+05:30')`])
    .join(', ');

export const timeFunctions: readonly StandardFunction[] = [
  {
    overloads: {
      'timestamp(timestamp): timestamp': same,
      'timestamp(int): timestamp': fromSeconds,
      'timestamp(string, zone): timestamp': (text: string, { zone }: TimeDisplay) =>
        readTime(text, zone),
    },
    description:
      'From [text](../values.md#times), or from seconds since 1970. Text with no offset is in the zone, or else in UTC.',
    example:
      "timestamp('1970-01-01 01:01', 'Europe/Berlin') == timestamp(60) && timestamp('1 Jan 1970') == timestamp(0)",
  },
  {
    overloads: { 'duration(duration): duration': same },
    description:
      'From text with the units `ns`, `us`, `ms`, `s`, `m`, `h` and `d`, which is 24 hours.',
    example: "duration('1d') == duration('23h60m')",
  },
  {
    overloads: parts({
      getFullYear: (wall) => wall.getUTCFullYear(),
      getMonth: (wall) => wall.getUTCMonth(),
      getDate: (wall) => wall.getUTCDate(),
      getDayOfMonth: (wall) => wall.getUTCDate() - 1,
      getDayOfWeek: (wall) => wall.getUTCDay(),
      getDayOfYear: dayOfYear,
    }),
    description:
      'In UTC or in a zone. Months and days count from 0, but for `getDate`. Weeks start on Sunday.',
    example: `cel.bind(t, timestamp(-1), [${both('getFullYear getMonth getDate getDayOfMonth getDayOfWeek getDayOfYear')}]) == [1969, 1970, 11, 0, 31, 1, 30, 0, 3, 4, 364, 0]`,
  },
  {
    overloads: parts({
      getHours: (wall) => wall.getUTCHours(),
      getMinutes: (wall) => wall.getUTCMinutes(),
      getSeconds: (wall) => wall.getUTCSeconds(),
      getMilliseconds: (wall) => wall.getUTCMilliseconds(),
    }),
    description: 'In UTC or in a zone.',
    example: `cel.bind(t, timestamp(1), [${both('getHours getMinutes getSeconds getMilliseconds')}]) == [0, 5, 0, 30, 1, 1, 0, 0]`,
  },
  {
    overloads: {
      'duration.getHours(): int': wholeUnits(UNITS.h),
      'duration.getMinutes(): int': wholeUnits(UNITS.m),
      'duration.getSeconds(): int': wholeUnits(UNITS.s),
      'duration.getMilliseconds(): int': wholeUnits(UNITS.ms),
    },
    description: 'The whole duration in that unit, cut towards zero.',
    example:
      "cel.bind(d, duration('1.5h'), [d.getHours(), d.getMinutes(), d.getSeconds(), d.getMilliseconds()]) == [1, 90, 5400, 5400000]",
  },
];
