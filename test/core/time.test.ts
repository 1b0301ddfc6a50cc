import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { parseTime } from '../../engine/core/time.ts';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['2024-02-29T10:20:30Z', '2024-02-29T10:20:30.000Z'],
  ['2024-02-29t10:20:30.123999z', '2024-02-29T10:20:30.123Z'],
  ['2024-03-01T00:20:30,5+05:30', '2024-02-29T18:50:30.500Z'],
  ['2024-02-29 10:20:30 -0800', '2024-02-29T18:20:30.000Z'],
  [' 2024-02-29 10:20:30 UTC ', '2024-02-29T10:20:30.000Z'],
  ['2024-02-29 10:20', '2024-02-29T10:20:00.000Z'],
  ['2024-02-29', '2024-02-29T00:00:00.000Z'],
  ['0001-01-01T00:00:00Z', '0001-01-01T00:00:00.000Z'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.000Z'],
])("%s is %s, whatever the machine's zone", (written, expected) => {
  vi.stubEnv('TZ', 'Pacific/Auckland');
  expect(parseTime(written, 'time')).toBe(expected);
});

test.each([
  '2023-02-29',
  '2024-13-01',
  '0000-00-00 00:00:00',
  '2024-01-01T25:00:00Z',
  '01/02/2024',
  '2024-01-01 10:00:00 EST',
  '9999-12-31T23:00:00-05:00',
  '',
  1700000000,
  null,
])('%j is not guessed at', (written) => {
  expect(parseTime(written, 'time')).toBeUndefined();
});

test('counts since 1970 may be numbers or text, and must fit the years up to 9999', () => {
  expect(parseTime(' 1700000000 ', 'unixSeconds')).toBe('2023-11-14T22:13:20.000Z');
  expect(parseTime(1700000000n, 'unixSeconds')).toBe('2023-11-14T22:13:20.000Z');
  expect(parseTime(1.001, 'unixSeconds')).toBe('1970-01-01T00:00:01.001Z');
  for (const value of [1700000000000, '', '0x10', true, Number.NaN, 10n ** 30n]) {
    expect(parseTime(value, 'unixSeconds')).toBeUndefined();
  }
});

test('every spelling of a moment gives the same text', () => {
  const moment = fc.integer({ min: 0, max: Date.parse('2200-01-01') });
  fc.assert(
    fc.property(moment, fc.integer({ min: -12, max: 14 }), (milliseconds, hours) => {
      const expected = new Date(milliseconds).toISOString();
      const local = new Date(milliseconds + hours * 3_600_000).toISOString().slice(0, -1);
      const zone = `${hours < 0 ? '-' : '+'}${String(Math.abs(hours)).padStart(2, '0')}:00`;
      expect(parseTime(local + zone, 'time')).toBe(expected);
      expect(parseTime(milliseconds, 'unixMilliseconds')).toBe(expected);
      expect(parseTime(milliseconds / 1000, 'unixSeconds')).toBe(expected);
    }),
    { seed: 8601, numRuns: 2000 },
  );
});
