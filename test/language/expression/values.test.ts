import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson, stringifyJson } from '../../../engine/formats/json/json.ts';
import { toText } from '../../../engine/language/expression/template.ts';
import { evaluate, language } from './evaluate.ts';

const LONG = '1234567890.123456789012';
const payload = parseJson(`{"long": ${LONG}, "next": ${LONG}1, "php": 19.989999999999998, "n": 7}`);

test.each([
  ['[round(1.005, 2), round(-2.5, 0), round(8.345, 2), round(1e21, 1)]', '[1.01,-3,8.35,1e+21]'],
  ['round(123456789012345678, -1)', '123456789012345680'],
  ["[fixed(-0.001, 2), fixed(2, 2), fixed(0.5, 0)].join(' ')", '0.00 2.00 1'],
  ['fixed(payload.long, 11)', '1234567890.12345678901'],
  ['[7 / 2, payload.n / 2, int(payload.n) / 2, div(payload.n, 2), div(-7, 2)]', '[3,3.5,3,3,-3]'],
  ['payload.long', LONG],
  ['-payload.long', `-${LONG}`],
  ["{'a': [payload.long]}", `{"a":[${LONG}]}`],
  ['string(payload.long)', LONG],
  ['max([payload.long, payload.next])', `${LONG}1`],
  ['size(distinct([payload.long, payload.next]))', '2'],
  ['payload.long + 1', '1234567891.1234567'],
  ['payload.php == 19.99', 'true'],
  ['keyedHash(payload.php) == keyedHash(19.99)', 'true'],
  ['0.00000005', '0.00000005'],
  ['1e21', '1000000000000000000000'],
  [
    "toCsv([{'a': '-5.50', 'b': 5e-8, 'c': '-1+1', 'd': '+491'}], ['a', 'b', 'c', 'd'])",
    "a,b,c,d\r\n-5.50,0.00000005,'-1+1,'+491\r\n",
  ],
  [
    "['😀b'.charAt(1), '😀😀b'.indexOf('b'), '😀b'.split(''), 'a😀'.reverse()]",
    '["b",2,["😀","b"],"😀a"]',
  ],
  ["'baaac'.findAll('a*')", '["","aaa",""]'],
  ["['😀a'.findAll('.'), 'a'.findAll('b'), 'a'.findAll('a', 0)]", '[["😀","a"],[],[]]'],
  ["replace('😀', '', '-')", '-😀-'],
  ["'\\uff5e' < '😀'", 'true'],
  ["'Basic ' + fromHex('6869')", 'Basic aGk='],
  ["[b'é'.hex(), br'\\n'.hex(), r'\\']", '["c3a9","5c6e","\\\\"]'],
  ["{'a-b': .5}.`a-b`", '0.5'],
  ["[?payload.?none, ?payload.?n, payload[?'none']]", '[7,null]'],
  ['cel.bind(x, payload.?none, x.orValue(1))', '1'],
  ['[[1]].map(lists, lists.size())', '[1]'],
])('%s', (source, text) => {
  expect(toText(evaluate(source, payload))).toBe(text);
});

test.each([
  ...['', ' 1', '0x10', '0b11', '1.5', '1e3'].map((text) => ['int(payload)', text]),
  ...['', '0x10', '1,5'].map((text) => ['double(payload)', text]),
  ['string(fromHex(payload))', 'ff'],
  ['duration(payload)', 'h'],
  ["'a'.findAll(payload)", '('],
])('%s refuses %j', (source, text) => {
  expect(() => evaluate(source, text)).toThrow(expect.objectContaining({ code: 'expression' }));
});

test.each([
  'config.apiKey == 5',
  'payload.n - config.apiKey',
  'payload.n < [1]',
  'config.apiKey in [1, 2]',
  "size(payload) + 'a'",
  "payload.a.size().startsWith('a')",
  'payload.all(x, size(x))',
  "math.abs('1')",
  'timestamp(0) * 2',
])('%s can never work, and says so before it runs', (source) => {
  expect(() => language.expression(source)).toThrow('can never fit');
});

test('any decimal passes through JSON with its value', () => {
  const digits = (pattern) => fc.stringMatching(pattern);
  fc.assert(
    fc.property(digits(/^-?[1-9]\d{0,25}$/), digits(/^\d{0,25}[1-9]$/), (whole, fraction) => {
      const json = `{"text":"1.5 ${whole}.${fraction}","list":[${whole}.${fraction}]}`;
      expect(stringifyJson(parseJson(json))).toBe(json);
    }),
    { seed: 13, numRuns: 300 },
  );
});

test('rounding agrees with Intl, which also goes by the decimal digits', () => {
  const options = { minimumFractionDigits: 2, maximumFractionDigits: 2, useGrouping: false };
  const intl = new Intl.NumberFormat('en', { ...options, signDisplay: 'negative' });
  fc.assert(
    fc.property(fc.integer(), (thousandths) => {
      const number = thousandths / 1000;
      expect(evaluate('fixed(payload, 2)', number)).toBe(intl.format(`${number}`));
    }),
    { seed: 13, numRuns: 300 },
  );
});

test.each([
  ['"Lee, Ann" <a@x.example>', ['a@x.example']],
  ['b@x.example <a@x.example>', ['a@x.example']],
  [
    'a@x.example, Bo <b@x.example>;c@x.example d@x.example',
    [...'abcd'].map((n) => `${n}@x.example`),
  ],
  ["'+a@x.example", ['+a@x.example']],
  ["mailto:o'hara@x.example", ["o'hara@x.example"]],
  ['Exported by a@x.example', ['Exported by a@x.example']],
  ['ann,lee@x.example', ['ann', 'lee@x.example']],
  [' ', []],
])('emailsIn(%j)', (text, entries) => {
  expect(evaluate('emailsIn(payload)', text)).toEqual(entries);
});
