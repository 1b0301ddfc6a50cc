import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringifyCsv } from '../../engine/formats/csv/write.ts';

test('maps get a header with every key, and values of every type are written', () => {
  const rows = [
    { id: 2n ** 64n, total: -1.5, paid: true },
    { id: 'a,"b"', tags: ['x'], total: null },
  ];
  expect(stringifyCsv(rows)).toBe(
    'id,total,paid,tags\r\n18446744073709551616,-1.5,true,\r\n"a,""b""",,,"[""x""]"\r\n',
  );
});

test('lists are written as they are', () => {
  expect(stringifyCsv([['a', 'b'], [null]])).toBe('a,b\r\n""\r\n');
  expect(stringifyCsv([])).toBe('');
  expect(() => stringifyCsv([{ a: 1 }, 'b'])).toThrow('one is text');
});

test.each(['=1+1', '+1', '-1+1', '@SUM(A1)', ' =1', '\tx', '\rx', '＝1'])(
  '%j is not a formula, in a cell or in the header',
  (text) => {
    expect(parse(stringifyCsv([{ [text]: text }]))).toEqual([[`'${text}`], [`'${text}`]]);
  },
);

test('no cell is a formula under any delimiter, and nothing but apostrophes is added', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a=+-@ ",;\t\r\n') });
  fc.assert(
    fc.property(fc.array(fc.tuple(cell, cell)), (rows) => {
      const text = stringifyCsv(rows);
      const read = parse(text, { record_delimiter: '\r\n' });
      expect(read.map((cells) => cells.map((each) => each.replaceAll("'", '')))).toEqual(rows);
      for (const piece of [...read.flat(), ...text.split(/[;\t\r\n]/)]) {
        expect(piece).not.toMatch(/^[ "]*[=+\-@]/);
      }
    }),
    { seed: 4180, numRuns: 500 },
  );
});
