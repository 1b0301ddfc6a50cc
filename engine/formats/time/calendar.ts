import { ValueError } from '../../core/value-error.ts';
import { whenClocksShow, type Zone } from './zone.ts';

const words = (text: string) => text.split(' ');

export const MONTHS = words(
  'January February March April May June July August September October November December',
);
export const WEEKDAYS = words('Sunday Monday Tuesday Wednesday Thursday Friday Saturday');

const DAY = 86_400_000;

/** A time that also knows the nanoseconds past its millisecond. */
export class FineTime extends Date {
  readonly nanoseconds: number;

  constructor(milliseconds: number, nanoseconds: number) {
    super(milliseconds);
    this.nanoseconds = nanoseconds;
  }
}

export const nanosecondsPast = (time: Date) => (time instanceof FineTime ? time.nanoseconds : 0);

/** What a text says of a time. Months count from 1, and weekdays from 0 for Sunday. */
export interface TimeFields {
  year: number;
  month: number;
  day: number;
  weekday?: number;
  hour?: number;
  afternoon?: boolean;
  minute?: number;
  second?: number;
  /** The digits after the point. */
  fraction?: string;
  /** In milliseconds. */
  offset?: number;
}

/** Returns the index of the English name that starts with these three or more letters, or -1. */
export function findName(names: readonly string[], word: string): number {
  const start = word.toLowerCase();
  return start.length < 3 ? -1 : names.findIndex((name) => name.toLowerCase().startsWith(start));
}

/** The first day of the year is day 0. */
export function dayOfYear(date: Date): number {
  return Math.floor((+date - new Date(date).setUTCMonth(0, 1)) / DAY);
}

function hourOf({ hour = 0, afternoon }: TimeFields): number {
  if (afternoon === undefined) return hour;
  if (hour > 12) throw new ValueError('an hour with AM or PM is at most 12');
  return (hour % 12) + (afternoon ? 12 : 0);
}

/** Throws for a date or time that does not exist. The zone applies if the fields have no offset. */
export function timeFrom(fields: TimeFields, zone: Zone): Date {
  const { year, month, day, weekday, minute = 0, second = 0, fraction = '', offset } = fields;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (month < 1 || month > 12) throw new ValueError('there is no such month');
  if (date.getUTCDate() !== day) throw new ValueError('its month has no such day');
  if (weekday !== undefined && weekday !== date.getUTCDay()) {
    throw new ValueError('its date falls on another day of the week');
  }
  const hour = hourOf(fields);
  const nanoseconds = Number(fraction.slice(0, 9).padEnd(9, '0'));
  const endsDay = hour === 24 && minute + second + nanoseconds === 0;
  if ((hour > 23 && !endsDay) || minute > 59 || second > 60) {
    throw new ValueError('there is no such time of day');
  }
  // A leap second stays within its minute.
  const wall = date.setUTCHours(hour, minute, Math.min(second, 59), Math.floor(nanoseconds / 1e6));
  const time = offset === undefined ? whenClocksShow(wall, zone) : wall - offset;
  return new FineTime(time, nanoseconds % 1e6);
}
