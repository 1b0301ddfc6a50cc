import { createRequire } from 'node:module';
import { Failure } from '../../core/failure.ts';
import { isRepeated, spend } from '../../core/work.ts';

export interface Matcher {
  (text: string): boolean;
  /** Returns the first match, or empty text if there is none. */
  find(text: string): string;
  /** Returns at most `limit` matches, or all of them if `limit` is negative. */
  findAll(text: string, limit: number): string[];
}

const MAX_DATA_PATTERN = 10_000;

const SMALL_PATTERN = 64;
const STEPS = {
  match: 3,
  find: 50,
  compile: 2000,
  instruction: 500,
  unicodeClass: 50_000,
  foldedRange: 2_000_000,
};
const TOKEN = /\\[pPx]\{\w*\}|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\\\]])*\]?|\{(\d+),?(\d*)\}|./gs;

let library: typeof import('re2js') | undefined;

/**
 * Compiles a regular expression with RE2, which takes linear time on any text. It returns
 * `undefined` for an invalid pattern. A match may be anywhere in the text, unless `whole` is set.
 */
export function compilePattern(source: string, whole = false): Matcher | undefined {
  library ??= createRequire(import.meta.url)('re2js') as typeof import('re2js');
  try {
    const compiled = library.RE2JS.compile(source);
    function test(text: string): boolean {
      if (isRepeated()) spend(text.length);
      return whole ? compiled.testExact(text) : compiled.test(text);
    }
    function find(text: string): string {
      const search = compiled.matcher(text);
      spend(STEPS.find + text.length);
      return search.find() ? (search.group() ?? '') : '';
    }
    function findAll(text: string, limit: number): string[] {
      const [search, size] = [compiled.matcher(text), sizeOf(source)];
      const found: string[] = [];
      for (let from = 0; found.length !== limit; from = search.end()) {
        // Each search may read to the end of the text before it settles for a short match.
        spend(STEPS.find + size * (text.length - from));
        if (!search.find()) break;
        const match = search.group() ?? '';
        // As in Go, an empty match directly after another match does not count.
        if (match || found.length === 0 || search.start() > from) found.push(match);
      }
      return found;
    }
    return Object.assign(test, { find, findAll });
  } catch (error) {
    if (error instanceof library.RE2JSException) return undefined;
    throw error;
  }
}

/** Estimates the size of the compiled pattern, in which a count such as `{20}` is written out. */
function sizeOf(source: string): number {
  const opened: number[] = [];
  let size = 0;
  let last = 0;
  for (const [token, least, most] of source.matchAll(TOKEN)) {
    if (token === '(') opened.push(size);
    if (least === undefined) {
      size++;
      last = token === ')' ? size - (opened.pop() ?? 0) : 1;
    } else {
      // RE2 refuses a larger count.
      size += last * Math.max(0, Math.min(Number(most || least), 1000) - 1);
    }
  }
  return size;
}

export function checkDataPattern({ length }: string): void {
  if (length <= MAX_DATA_PATTERN) return;
  const cause = `A pattern that comes from data has over ${MAX_DATA_PATTERN} characters.`;
  throw new Failure('too-large', cause, { respondWith: 413 });
}

/**
 * Compiles a pattern that comes from a message, and counts the work. RE2's time grows with the size
 * of the pattern times that of the text, and here the sender chooses both.
 */
export function compileDataPattern(source: string, whole = false): Matcher | undefined {
  checkDataPattern(source);
  const size = sizeOf(source);
  const count = (sign: RegExp) => source.match(sign)?.length ?? 0;
  // To ignore case, RE2 visits every character of a range.
  const folded = /\(\?[a-zU]*i/.test(source) ? count(/-(?:\\x\{|[^\0-\u07ff])/g) : 0;
  spend(STEPS.compile + STEPS.instruction * (size + source.length));
  spend(STEPS.unicodeClass * count(/\\p/gi) + STEPS.foldedRange * folded);
  const test = compilePattern(source, whole);
  if (!test) return undefined;
  // RE2 usually runs a small pattern as a lookup table, which takes one step for each character.
  const perCharacter = size * Math.min(STEPS.match, size / SMALL_PATTERN);
  const counted =
    <T>(search: (text: string) => T) =>
    (text: string) => {
      spend(perCharacter * text.length);
      return search(text);
    };
  return Object.assign(counted(test), { find: counted(test.find), findAll: test.findAll });
}
