import { evaluate as reference } from '@marcbachmann/cel-js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInFunctions } from '../../../engine/components/functions/index.ts';
import { evaluate, language } from './evaluate.ts';

test.each([
  ['payload.n + 1', { n: 2 }, 3],
  ['payload.n / 2', { n: 7 }, 3.5],
  ['7 / 2', null, 3],
  ['payload.n % 2 == 1', { n: 7 }, true],
  ['payload.n + 1', { n: 123456789012345678n }, 123456789012345679n],
  ['payload.n * payload.n', { n: 3037000499 }, 9223372030926249001n],
  ['payload.n == 9007199254740993', { n: 9007199254740992n }, false],
  ['string(payload.n)', { n: 123456789012345678n }, '123456789012345678'],
  ['string(payload.n)', { n: 5 }, '5'],
  ['payload.s.substring(payload.n)', { s: 'abc', n: 1 }, 'bc'],
  ["payload.ok ? 'a' : null", { ok: false }, null],
  ['payload.?a.b', {}, null],
  ['payload.?a.b.orValue(1)', {}, 1],
  ["coalesce(payload.a.b, payload.c, 'd')", { c: null }, 'd'],
  ['has(payload.a.b) || hasText(payload.a)', {}, false],
  ['payload.missing > 1 || true', {}, true],
  ['fromJson(payload) == 1 || true', 'no JSON', true],
  ['unseal(payload) == 1 && false', 'not sealed', false],
  ['payload.map(x, x > 1, x * 2)', [1, 2, 3], [4, 6]],
  ['payload.exists(x, x.a == 1)', [{}, { a: 1 }], true],
  ['payload.map(x, payload.filter(x, x > 1).size() + x)', [1, 2], [2, 3]],
  ['cel.bind(x, 2, x * x)', null, 4],
  ["{'n': 1, 'at': now()}", null, { n: 1, at: '2001-09-09T01:46:40.000Z' }],
  ["payload + duration('1h')", '2026-01-01T00:00:00Z', '2026-01-01T01:00:00.000Z'],
  ['payload < now()', '2001-09-09T01:46:39.000Z', true],
  ["payload.join('-')", ['a', 'b'], 'a-b'],
  ["payload.join('-')", [], ''],
  ["payload.matches('(a+)+$')", `${'a'.repeat(5000)}!`, false],
  ['type(payload) == map', { a: 1 }, true],
  ['config.apiKey', null, 'k'],
])('%s', (source, payload, expected) => {
  expect(evaluate(source, payload)).toEqual(expected);
});

test('keys that JavaScript gives a meaning are plain data', () => {
  const payload = JSON.parse('{"constructor": "c", "__proto__": {"a": 1}}');
  const source = '[payload.constructor, payload.__proto__.a, size(payload), has(payload.toString)]';
  expect(evaluate(source, payload)).toEqual(['c', 1, 2, false]);
  expect(Object.keys(evaluate("{'__proto__': 1}"))).toEqual(['__proto__']);
});

test.each(builtInFunctions)('the example of $signature holds', ({ example }) => {
  expect(evaluate(example)).toBe(true);
});

test.each([
  ['payload[payload.key]', /is missing/],
  ['int(payload.key)', /`int` cannot take text/],
  ['payload.key + 1', /`\+` cannot take text and a number/],
  ['timestamp(payload.key)', /`timestamp` cannot take/],
  ["'a'.matches(payload.key + '(')", /not valid/],
  ['1 / (size(payload.key) * 0)', /divides by zero/],
])('%s fails without quoting the message', (source, reason) => {
  expect(() => evaluate(source, { key: 'private' })).toThrow(reason);
  expect(() => evaluate(source, { key: 'private' })).not.toThrow(/private/);
});

test.each([
  ['paylaod.id', 0, /`payload`/],
  ['1 + lowr(payload)', 4, /`lower`/],
  ['payload.lower()', 8, /`lower\(value\)`/],
  ["startsWith(payload, 'a')", 0, /`value.startsWith/],
  ['md5()', 0, /md5\(bytes\)/],
  ['config.apikey', 7, /`apiKey`/],
  ['request.param.id', 8, /`params`/],
  ['config.apiKey > 5', 0, /Convert/],
  ["payload.a = 'x'", 10, /`==`/],
  ['payload.a and payload.b', 10, /`&&`/],
  ["payload.matches('(?=a)')", 16, /RE2/],
])('%s does not compile', (source, index, remedy) => {
  expect(() => language.expression(source)).toThrow(
    expect.objectContaining({ index, remedy: expect.stringMatching(remedy) }),
  );
});

test('a condition must be true or false', () => {
  expect(() => language.condition("'yes'")).toThrow(/true or false/);
  expect(() => language.condition('payload')({ payload: 1 })).toThrow(/not a number/);
});

test('whatever the CEL library can evaluate gives the same result here', () => {
  const combine = (left, operators, right) =>
    fc.tuple(left, fc.constantFrom(...operators), right).map((parts) => `(${parts.join(' ')})`);
  const { bool } = fc.letrec((tie) => ({
    int: fc.oneof(
      { maxDepth: 3 },
      fc.integer({ min: -9, max: 9 }).map(String),
      combine(tie('int'), ['+', '-', '*', '/', '%'], tie('int')),
      fc.tuple(tie('bool'), tie('int'), tie('int')).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
    ),
    bool: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('true', 'false', 'payload.gone'),
      combine(tie('int'), ['<', '<=', '==', '!=', '>', '>='], tie('int')),
      combine(tie('bool'), ['&&', '||'], tie('bool')),
      fc.tuple(tie('int'), tie('int')).map(([a, b]) => `!(${a} in [0, ${b}])`),
    ),
  }));
  const outcome = (run) => {
    try {
      return run();
    } catch {
      return 'fails';
    }
  };
  fc.assert(
    fc.property(bool, (source) => {
      const expected = outcome(() => reference(source, { payload: {} }));
      expect(outcome(() => evaluate(source, {}))).toBe(expected);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
