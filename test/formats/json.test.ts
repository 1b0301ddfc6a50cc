import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { canonicalJson, parseJson, stringifyJson } from '../../engine/formats/json/json.ts';

const bigInteger = fc
  .tuple(fc.bigInt({ min: 2n ** 53n, max: 10n ** 30n }), fc.boolean())
  .map(([size, negative]) => (negative ? -size : size));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false, '12345678901234567890', '"\\'),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    fc.string({ unit: 'binary' }),
    bigInteger,
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(fc.string(), tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
}));
const settings = { seed: 8259, numRuns: 1000 };

describe('reading JSON', () => {
  test('integers keep every digit, and become bigint only beyond 2^53', () => {
    const text = '[9007199254740991, 9007199254740993, -123456789012345678901, 1e21, "1e400"]';
    expect(parseJson(text)).toEqual([
      9007199254740991,
      9007199254740993n,
      -123456789012345678901n,
      1e21,
      '1e400',
    ]);
    expect(parseJson('9007199254740993')).toBe(9007199254740993n);
  });

  test('a byte-order mark is ignored', () => {
    expect(parseJson('\ufeff{"a":1}')).toEqual({ a: 1 });
  });

  test('__proto__ is plain data', () => {
    const text = '{"__proto__":{"id":12345678901234567890}}';
    const read = parseJson(text);
    expect(Object.getPrototypeOf(read)).toBe(Object.prototype);
    expect(stringifyJson(read)).toBe(text);
  });

  test.each([
    ['', 'line 1, column 1: it ends too soon'],
    ['{"private": 1,}', 'line 1, column 15: expected a key in double quotes'],
    ["{'private': 1}", 'line 1, column 2: expected a key in double quotes'],
    ['{\r\n  "a": private\r\n}', 'line 2, column 8: expected a value'],
    ['{\r"a": 1\r"private": 2}', 'line 3, column 1: expected a comma or }'],
    ['["private\\x"]', 'line 1, column 10: a backslash starts no known escape'],
    ['{} {"private": 1}', 'line 1, column 4: expected nothing after the value'],
    ['[1e999]', 'line 1, column 2: a number is too large'],
    ['9'.repeat(1001), 'line 1, column 1: a number has over 1000 digits'],
  ])('a fault is placed and not quoted (%#)', (text, place) => {
    const message = `The JSON cannot be read at ${place}.`;
    expect(() => parseJson(text)).toThrow(expect.objectContaining({ code: 'malformed', message }));
  });

  test('nesting is taken up to the limit and refused past it', () => {
    const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
    expect(stringifyJson(parseJson(nested(128)))).toBe(nested(128));
    expect(() => parseJson(nested(129))).toThrow('over 128 levels');
    expect(() => parseJson('{"a":{"b":{}}}', { maxDepth: 2 })).toThrow('over 2 levels');
  });

  test('a long text is refused for its nesting before it is built', () => {
    const native = vi.spyOn(JSON, 'parse');
    onTestFinished(() => native.mockRestore());
    expect(() => parseJson('['.repeat(500_000) + ']'.repeat(500_000))).toThrow('over 128 levels');
    expect(native).not.toHaveBeenCalled();

    const sound = [['"[{\\'.repeat(50_000), 2n ** 64n]];
    expect(parseJson(stringifyJson(sound), { maxDepth: 2 })).toEqual(sound);
  });

  test('damaged text is accepted exactly when JSON.parse accepts it', () => {
    const mark = fc.constantFrom('', ...'{}[]",:\\0-. \n\0');
    fc.assert(
      fc.property(value, fc.nat(), mark, (written, place, inserted) => {
        // The big integer sends every text through the exact reading.
        const whole = stringifyJson([2n ** 64n, written]);
        const at = place % whole.length;
        const text = whole.slice(0, at) + inserted + whole.slice(at + 1);
        let expected;
        try {
          expected = JSON.parse(text);
        } catch {
          expect(() => parseJson(text)).toThrow('The JSON cannot be read at line');
          return;
        }
        fc.pre(!/e\+?\d{3}/.test(text));
        expect(canonicalJson(JSON.parse(stringifyJson(parseJson(text))))).toBe(
          canonicalJson(expected),
        );
      }),
      settings,
    );
  });
});

describe('writing JSON', () => {
  test('what is written reads back as the same value', () => {
    fc.assert(
      fc.property(value, fc.constantFrom(0, 2), (written, indent) => {
        expect(parseJson(stringifyJson(written, indent))).toEqual(written);
        expect(parseJson(canonicalJson(written))).toEqual(written);
      }),
      settings,
    );
  });

  test('a big integer does not change the layout', () => {
    const around = (id) => ({ id, list: [1, [], {}], map: { a: null } });
    expect(stringifyJson(around(2n ** 64n), 2)).toBe(
      JSON.stringify(around(7), undefined, 2).replace('7', '18446744073709551616'),
    );
  });

  test('the canonical text does not depend on the order of keys', () => {
    expect(canonicalJson({ b: [{ d: 1, c: 2 }], a: 0 })).toBe('{"a":0,"b":[{"c":2,"d":1}]}');
  });
});
