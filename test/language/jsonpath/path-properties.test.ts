import fc from 'fast-check';
import { JSONPathEnvironment } from 'json-p3';
import { expect, test } from 'vitest';
import { SyntaxProblem } from '../../../engine/language/expression/expression.ts';
import { compileFirst, compilePath } from '../../../engine/language/jsonpath/compile.ts';

// json-p3 matches patterns against anything as text, where RFC 9535 matches only strings.
const oracle = new JSONPathEnvironment();
for (const name of ['match', 'search']) {
  const lenient = oracle.functionRegister.get(name);
  const call = (text, pattern) => typeof text === 'string' && lenient.call(text, pattern);
  oracle.functionRegister.set(name, { ...lenient, call });
}
const query = (path, value) => oracle.query(path, value);

const key = fc.constantFrom('a', 'a', 'b', 'b', '0', '*', 'a,b', '', 'é', '$', '@.a', '^');
const scalar = fc.constantFrom(null, true, false, 0, 1, -1, 1.5, '', 'a', 'ab', '1', 'a\nb');
const { document } = fc.letrec((tie) => ({
  document: fc.oneof(
    fc.array(tie('value'), { maxLength: 5 }),
    fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
  value: fc.oneof({ maxDepth: 3 }, scalar, tie('document')),
}));

const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const several = (part, minLength, maxLength, separator = '') =>
  fc.array(part, { minLength, maxLength }).map((texts) => texts.join(separator));

const name = key.map((text) => `'${text}'`);
const index = fc.integer({ min: -4, max: 4 }).map(String);
const bound = fc.oneof(index, fc.constant(''));
const origin = fc.constantFrom('@', '@', '@', '$');
const singular = joined(origin, several(joined('[', fc.oneof(name, index), ']'), 0, 2));
const pattern = fc.constantFrom("'a'", "'a.*'", "'a.b'", "'[^a]+'", "'(a|1)b?'", "'\\\\p{Ll}{2}'");

const { path } = fc.letrec((tie) => ({
  path: joined('$', several(tie('segment'), 1, 3)),
  segment: fc.oneof(
    fc.constantFrom('.a', '.b', '.*', '..a', '..*'),
    joined(fc.constantFrom('[', '[', '..['), several(tie('selector'), 1, 2, ', '), ']'),
  ),
  selector: fc.oneof(name, index, fc.constant('*'), joined(bound, ':', bound, ':', bound), {
    weight: 3,
    arbitrary: joined('?', tie('test')),
  }),
  // In a filter within a filter, json-p3 takes `$` for the outer `@` and not for the document.
  inner: tie('segment').map((text) => text.replace(/(?<!')\$/g, '@')),
  nodes: joined(origin, fc.oneof({ maxDepth: 1 }, fc.constantFrom('.*', '..a'), tie('inner'))),
  operand: fc.oneof(
    { weight: 3, arbitrary: singular },
    { weight: 2, arbitrary: scalar.map((value) => JSON.stringify(value)) },
    joined('length(', singular, ')'),
    joined(fc.constantFrom('count(', 'value('), origin, fc.constantFrom('.*', '..a', '.b'), ')'),
  ),
  test: fc.oneof(
    { maxDepth: 2 },
    joined(tie('operand'), fc.constantFrom('==', '!=', '<', '<=', '>', '>='), tie('operand')),
    singular,
    tie('nodes'),
    joined(fc.constantFrom('match(', 'search('), singular, ', ', pattern, ')'),
    joined(fc.constantFrom('!(', '('), tie('test'), ')'),
    joined(tie('test'), fc.constantFrom(' && ', ' || '), tie('test')),
  ),
}));

test('a path matches what json-p3 finds, in the same order', () => {
  let matched = 0;
  fc.assert(
    fc.property(path, document, (text, value) => {
      const expected = query(text, value).values();
      expect(compilePath(text)(value)).toEqual(expected);
      expect(compileFirst(text)(value)).toBe(expected[0]);
      if (expected.length > 0) matched++;
    }),
    { seed: 9535, numRuns: 3000 },
  );
  expect(matched).toBeGreaterThan(500);
});

test('every slice of a short list is that of json-p3', () => {
  const bounds = ['', -6, -4, -3, -1, 0, 1, 3, 4, 6];
  const list = [0, 1, 2, 3];
  for (const start of bounds) {
    for (const stop of bounds) {
      for (const step of bounds) {
        const text = `$[${start}:${stop}:${step}]`;
        expect(compilePath(text)(list), text).toEqual(query(text, list).values());
      }
    }
  }
});

test('a damaged path is refused at a place within it, or else means what json-p3 says', () => {
  const mark = fc.constantFrom('', ...`.[]()?@$*,:'"!=<& -\\`);
  fc.assert(
    fc.property(path, fc.nat(), mark, document, (text, place, inserted, value) => {
      const at = place % text.length;
      const damaged = text.slice(0, at) + inserted + text.slice(at + 1);
      let select;
      try {
        select = compilePath(damaged);
      } catch (error) {
        expect(error).toBeInstanceOf(SyntaxProblem);
        expect(error.index).toBeGreaterThanOrEqual(0);
        expect(error.index).toBeLessThanOrEqual(damaged.length);
        return;
      }
      expect(select(value)).toEqual(query(damaged, value).values());
    }),
    { seed: 9535, numRuns: 2000 },
  );
});
