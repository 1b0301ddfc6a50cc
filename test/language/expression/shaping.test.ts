import { describe, expect, test } from 'vitest';
import { parseJson, stringifyJson } from '../../../engine/formats/json/json.ts';
import { start } from '../../support/engine.ts';
import { evaluate, language } from './evaluate.ts';

const onJson = (source, json) => stringifyJson(evaluate(source, parseJson(json)));

describe('groupBy', () => {
  test.each([
    ['[]', '{}'],
    ['["b","a","b"]', '{"b":["b","b"],"a":["a"]}'],
    ['[1,"1",true]', '{"1":[1,"1"],"true":[true]}'],
    [
      '[9007199254740993,9007199254740992]',
      '{"9007199254740993":[9007199254740993],"9007199254740992":[9007199254740992]}',
    ],
    [
      '["__proto__","constructor","__proto__"]',
      '{"__proto__":["__proto__","__proto__"],"constructor":["constructor"]}',
    ],
  ])('groups %s', (json, groups) => {
    expect(onJson('payload.groupBy(x, x)', json)).toBe(groups);
  });

  test('its groups can be looked up and summed', () => {
    const parcels = ['__proto__', 'fr', '__proto__'].map((to, kg) => ({ to, kg }));
    const totals = 'payload.groupBy(p, p.to).transformMap(to, all, sum(all.map(p, p.kg)))';
    expect(stringifyJson(evaluate(totals, parcels))).toBe('{"__proto__":2,"fr":1}');
    expect(evaluate('payload.groupBy(p, p.kg)[1]', parcels)).toEqual([parcels[1]]);
  });

  test.each([
    [null, 'cannot be null. Give such items a key with `coalesce`'],
    [{ a: 1 }, 'cannot be a map'],
    [[1], 'cannot be a list'],
  ])('the key %j fails', (key, cause) => {
    expect(() => evaluate('payload.groupBy(x, x)', [key])).toThrow(cause);
  });

  test('200,000 items stay within the limit on work, and their square does not', () => {
    const items = Array.from({ length: 200_000 }, (_, at) => `k${at}`);
    expect(evaluate('size(payload.groupBy(x, x))', items)).toBe(200_000);
    expect(() => evaluate('payload.all(y, payload.groupBy(x, 1) != null)', items)).toThrow('steps');
  });
});

test.each([
  ['{"a":null,"b":{"c":[null,{"d":null}],"e":null}}', '{"b":{"c":[{}]}}'],
  ['[0,false,"",[],{},null,0.12345678901234567891]', '[0,false,"",[],{},0.12345678901234567891]'],
  ['{"__proto__":{"a":null,"b":1},"constructor":null}', '{"__proto__":{"b":1}}'],
])('withoutNulls drops the nulls of %s from a copy', (json, left) => {
  expect(onJson('[withoutNulls(payload), payload]', json)).toBe(`[${left},${json}]`);
});

test.each([
  ["'text'.groupBy(x, x)", 'can never fit'],
  ['payload.groupBy(x, x) + 1', 'map + int'],
  ['payload.groupBy(x, [x.a, x.b])', 'cannot be a list'],
  ['payload.groupBy(x)', 'another number of arguments'],
  ["groupBy(payload, 'a')", 'There is no function'],
  ['withoutNulls(config.apiKey)', 'withoutNulls(string)'],
  ['withoutNulls([1]) + 1', 'list + int'],
])('%s is refused before it runs', (source, message) => {
  expect(() => language.expression(source)).toThrow(message);
});

const inModule = `export default () => ['groupBy', 'withoutNulls'].map((name) => (
  { signature: name + '(list): string', description: '', example: '', build: () => () => 'own' }))`;
test.each([
  `functions: { groupBy(list): "'own'", withoutNulls(list): "'own'" }`,
  'modules: [./own.mjs]',
])("a project's own functions keep their meaning: %s", async (own) => {
  const { run } = await start({
    'flows/own.mjs': inModule,
    'flows/main.yaml': `${own}
flows:
  a:
    from: { http: { method: POST, path: / } }
    steps:
      - return: { value: "\${{ [groupBy([1]), withoutNulls([1]), [1].groupBy(n, n)] }}" }`,
  });
  expect(await run('a')).toMatchObject([{ payload: ['own', 'own', { 1: [1] }] }]);
});

test.each([
  ["max([duration('90s'), duration('1h')])", '3600s'],
  ["[duration('9s'), duration('10s')].min() == duration('9s')", true],
  ["['2h', '-1s', '-2s', '500ms'].map(t, duration(t)).sort()", ['-2s', '-1s', '0.5s', '7200s']],
  ["[duration('9s'), duration('10s')].isSorted()", true],
  ["max(['9s', '10s', '1st'])", '9s'],
  ["min(['9m', '10m'])", '10m'],
])('durations are ordered by length, and other text is not: %s', (source, result) => {
  expect(evaluate(source)).toEqual(result);
});
