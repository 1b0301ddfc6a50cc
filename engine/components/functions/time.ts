import type { compileTimePattern } from '../../formats/time/pattern.ts';
import { type TimeDisplay, writeTime } from '../../formats/time/write.ts';
import { UTC, wallClock, whenClocksReach } from '../../formats/time/zone.ts';
import type { FunctionDeclaration } from '../../language/expression/expression.ts';
import { timeOfMoment } from '../../language/expression/moment.ts';

const IN_UTC: TimeDisplay = { zone: UTC, zoneName: 'UTC' };

const parseTime = (text: string, read: ReturnType<typeof compileTimePattern>, { zone } = IN_UTC) =>
  read(text, zone);

const formatTime = (time: Date, pattern: string, showing = IN_UTC) =>
  writeTime(time, pattern, showing);

function addMonths(time: Date, months: number, { zone } = IN_UTC): Date {
  const wall = wallClock(time, zone);
  const day = wall.getUTCDate();
  wall.setUTCMonth(wall.getUTCMonth() + Number(months));
  if (wall.getUTCDate() !== day) wall.setUTCDate(0);
  return new Date(whenClocksReach(+wall, zone));
}

const startOfDay = (time: Date, { zone }: TimeDisplay) =>
  new Date(whenClocksReach(wallClock(time, zone).setUTCHours(0, 0, 0, 0), zone));

export const timeFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'now(): timestamp',
    description: 'The time now. In a message it becomes ISO 8601 text in UTC.',
    example: "now() > now() - duration('1h')",
    build: (host) => () => new Date(timeOfMoment() ?? host.now()),
  },
  {
    signature: 'addDays(timestamp, int): timestamp',
    description: 'So many days later, or earlier if the number is negative.',
    example: "addDays('2026-03-01T00:00:00Z', -1) == timestamp('2026-02-28T00:00:00Z')",
    build: () => (time: Date, days: number) => new Date(time.getTime() + Number(days) * 86_400_000),
  },
  {
    signature: 'addMonths(timestamp, int): timestamp',
    description: 'So many calendar months later, in UTC; in a shorter month, on its last day.',
    example: "addMonths('2026-01-31T12:00:00Z', 1) == timestamp('2026-02-28T12:00:00Z')",
    build: () => addMonths,
  },
  {
    signature: 'addMonths(timestamp, int, zone): timestamp',
    description: 'The same, by the calendar and the clocks of a zone.',
    example:
      "addMonths('2026-02-28T23:30:00Z', 1, 'Europe/Berlin') == timestamp('2026-04-01T00:30:00+02:00')",
    build: () => addMonths,
  },
  {
    signature: 'startOfDay(timestamp, zone): timestamp',
    description: 'When that day began in a zone, which is at midnight unless the clocks skip that.',
    example:
      "startOfDay('2026-09-06T15:00:00Z', 'America/Santiago') == timestamp('2026-09-06T01:00:00-03:00')",
    build: () => startOfDay,
  },
  {
    signature: 'parseTime(string, timePattern): timestamp',
    description:
      'Reads a time by a [pattern](../values.md#patterns). With no offset, it is in UTC.',
    example: "parseTime('03/04/2026', '%d/%m/%Y') == timestamp('2026-04-03')",
    build: () => parseTime,
  },
  {
    signature: 'parseTime(string, timePattern, zone): timestamp',
    description: 'The same, in a zone.',
    example: "parseTime('3.4.2026 9:00', '%d.%m.%Y %H:%M', 'Europe/Berlin').getHours() == 7",
    build: () => parseTime,
  },
  {
    signature: 'formatTime(timestamp, timeFormat): string',
    description: 'Writes a time by a pattern, in UTC.',
    example: "formatTime('2026-04-03T07:00:00Z', '%-d %B %Y') == '3 April 2026'",
    build: () => formatTime,
  },
  {
    signature: 'formatTime(timestamp, timeFormat, zone): string',
    description: 'The same, in a zone.',
    example: "formatTime('2026-04-03T07:00:00Z', '%R %:z', 'Europe/Berlin') == '09:00 +02:00'",
    build: () => formatTime,
  },
  {
    signature: 'unixSeconds(timestamp): int',
    description: 'Whole seconds since 1970.',
    example: "unixSeconds('1970-01-01T00:01:00Z') == 60",
    build: () => (time: Date) => BigInt(Math.floor(time.getTime() / 1000)),
  },
];
