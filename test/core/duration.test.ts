import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  formatDuration,
  formatSize,
  parseDuration,
  parseSize,
} from '../../engine/core/duration.ts';

test('a quantity is a number and a unit', () => {
  const durations = ['0s', '250ms', '1.5s', '5 m', '2h', '14d'];
  expect(durations.map(parseDuration)).toEqual([0, 250, 1500, 300_000, 7_200_000, 1_209_600_000]);
  expect(['512B', '1kB', '1.5KiB', '2MiB'].map(parseSize)).toEqual([512, 1000, 1536, 2_097_152]);
});

test.each(['', '5', 's', '-1s', '1M', '1h30m', '1e3s', '0.1ms', '1constructor', `${2 ** 53}d`])(
  '%j is not a duration',
  (text) => {
    expect(parseDuration(text)).toBeUndefined();
  },
);

test('a quantity is written in its largest whole unit, and reads back exactly', () => {
  expect([0, 1500, 90_000, 3_600_000].map(formatDuration)).toEqual(['0ms', '1500ms', '90s', '1h']);
  expect([1, 2_000_000, 2 ** 29].map(formatSize)).toEqual(['1B', '2MB', '512MiB']);
  fc.assert(
    fc.property(fc.nat(5000), fc.constantFrom(1, 1000, 1024, 60_000, 2 ** 20), (count, unit) => {
      expect(parseDuration(formatDuration(count * unit))).toBe(count * unit);
      expect(parseSize(formatSize(count * unit))).toBe(count * unit);
    }),
    { seed: 1024 },
  );
});
