import fc from 'fast-check';
import { JSONPath } from 'jsonpath-plus';
import { describe, expect, test } from 'vitest';
import { Decimal } from '../../../engine/core/numbers.ts';
import { SyntaxProblem } from '../../../engine/language/expression/expression.ts';
import { compileFirst, compilePath } from '../../../engine/language/jsonpath/compile.ts';
import { open, withSteps } from '../../components/steps/flows.ts';

const select = (path, document) => compilePath(path)(document);

const [ann, bo] = [
  { kind: 'x', age: 30, tags: ['a', 'b'], pets: [{ legs: 4 }] },
  { kind: 'y', age: 7.5, tags: [], pets: [{ legs: 2 }] },
];
const shop = { people: { u1: ann, u2: bo }, least: 18, 'a.b c': { n: 1 }, '@id': { n: 2 } };

test.each([
  ['$.people.*~', ['u1', 'u2']],
  ["$.people[?(@.kind === 'y')]", [bo]],
  ["$.people[?(@.kind !== 'y')]~", ['u1']],
  ['$..pets[?(@.legs === 2)]^^.kind', ['y']],
  ['$.people[?(@.age > @root.least)].kind', ['x']],
  ["$.people[?(@property === 'u2')].age", [7.5]],
  ['$.people.*.tags[?(@parent.age > 18)]', ['a', 'b']],
  ["$.people[?(@path === \"$['people']['u1']\")].kind", ['x']],
  ['$.people.u1.tags[(@.length-1)]', ['b']],
  ['$.people.u1.tags[-1:]~', [1]],
  ['$.people.*.age@integer()', [30]],
  ['$.people.u1[kind,age]~', ['kind', 'age']],
  ['$.people[?(@.kind.match(/^Y/i))]~', ['u2']],
  ['$.people[?(@.pets[?(@.legs === 4)])].kind', ['x']],
  ["$['a.b c'].*~", ['n']],
  ['$["a.b c"].*~', ['n']],
])('%s gives what it does in JSONPath Plus', (path, expected) => {
  expect(select(path, shop)).toEqual(expected);
  expect(compileFirst(path)(shop)).toEqual(expected[0]);
  expect(JSONPath({ path, json: shop })).toEqual(expected);
});

test('the segments before an operator mean what they do in RFC 9535', () => {
  const keys = ['a', 'b', '@id', '#text', '*', 'x.y', '^', '$'];
  const segment = fc.constantFrom(
    ...['.a', '.b', '.*', '[*]', '[0]', '[0,1]', '[1:]', '[:-1]', '[::2]', '..a', '..[0]'],
    ...keys.map((key) => `['${key}']`),
  );
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.nat(),
      fc.array(tie('tree'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'b', '@id', '#text', 'x.y'), tie('tree')),
    ),
  }));
  fc.assert(
    fc.property(fc.array(segment, { minLength: 1, maxLength: 3 }), tree, (segments, value) => {
      const path = `$.a${segments.join('')}`;
      const numbers = select(path, { a: value }).filter((each) => typeof each === 'number');
      expect(select(`${path}@number()`, { a: value })).toEqual(numbers);
    }),
    { seed: 9535, numRuns: 2000 },
  );
  expect(select('$[*].n^[0]', [{ n: 1, 0: 'own', below: ['other'] }])).toEqual(['own']);
});

test('a path that RFC 9535 accepts keeps its meaning', () => {
  const rows = [{ on: false, n: '1', sign: '^' }];
  expect(select('$[?(@.on)].n', rows)).toEqual(['1']);
  expect(select('$[?(@.n == 1)]', rows)).toEqual([]);
  expect(select("$[?(@.sign == '^')].on", rows)).toEqual([false]);
});

test('an item that lacks a member does not match, and an empty list has no last item', () => {
  expect(select('$[?(@.a.b === 1)]~', [null, {}, { a: { b: 1 } }])).toEqual([2]);
  expect(select('$[(@.length-1)]', [])).toEqual([]);
  expect(select('$.*~', null)).toEqual([]);
});

test('long numbers and bytes come out as they went in, and the data is not changed', () => {
  const row = {
    id: 2n ** 60n + 1n,
    sum: new Decimal('0.12345678901234567891'),
    raw: Buffer.from('a'),
  };
  expect(select('$[?(@.id !== 0)].*', [row])).toEqual(Object.values(row));
  expect(select('$..*~', row)).toEqual(['id', 'sum', 'raw']);
  expect(select('$.*@number()', row)).toEqual([row.id, row.sum]);
  expect(select("$[?(@.tags.pop() === 'b')].tags", [ann])).toEqual([['a', 'b']]);
});

test('a key from the data is never read as more path', () => {
  for (const pick of ['*', '..', 'a,b', '?(true)']) {
    expect(select('$[(@.pick)]', { pick, a: 1 })).toEqual([]);
    expect(select('$[(@.pick)]', { pick, a: 1, [pick]: 2 })).toEqual([2]);
  }
});

test('a script that cannot be run fails, and quotes no data', () => {
  expect(() => select("$[?(@.name.startWith('a') === true)]", [{ name: 'private' }])).toThrow(
    expect.objectContaining({ code: 'mapping', message: expect.not.stringContaining('private') }),
  );
});

test('the data and the work are limited', () => {
  const tooLarge = expect.objectContaining({ code: 'too-large' });
  expect(select('$.*~', { a: 'x'.repeat(1_000_000) })).toEqual(['a']);
  expect(() => select('$.*~', { a: 'x'.repeat(1_100_000) })).toThrow(tooLarge);
  expect(() => select('$[?(@root.includes(@ + 1))]', Array(50_000).fill(1))).toThrow(tooLarge);
});

describe('a slip is still an error', () => {
  test.each([
    ['people.*~', 'Start with `$`'],
    ["$.people[?(@.kind === 'y']", 'Compare'],
    ['$.people[?(@.kind === y)]', 'in quotes'],
    ["$.people[?(@.kind = 'y')]~", '==='],
    ['$.people[?(@.kind === )]', '==='],
    ['$.people[?(length(@.tags) === 1)]', '==='],
    ['$.people[?(@.id === 9007199254740993)]', '==='],
    ['$.first name~', "`['…']`"],
    ['$.people.~', '$.items[0].name'],
    ['$.people.*~.kind', 'Nothing can follow'],
    ['$.tags[-1]^', '`[-1:]`'],
    ["$['a','b']~", '`[a,b]`'],
    ['$.people.*@strng()', '$.items[0].name'],
  ])('%s', (path, remedy) => {
    expect(() => compilePath(path)).toThrow(SyntaxProblem);
    expect(() => compilePath(path)).toThrow(
      expect.objectContaining({ remedy: expect.stringContaining(remedy) }),
    );
  });
});

test('a mapping takes the dialect in `each` and in its fields', async () => {
  const { main } = await open(
    withSteps(`
- extract:
    each: $.people[?(@.kind === 'x')]
    fields:
      last: { path: "$.tags[(@.length-1)]" }
      first: { bodyPath: $.people.*~ }`),
  );
  expect((await main(shop)).flatMap(({ payload }) => payload)).toEqual([
    { last: 'b', first: 'u1' },
  ]);
});
