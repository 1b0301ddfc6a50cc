/** Reads a time by a `strftime` pattern. */
import { ValueError } from '../../core/value-error.ts';
import { findName, MONTHS, type TimeFields, timeFrom, WEEKDAYS } from './calendar.ts';
import { takeOffset } from './read.ts';
import { canWrite, DIRECTIVE, SHORTHANDS } from './write.ts';
import type { Zone } from './zone.ts';

/** Takes its part from the start of the text, and gives the rest, or nothing if it is not there. */
type PartReader = (text: string, fields: Partial<TimeFields>) => string | undefined;

const MAX_LENGTH = 200;

function taking(
  form: RegExp,
  read: (found: string) => Partial<TimeFields> | undefined,
): PartReader {
  return (text, fields) => {
    const [found] = form.exec(text) ?? [];
    const said = found && read(found);
    if (!said) return undefined;
    Object.assign(fields, said);
    return text.slice(found.length);
  };
}

const twoDigits = (key: keyof TimeFields) =>
  taking(/^ ?\d\d?/, (found) => ({ [key]: Number(found) }));

function named(key: keyof TimeFields, names: readonly string[], first: number): PartReader {
  return taking(/^[a-z]+/i, (found) => {
    const place = findName(names, found);
    return place < 0 ? undefined : { [key]: place + first };
  });
}

const offset: PartReader = (text, fields) => {
  const { offset, rest } = takeOffset(text);
  fields.offset = offset;
  return offset === undefined ? undefined : rest;
};

/** Each key lists the directive letters that mean the same when a time is read. */
const directives = Object.entries({
  Y: taking(/^\d{4}/, (found) => ({ year: Number(found) })),
  // As in POSIX, 69 to 99 are years of the 1900s, and the rest are years of the 2000s.
  y: taking(/^\d\d/, (found) => ({ year: Number(found) + (found < '69' ? 2000 : 1900) })),
  m: twoDigits('month'),
  Bbh: named('month', MONTHS, 1),
  de: twoDigits('day'),
  q: taking(/^(?:st|nd|rd|th)/i, () => ({})),
  Aa: named('weekday', WEEKDAYS, 0),
  HkIl: twoDigits('hour'),
  pP: taking(/^[ap]m/i, (found) => ({ afternoon: /p/i.test(found) })),
  M: twoDigits('minute'),
  S: twoDigits('second'),
  LN: taking(/^\d{1,9}/, (fraction) => ({ fraction })),
  zZ: offset,
  '%': taking(/^%/, () => ({})),
});

function literal(written: string): PartReader[] {
  return (written.match(/\s+|\S+/g) ?? []).map((part): PartReader => {
    if (!part.trim()) return taking(/^\s+/, () => ({}));
    return (text) => (text.startsWith(part) ? text.slice(part.length) : undefined);
  });
}

function lettersOf(pattern: string): string[] {
  const letters = [...pattern.matchAll(DIRECTIVE)].map(([, , , letter = '']) => letter);
  if (letters.length > 0 && pattern.length <= MAX_LENGTH) return letters;
  throw new ValueError(
    `a pattern is written like \`%d.%m.%Y %H:%M\`, in at most ${MAX_LENGTH} characters`,
  );
}

/** Throws `ValueError` for a pattern that would put anything but the time into the text. */
export function checkWritingPattern(pattern: string): string {
  if (lettersOf(pattern).every(canWrite)) return pattern;
  throw new ValueError('the pattern has a `%` that starts no known directive');
}

/**
 * Throws `ValueError` for a pattern that cannot identify a time. The function that it returns throws
 * `ValueError` for a text that does not follow the pattern.
 */
export function compileTimePattern(written: string): (text: string, zone: Zone) => Date {
  lettersOf(written);
  const pattern = written.replace(DIRECTIVE, (all, _, __, letter) => SHORTHANDS.get(letter) ?? all);
  const letters = lettersOf(pattern).join('');
  if (![/[Yy]/, /[mBbh]/, /[de]/].every((needed) => needed.test(letters))) {
    throw new ValueError('the pattern needs a year, a month and a day');
  }
  if (/[Il]/.test(letters) && !/p/i.test(letters))
    throw new ValueError('`%I` needs `%p` in the pattern');

  // Each directive is cut into its flags, its width and its letter.
  const takes = pattern.split(DIRECTIVE).flatMap((part, index) => {
    if (index % 4 === 0) return literal(part);
    if (index % 4 !== 3) return [];
    const [, take] = directives.find(([each]) => part && each.includes(part)) ?? [];
    if (take) return [take];
    throw new ValueError('the pattern has a directive by which no time can be read');
  });
  return (text, zone) => {
    const fields = { year: 0, month: 0, day: 0 };
    let rest: string | undefined = text.trim();
    for (const take of takes) rest = rest === undefined ? rest : take(rest, fields);
    if (rest !== '') throw new ValueError('the text does not follow the pattern');
    return timeFrom(fields, zone);
  };
}
