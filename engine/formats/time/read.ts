/** Reads a time in any common form that can mean only one thing. */
import { ValueError } from '../../core/value-error.ts';
import { findName, MONTHS, type TimeFields, timeFrom, WEEKDAYS } from './calendar.ts';
import { readOffset, UTC } from './zone.ts';

const MAX_LENGTH = 100;
const ISO = /^(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?Z$/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/i;
const CLOCK =
  /(?:(?<=\d)T|^|[\s:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s*([ap])\.?m\b\.?)?/i;
const ZONE = /^\s*(?:(?:UTC|GMT)?([+-]\d\d?(?::?\d\d)?)(?: [a-z]{3,4}\b)?|([a-z]{1,4})\b)/i;
/** The hours of the names that mail and HTTP define. Others, such as IST, have several meanings. */
const ZONE_NAMES = new Map(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0 },
    ...{ EDT: -4, EST: -5, CDT: -5, CST: -6, MDT: -6, MST: -7, PDT: -7, PST: -8 },
  }),
);

const unknownForm = () => new ValueError('it is in no known form, such as ISO 8601');

/** Takes the zone from the start of the text. */
export function takeOffset(text: string): { offset?: number; rest: string } {
  const [found, digits, name = ''] = ZONE.exec(text) ?? [];
  if (!found || findName(MONTHS, name) >= 0 || findName(WEEKDAYS, name) >= 0) return { rest: text };
  const hours = ZONE_NAMES.get(name.toUpperCase());
  const offset = digits ? readOffset(digits) : hours && hours * 3_600_000;
  if (offset !== undefined) return { offset, rest: text.slice(found.length) };
  throw new ValueError('its zone is no offset, and no name with only one meaning');
}

function takeClock(text: string): { clock?: Partial<TimeFields>; rest: string } {
  const found = CLOCK.exec(text);
  if (!found) return { rest: text };
  const [whole, hour, minute, second = 0, fraction, half] = found;
  const { offset, rest } = takeOffset(text.slice(found.index + whole.length));
  const afternoon = half ? half.toLowerCase() === 'p' : undefined;
  const numbers = { hour: Number(hour), minute: Number(minute), second: Number(second) };
  // What follows an offset in brackets is only its name.
  const after = offset === undefined ? rest : rest.replace(/\s*(?:\([^()]*\)|\[[\w/+-]*\])$/, '');
  return {
    clock: { ...numbers, fraction, afternoon, offset },
    rest: `${text.slice(0, found.index)} ${after}`,
  };
}

function readDate(text: string): TimeFields {
  const parts = text.replace(/(?<=\d)(?:st|nd|rd|th)\b| at /gi, ' ').match(/[^\s,./-]+/g) ?? [];
  const weekday = findName(WEEKDAYS, parts[0] ?? '');
  const rest = parts.slice(weekday < 0 ? 0 : 1);
  const month = rest.map((part) => findName(MONTHS, part) + 1).find(Boolean);
  const numbers = rest.filter((part) => /^(?:\d\d?|\d{4})$/.test(part));
  if (rest.length !== 3 || numbers.length !== (month ? 2 : 3)) throw unknownForm();

  const yearFirst = numbers[0]?.length === 4;
  const year = yearFirst ? numbers.shift() : numbers.pop();
  if (year?.length !== 4) throw new ValueError('its year needs four digits');
  const [first = 0, second = 0] = numbers.map(Number);
  const known = { year: Number(year), weekday: weekday < 0 ? undefined : weekday };
  if (month) return { ...known, month, day: first };
  if (yearFirst || second > 12 || first === second) return { ...known, month: first, day: second };
  if (first > 12) return { ...known, month: second, day: first };
  throw new ValueError('its day and month could be in either order, so it needs a pattern');
}

function fieldsOf(text: string): TimeFields {
  const iso = ISO.exec(text);
  if (iso) {
    const [year = 0, month = 0, day = 0, hour, minute, second] = iso.slice(1, 7).map(Number);
    return { year, month, day, hour, minute, second, fraction: iso[7], offset: 0 };
  }
  const { clock, rest } = takeClock(text.replace(COMPACT, '$1-$2-$3T$4:$5:$6'));
  return { ...readDate(rest), ...clock };
}

/** The zone applies if the text has none. Throws `ValueError` for an impossible or ambiguous time. */
export function readTime(text: string, zone = UTC): Date {
  const trimmed = text.trim();
  if (trimmed.length > MAX_LENGTH) throw unknownForm();
  return timeFrom(fieldsOf(trimmed), zone);
}

/** Is like `readTime`, but returns nothing for a text that is not a time. */
export function timeIn(text: string): Date | undefined {
  try {
    return readTime(text);
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}
