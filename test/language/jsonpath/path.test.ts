import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { SyntaxProblem } from '../../../engine/language/expression/expression.ts';
import { compileFirst, compilePath } from '../../../engine/language/jsonpath/compile.ts';

const select = (path, document) => compilePath(path)(document);

describe('paths', () => {
  const order = {
    lines: [
      { kind: 'x', price: 0.25 },
      { kind: 'y', price: 2, gift: false },
      { kind: 'z', price: 0, gift: null },
    ],
    'a,b c': 3,
    'content-type': 'text',
    limit: 1,
  };

  test.each([
    ['$.lines[-1].kind', ['z']],
    ['$.lines[*].price', [0.25, 2, 0]],
    ["$['a,b c']", [3]],
    ['$.content-type', ['text']],
    ['$.lines[:0]', []],
    ['$.lines[::-1].kind', ['z', 'y', 'x']],
    ['$..gift', [false, null]],
    ['$.lines[?@.gift].kind', ['y', 'z']],
    ['$.lines[?@.price > $.limit].kind', ['y']],
    ['$.lines[?@[?@ > $.limit]].kind', ['y']],
    ['$.lines[?@.price == 0.25].kind', ['x']],
    ['$.lines[?0.025e1 >= @.price && @.price != 0.0].kind', ['x']],
    ["$.lines[?@.kind == ' 0.5']", []],
    ["$.lines[?@.kind == 'x' || @.kind == 'y' && @.price == 7].kind", ['x']],
    ["$.lines[?@.price == 7 && @.kind == 'y' || @.kind == 'x'].kind", ['x']],
    ["$.lines[?!(@.kind == 'x' || @.kind == 'y')].kind", ['z']],
    ["$.lines[?match(@.kind, '[x-y]')].kind", ['x', 'y']],
  ])('%s', (path, expected) => {
    expect(select(path, order)).toEqual(expected);
    expect(compileFirst(path)(order)).toBe(expected[0]);
  });

  test.each(['__proto__', 'constructor', 'length', 'toString', '*', '^', '..', '$', '?(keep(@))'])(
    'the key %s is plain data',
    (key) => {
      const holder = JSON.parse(`{"${key}": {"n": 1}}`);
      const document = [holder, {}, [1], 'text'];
      expect(select(`$[*]['${key}']`, document)).toEqual([{ n: 1 }]);
      expect(select(`$..['${key}'].n`, document)).toEqual([1]);
      expect(select(`$[?@['${key}']]`, document)).toEqual([holder]);
      expect(select('$[0][?@.n].n', document)).toEqual([1]);
      expect(compileFirst(`$['${key}']`)([1])).toBeUndefined();
    },
  );

  test('big integers are compared by every digit', () => {
    const ids = [9007199254740993n, 9007199254740994n, 5, '9007199254740993'];
    expect(select('$[?@ == 9007199254740993]', ids)).toEqual([9007199254740993n]);
    expect(select('$[?@ < $[1]]', ids)).toEqual([9007199254740993n, 5]);
    expect(select('$[?@ > 1e15]', ids)).toEqual(ids.slice(0, 2));
    expect(select('$..*', [ids])).toEqual([ids, ...ids]);
  });

  test('text is measured and ordered by code point', () => {
    expect(select('$[?length(@) == 1]', ['😀', 'ab'])).toEqual(['😀']);
    expect(select("$[?@ > '\uffee']", ['😀', 'a'])).toEqual(['😀']);
  });

  test('a pattern that would backtrack for years ends, also when the data supplies it', () => {
    const document = { pattern: '(a+)+b', texts: ['a'.repeat(5000), 'aab'] };
    expect(select("$.texts[?match(@, '(a+)+b')]", document)).toEqual(['aab']);
    expect(select('$.texts[?search(@, $.pattern)]', document)).toEqual(['aab']);
    expect(select('$.texts[?search(@, $.pattern)]', { ...document, pattern: '(' })).toEqual([]);
  });

  test('a library is loaded only for a path that needs it', () => {
    const script = `
      import { createRequire } from 'node:module';
      import { compilePath } from './dist/language/jsonpath/compile.js';
      const { cache } = createRequire(import.meta.url);
      for (const path of ['$.a[*][-1]', '$..a', '$[?match(@, "a")]', '$.*~']) {
        compilePath(path);
        const names = ['re2js', 'jsonpath-plus'];
        console.log(names.filter((name) => Object.keys(cache).some((file) => file.includes(name))));
      }`;
    const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script]);
    expect(String(printed)).toBe("[]\n[]\n[ 're2js' ]\n[ 're2js', 'jsonpath-plus' ]\n");
  });
});

describe('a path that is not valid', () => {
  test.each([
    ['', 0, 'ends too soon', 'Start with `$`'],
    ['items.name', 0, "expected '$'", 'Start with `$`'],
    ['${{ payload.a }}', 1, "found '{'", 'Nothing is substituted'],
    ['$.a.', 4, 'ends too soon', '$.items[0].name'],
    ['$.a ', 4, 'trailing whitespace', 'Remove the space'],
    ['$.a.0', 4, "unexpected '0'", '`[0]`'],
    ['$.first name', 8, "found 'n'", "`['…']`"],
    ['$.a[]', 3, 'empty', '`[*]`'],
    ['$.a.length()', 10, "'('", 'inside a filter'],
    ['$[1:5 2]', 5, 'colon', '$.items[0].name'],
    ['$[?@.a === 1]', 1, 'neither', '`==`'],
    ['$[?@.a > 0.5 && @.b = 1]', 20, "'='", '`==`'],
    ['$[?@.a == open]', 10, 'unexpected', 'in quotes'],
    ['$[?@.a =~ /x/]', 7, "'='", 'match('],
    ['$[?!@.a == 1]', 4, 'not a single value', 'literal'],
    ['$[?@.a && length(@)]', 10, 'neither a path nor a test', 'comparison'],
    ["$[?@.a > 0.5 && match(@.b, '\\\\d')]", 28, 'regular expression', '`[0-9]`'],
    ["$[?match(@, '(?=a)')]", 13, 'regular expression', 'look-arounds'],
  ])('%j', (path, index, cause, remedy) => {
    for (const compile of [compilePath, compileFirst]) {
      expect(() => compile(path)).toThrow(SyntaxProblem);
      expect(() => compile(path)).toThrow(
        expect.objectContaining({
          index,
          message: expect.stringContaining(cause),
          remedy: expect.stringContaining(remedy),
        }),
      );
    }
  });

  test('is refused when it is nested without end', () => {
    const path = `$[?${'('.repeat(50_000)}@${')'.repeat(50_000)}]`;
    expect(() => compilePath(path)).toThrow('nested too deep');
  });
});
