import fc from 'fast-check';
import { Liquid } from 'liquidjs';
import { expect, test } from 'vitest';
import { replaceDateFilters } from '../../../engine/language/pages/dates.ts';
import { inFarZones } from '../../support/zones.ts';
import { evaluate, language } from './evaluate.ts';

const anyTime = fc.date({
  min: new Date('1950-01-01Z'),
  max: new Date('2200-01-01Z'),
  noInvalidDate: true,
});
const liquid = new Liquid();
replaceDateFilters(liquid);

inFarZones(() => {
  test.each([
    ['2026-03-08T02:30:00Z', '2026-03-08T02:30:00'],
    ['2026-03-08 02:30', '2026-03-08T02:30:00'],
    ['2026-03-08t04:30:00+02', '2026-03-08T02:30:00'],
    ['2026-03-08T03:30:00+01:00[Europe/Paris]', '2026-03-08T02:30:00'],
    ['20260308T023000Z', '2026-03-08T02:30:00'],
    ['2026-03-07T24:00:00Z', '2026-03-08T00:00:00'],
    ['2026/03/08 02:30:00 +0000 UTC', '2026-03-08T02:30:00'],
    ['Sun, 08 Mar 2026 02:30:00 GMT', '2026-03-08T02:30:00'],
    ['Sat, 7 Mar 2026 21:30:00 EST', '2026-03-08T02:30:00'],
    ['Sun Mar 08 02:30:00 +0000 2026', '2026-03-08T02:30:00'],
    ['Sun Mar  8 02:30:00 2026', '2026-03-08T02:30:00'],
    ['Sun Mar 08 2026 03:30:00 GMT+0100 (Central European Time)', '2026-03-08T02:30:00'],
    ['08/Mar/2026:02:30:00 +0000', '2026-03-08T02:30:00'],
    ['March 8th, 2026 at 12:30 am', '2026-03-08T00:30:00'],
    ['12/25/2026 10:00:00 PM', '2026-12-25T22:00:00'],
    ['25.12.2026', '2026-12-25T00:00:00'],
    ['03/03/2026', '2026-03-03T00:00:00'],
    ['2028-02-29', '2028-02-29T00:00:00'],
  ])('%s is read', (text, time) => {
    expect(evaluate('timestamp(payload)', text)).toBe(`${time}.000Z`);
  });

  test.each([
    ['2026-02-30T10:00:00Z', 'no such day'],
    ['2026-02-29', 'no such day'],
    ['31 April 2026 10:00:00', 'no such day'],
    ['2026-13-01', 'no such month'],
    ['2026-01-01T24:30:00Z', 'no such time of day'],
    ['2026-01-01 13:00 PM', 'at most 12'],
    ['03/04/2026 10:00:00 AM', 'either order'],
    ['25/12/26 10:00:00', 'four digits'],
    ['Mon, 08 Mar 2026 02:30:00 GMT', 'another day of the week'],
    ['2026-03-08 02:30:00 IST', 'only one meaning'],
    ['the order of 8 March 2026', 'no known form'],
    ['', 'no known form'],
  ])('%j is refused with its cause', (text, cause) => {
    expect(() => evaluate('timestamp(payload)', text)).toThrow(cause);
    expect(() => evaluate('addDays(payload, 1)', text)).toThrow(cause);
  });

  test.each([
    ["timestamp('2026-07-01 10:00', 'Europe/Berlin')", '2026-07-01T08:00:00.000Z'],
    ["timestamp('2026-07-01 10:00', '-03:30')", '2026-07-01T13:30:00.000Z'],
    ["timestamp('2026-07-01T10:00:00Z', 'Asia/Tokyo')", '2026-07-01T10:00:00.000Z'],
    ["timestamp('2026-03-08T02:30:00Z').getHours('UTC')", 2],
    ["timestamp('2026-09-27T02:50:00Z').getHours('Europe/London')", 3],
    ["timestamp('2026-07-01T00:30:00Z').getDayOfYear()", 181],
    ["timestamp('2026-07-01T00:30:00Z').getDayOfYear('-01:00')", 180],
    ["timestamp('0001-01-01T00:00:00Z').getFullYear('Asia/Tokyo')", 1],
    ["parseTime('03/04/26 1:05 pm', '%m/%d/%y %I:%M %p')", '2026-03-04T13:05:00.000Z'],
    ["formatTime('2026-03-08T02:30:00.123456Z', '%F %T.%6N %Z')", '2026-03-08 02:30:00.123456 UTC'],
    ["timestamp('2026-01-01T00:00:00.123456Z') > '2026-01-01T00:00:00.123Z'", true],
    ["timestamp('2026-01-01T00:00:00.0005Z') - timestamp('2026-01-01')", '0.0005s'],
    ["duration('-1.5s')", '-1.5s'],
    ["duration('-0.5s') + duration('-0.7s')", '-1.2s'],
    ["duration('1s') - duration('1.5s')", '-0.5s'],
    ["duration('1.5d')", '129600s'],
    ["timestamp(0) + [duration('1h')][0]", '1970-01-01T01:00:00.000Z'],
  ])('%s', (source, expected) => {
    expect(evaluate(source)).toBe(expected);
  });

  test.each([
    ['2026-03-29 02:30', 'skipped'],
    ['2026-10-25 02:30', 'twice'],
  ])('%s is no one time in Berlin', (text, cause) => {
    expect(() => evaluate("timestamp(payload, 'Europe/Berlin')", text)).toThrow(cause);
  });

  test.each([
    ['2026-03-08 02:30', "date: '%F %R'", '2026-03-08 02:30'],
    ['2026-09-27T02:50:00Z', "date: '%F %R'", '2026-09-27 02:50'],
    ['2026-03-08T01:30:00Z', "date: '%R %z', 'Europe/Berlin'", '02:30 +0100'],
    ['March 8, 2026', 'date_to_xmlschema', '2026-03-08T00:00:00+00:00'],
    ['03/04/2026', "date: '%F'", '03/04/2026'],
    ['2026-02-30', "date: '%F'", '2026-02-30'],
  ])('a page shows %s with %s', (at, filter, shown) => {
    expect(liquid.parseAndRenderSync(`{{ at | ${filter} }}`, { at })).toBe(shown);
  });

  test('a time that is written by a pattern is read back by it', () => {
    const patterns = ['%a, %-d %b %Y %T.%L %z', '%Y%m%d%H%M%S%L%:z', '%B %e%q %Y, %r %N %z'];
    const zones = ['UTC', '+05:45', 'Europe/Berlin', 'Australia/Lord_Howe'];
    const source = 'parseTime(formatTime(payload[0], payload[1], payload[2]), payload[1])';
    fc.assert(
      fc.property(
        anyTime,
        fc.constantFrom(...patterns),
        fc.constantFrom(...zones),
        (time, ...rest) => {
          expect(evaluate(source, [time.toISOString(), ...rest])).toBe(time.toISOString());
        },
      ),
      { seed: 13, numRuns: 200 },
    );
  });
});

test.runIf(new Date().getTimezoneOffset() === 0)(
  "in UTC, a page shows what Liquid's own filters do",
  () => {
    const theirs = new Liquid({ timezoneOffset: 0, locale: 'en-GB' });
    const directives = [...'aAbBCdDeFgGhHIjklLmMNpPqrRsSTuUVwWyYzZ%Q'].map(
      (letter) => `%${letter}`,
    );
    const filters = [
      `date: '${directives.join(' ')} %-d %_m %^b %#p %10A %3N %:z'`,
      "date: '%R %Z %z', 'Asia/Kolkata'",
      "date: '%R %z', 360",
      ...['date', 'date_to_xmlschema', 'date_to_rfc822', 'date_to_string'],
      "date_to_long_string: 'ordinal', 'US'",
    ];
    const page = filters.map((filter) => `{{ at | ${filter} }}`).join('\n');
    fc.assert(
      fc.property(anyTime, (time) => {
        const scope = { at: time.toISOString() };
        expect(liquid.parseAndRenderSync(page, scope)).toBe(theirs.parseAndRenderSync(page, scope));
      }),
      { seed: 13, numRuns: 100 },
    );
  },
);

test.each([
  ["now().getHours('Europe/Berln')", 'zone'],
  ["timestamp('2026-02-30')", 'no such day'],
  ["formatTime(now(), 'YYYY-MM-DD')", 'written like'],
  ["formatTime(now(), '%Y-%Q')", 'no known directive'],
  ["parseTime(payload, '%d %B')", 'a year'],
  ["parseTime(payload, '%F %I:%M')", '%p'],
  ["duration('1 hour')", '1h30m'],
])('%s is reported before it runs', (source, cause) => {
  const mentions = [];
  language.expression(source, [], (mention) => mentions.push(mention));
  expect(mentions.find(({ kind }) => kind === 'doubt').message).toContain(cause);
});
