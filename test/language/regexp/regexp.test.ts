import fc from 'fast-check';
import { expect, test } from 'vitest';
import { limited } from '../../../engine/core/work.ts';
import { boundedRegExp } from '../../../engine/language/regexp/index.ts';
import { compileProgram } from '../../../engine/language/regexp/program.ts';
import { search } from '../../../engine/language/regexp/search.ts';
import { isAnchored, parseRegExp } from '../../../engine/language/regexp/syntax.ts';

const RUNS = 300;
const atoms = String.raw`a a b b . \s \w \W [^a] [ab] [^] [\]] \p{Lu} \n \x61 \u0062 \u{1F600} \uD83D\uDE00 😀 \. \1 \2 \k<n>`;
const counts = ['', '', '', '*', '+', '?', '*?', '+?', '??', '{2}', '{0,2}', '{1,}', '{1,30}?'];
const joined = (...parts) => fc.tuple(...parts).map((each) => each.join(''));
const { pattern } = fc.letrec((tie) => {
  const inside = (...openers) =>
    joined(fc.constantFrom(...openers), tie('pattern'), fc.constant(')'));
  const count = fc.constantFrom(...counts);
  const row = fc.array(tie('piece'), { maxLength: 3 }).map((pieces) => pieces.join(''));
  return {
    piece: fc.oneof(
      { maxDepth: 2 },
      { weight: 4, arbitrary: joined(fc.constantFrom(...atoms.split(' ')), count) },
      fc.constantFrom('^', '$', '\\b'),
      { weight: 2, arbitrary: joined(inside('(', '(', '(?:'), count) },
      inside('(?=', '(?!', '(?<=', '(?<!'),
    ),
    pattern: fc.oneof(row, row, joined(row, fc.constant('|'), row)),
  };
});
const text = fc.string({ unit: fc.constantFrom(...'aaabbA .\n\u00a0😀'), maxLength: 6 });

/** V8 also tries between the halves of a surrogate pair, which the standard does not. */
function standardTest(source, flags, subject) {
  return new RegExp(`^[^]*?(?:${source})`, flags).test(subject);
}

test('the search agrees with JavaScript', () => {
  const flags = fc.constantFrom('u', 'u', 'iu');
  const texts = fc.array(text, { minLength: 8, maxLength: 8 });
  const agrees = fc.property(pattern, pattern, flags, texts, (first, second, flag, subjects) => {
    const source = first.length % 2 ? `^(?<n>${first})(${second})$` : `(${first})(?<n>${second})`;
    const syntax = parseRegExp(source, flag);
    const program = compileProgram(syntax, 16);
    for (const subject of subjects) {
      const found = search(program, subject, isAnchored(syntax.term));
      expect(found).toBe(standardTest(source, flag, subject));
    }
  });
  fc.assert(agrees, { seed: 1, numRuns: RUNS });
});

const long = 'a'.repeat(20_000);

test.each([
  [String.raw`^(\w+\s?)*$`, `${long}!`, false],
  [String.raw`^(\w+\s?)*$`, `${long} b`, true],
  [String.raw`^(?=.*\d)(?!.*x)(\w+\s?)*$`, `${long}1!`, false],
  ['^(?=(a|aa)+$)', `${long}!`, false],
  ['(?<=^(a+)+)!', `b${long}!`, false],
  [String.raw`^(\w{1,20}\s?){1,50}$`, `${'a'.repeat(200)}!`, false],
  ['a*a*a*a*b', long, false],
  ['^(a|b){1,2147483647}$', long, true],
  [String.raw`^(["'])(?:a|b)*\1$`, `"${long}"`, true],
])('%s is decided within the limit', (source, subject, matches) => {
  expect(limited(boundedRegExp(source, 'u').test, subject)).toBe(matches);
});

test('back-references that run away are refused', () => {
  const { test: matches } = boundedRegExp(String.raw`^(a+)+\1$`, 'u');
  expect(() => limited(matches, `${'a'.repeat(40)}!`)).toThrow(/more steps/);
});
