/** The regular expressions of `match` and `search` (RFC 9485), run on RE2, which never backtracks. */
import { spend } from '../../core/work.ts';
import {
  checkDataPattern,
  compileDataPattern,
  compilePattern,
  type Matcher,
} from '../expression/pattern.ts';

const ESCAPE = String.raw`\\[pP]\{[A-Z][a-z]?\}|\\[-()*+.?[\\\]^{|}nrt]`;
const CLASS = String.raw`\[\^?(?:${ESCAPE}|[^[\\\]])+\]`;
const ATOM = String.raw`${ESCAPE}|${CLASS}|[^(*+?[\\\]{|}]`;
const QUANTIFIER = String.raw`[*+?]|\{\d+(?:,\d*)?\}`;
const PIECE = new RegExp(`[(|]|(${ATOM})(${QUANTIFIER})?`, 'uy');

/** Translates a pattern into RE2's syntax. It returns `undefined` for one that RFC 9485 forbids. */
function toRe2(pattern: string): string | undefined {
  let translated = '';
  PIECE.lastIndex = 0;
  while (PIECE.lastIndex < pattern.length) {
    const piece = PIECE.exec(pattern);
    if (!piece) return undefined;
    translated += piece[1] === '.' ? `[^\\n\\r]${piece[2] ?? ''}` : piece[0];
  }
  return translated;
}

/** `whole` asks for the whole text to match. Gives `undefined` for a pattern that is not valid. */
export function compilePathPattern(pattern: string, whole: boolean): Matcher | undefined {
  const translated = toRe2(pattern);
  return translated === undefined ? undefined : compilePattern(translated, whole);
}

/** Is like `compilePathPattern`, for a pattern that comes from the document. */
export function compileDataPathPattern(pattern: string, whole: boolean): Matcher | undefined {
  checkDataPattern(pattern);
  spend(pattern.length);
  const translated = toRe2(pattern);
  return translated === undefined ? undefined : compileDataPattern(translated, whole);
}
