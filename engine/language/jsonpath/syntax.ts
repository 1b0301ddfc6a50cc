import { compile, JSONPathError, type JSONPathQuery, TokenKind } from 'json-p3';
import { SyntaxProblem } from '../expression/expression.ts';

const QUOTED = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"/gs;
/** json-p3 takes the 0 of 0.5 for a leading zero, and refuses it. */
const FRACTION = /(?<=[\s=<>(,?&|])0(?=\.\d|[eE][+-]?\d)(?:\.(\d+))?(?:[eE]([+-]?\d+))?/g;
/** json-p3 reads `[1:5 2]` and `[1:5-2]` as `[1:5:2]` and `[1:5:-2]`. */
const STEP_WITHOUT_COLON = /(?<=:\s*-?\d+)(?:\s+-?|-)\d/;

/** Habits from other dialects and languages, each with what to write instead. The first wins. */
const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/\$\{/, 'Nothing is substituted in a path. Write it bare, such as `$.items[0].name`.'],
  [/^\s|\s$/, 'Remove the space around the path.'],
  [/^(?!\$)/, 'Start with `$`, which stands for the whole document, as in `$.items[0].name`.'],
  [/^\$\w/, 'Put a dot after `$`, as in `$.name`.'],
  [/[=!]==/, 'Compare with `==` or `!=`, or write the filter as JSONPath Plus does, in `?(…)`.'],
  [/=~/, "Write `match(@.name, 'a.*')` for the whole text, or `search` for a part of it."],
  [/[^=!<>]=[^=]/, 'Compare with `==`.'],
  [/\s(?:and|or|not|in)\s/i, 'Join tests with `&&` and `||`, and negate one with `!`.'],
  [/\.\w+\(/, 'Functions stand inside a filter, as in `$.items[?length(@.tags) > 1]`.'],
  [/\[\s*\]/, 'Write `[*]` for every item.'],
  [/\.\[/, 'Leave out the dot before `[`.'],
  [/^[^?]*\.\d/, "Write `[0]` for an item of a list, or `['0']` for a key."],
  [/[=<>]\s*(?!true|false|null)[a-z]\w*\b(?!\()/i, "Put text in quotes, as in `@.kind == 'a'`."],
  [/\?/, "Write a filter such as `$.items[?@.kind == 'a' && @.count > 1]`."],
];
const USUAL_REMEDY =
  "Write a path such as `$.items[0].name`. A name with spaces or marks goes in `['…']`.";

export function notValid(cause: string, index: number, bare: string): SyntaxProblem {
  const remedy = REMEDIES.find(([pattern]) => pattern.test(bare))?.[1] ?? USUAL_REMEDY;
  return new SyntaxProblem(`This is not a valid JSONPath: ${cause}.`, index, remedy);
}

/** Rewords json-p3's error without its jargon, and without the excerpt that a diagnostic has. */
function causeOf({ token, message }: JSONPathError): string {
  if (message.startsWith("can't backup")) return 'it ends too soon';
  if (token.kind === TokenKind.ERROR && message.includes('ERROR')) return token.value;
  return message
    .replace(/ \('.{0,9}':-?\d+\)$/s, '')
    .replaceAll('TOKEN_', '')
    .replace(
      /unexpected (?:shorthand selector|filter selector token|descendent selection token)/,
      'unexpected',
    )
    .replace('bald descendant segment', 'nothing follows the two dots');
}

/** Rewrites 0.25 as 25e-2. `place` maps an index in the new text back to the old text. */
function rewriteFractions(path: string, bare: string) {
  const shifts: { from: number; by: number }[] = [];
  let text = '';
  let copied = 0;
  for (const { 0: written, 1: digits = '', 2: exponent = '0', index } of bare.matchAll(FRACTION)) {
    const whole = BigInt(digits);
    text += path.slice(copied, index);
    text += whole === 0n ? '-0.0' : `${whole}e${BigInt(exponent) - BigInt(digits.length)}`;
    copied = index + written.length;
    shifts.push({ from: text.length, by: copied - text.length });
  }
  const place = (index: number) => index + (shifts.findLast(({ from }) => from <= index)?.by ?? 0);
  return { text: text + path.slice(copied), place };
}

/** Blanks out quoted text, so that nothing inside it is taken for syntax. */
export const blankStrings = (path: string) =>
  path.replace(QUOTED, (quoted) => "'".repeat(quoted.length));

/** Parses a path and passes the tree to `build`. Errors from both get an offset in `path`. */
export function fromSyntax<T>(path: string, build: (syntax: JSONPathQuery) => T): T {
  const bare = blankStrings(path);
  const step = STEP_WITHOUT_COLON.exec(bare);
  if (step) throw notValid("a colon must come before a slice's step", step.index, bare);

  const { text, place } = rewriteFractions(path, bare);
  try {
    return build(compile(text));
  } catch (error) {
    if (error instanceof SyntaxProblem) {
      throw new SyntaxProblem(error.message, place(error.index), error.remedy);
    }
    if (error instanceof RangeError) throw notValid('it is nested too deep', 0, bare);
    if (!(error instanceof JSONPathError)) throw error;
    const { index } = error.token;
    const at = index < 0 ? path.length : Math.min(place(index), path.length);
    // json-p3 reports an unquoted word at its end, so the error is moved back to its start.
    const word =
      /selector token '[a-z]'/.test(error.message) && /[a-z]\w*$/.exec(bare.slice(0, at));
    if (word) throw notValid(`unexpected '${word[0]}'`, word.index, bare);
    throw notValid(causeOf(error), at, bare);
  }
}
