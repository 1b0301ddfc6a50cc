import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createCsvReader, parseCsv } from '../../engine/formats/csv/read.ts';

const settings = { seed: 4180, numRuns: 500 };
const names = ['one', 'two', 'three'];
const columns = new Map(names.map((name) => [name, { names: [name], optional: false }]));
const textOf = (marks, maxLength) => fc.string({ unit: fc.constantFrom(...marks), maxLength });

test('sound CSV gives what csv-parse gives', () => {
  const row = fc.array(textOf('ab é",;\t\n', 6), { minLength: 3, maxLength: 3 });
  const dialect = fc.tuple(fc.constantFrom(...',;\t'), fc.constantFrom('\n', '\r\n', '\r'));
  fc.assert(
    fc.property(fc.array(row), dialect, fc.boolean(), (rows, [delimiter, lineEnd], always) => {
      const write = (cell) =>
        always || /["\n]/.test(cell) || cell.includes(delimiter)
          ? `"${cell.replaceAll('"', '""')}"`
          : cell;
      const text = [names, ...rows].map((cells) => cells.map(write).join(delimiter)).join(lineEnd);
      const expected = parse(text, { delimiter, from: 2 })
        .map((cells) => cells.map((cell) => cell.trim()))
        .filter((cells) => cells.some(Boolean));
      expect(parseCsv(text, columns).map(Object.values)).toEqual(expected);
      expect(parseCsv(text).map(Object.values)).toEqual(expected);
    }),
    settings,
  );
});

test('any text gives the same rows wherever it is cut', () => {
  // The header is found in the first 64 KiB, which are taken in one piece.
  const head = `one,two,three\n${'x'.repeat(66_000)}\n`;
  const pieces = fc.array(textOf('a ",\r\n', 5), { maxLength: 30, size: 'max' });
  fc.assert(
    fc.property(pieces, (texts) => {
      const reader = createCsvReader(columns);
      const rows = [head, ...texts].flatMap((piece) => reader(piece, false));
      const whole = createCsvReader(columns)(head + texts.join(''), true);
      expect([...rows, ...reader('', true)]).toEqual(whole);
    }),
    { ...settings, numRuns: 200 },
  );
});

test('one stray quote anywhere loses no line without a word', () => {
  const row = fc.constantFrom('a,b,c', '"a","b","c"', 'a,"",c', 'a,"b, b",c', 'a,"b ""b""",c');
  fc.assert(
    fc.property(fc.array(row, { minLength: 1 }), fc.nat(), (rows, place) => {
      const body = rows.join('\n');
      const at = place % (body.length + 1);
      const text = `one,two,three\n${body.slice(0, at)}"${body.slice(at)}`;
      const read = createCsvReader(columns)(text, true);
      expect(read.map(({ line }) => line)).toEqual(rows.map((_, index) => index + 2));
      expect(read.filter(({ value }) => value?.three !== 'c').length).toBeLessThanOrEqual(1);
    }),
    { ...settings, numRuns: 2000 },
  );
});
