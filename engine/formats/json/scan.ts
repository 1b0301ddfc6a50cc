import { Failure } from '../../core/failure.ts';
import { Decimal, readDecimal } from '../../core/numbers.ts';

/** Turning digits into a `bigint` takes more than linear time. */
const MAX_DIGITS = 1000;

const space = /[ \t\r\n]*/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids exactly these in a string
const plainCharacters = /[^"\\\u0000-\u001f]*/y;
const escapeSequence = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;
const keyword = /true|false|null/y;
const numeral = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

export interface TextRange {
  readonly start: number;
  readonly end: number;
}

/**
 * Scans a JSON text for what `JSON.parse` does not tell. It returns the places of the numbers that
 * no double can hold, or throws with the place of the first fault. It does not recurse, so deep
 * nesting cannot overflow the stack.
 */
export function scanJson(text: string, maxDepth: number, firstLine = 1): TextRange[] {
  const longNumbers: TextRange[] = [];
  const closers: string[] = [];
  let at = 0;

  function take(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  }

  function takeMark(mark: string): boolean {
    take(space);
    if (text[at] !== mark) return false;
    at++;
    return true;
  }

  const fault = (index: number, reason: string) => faultAt(text, index, reason, firstLine);

  function expected(what: string): Failure {
    return fault(at, at < text.length ? `expected ${what}` : 'it ends too soon');
  }

  function restOfString(): void {
    do take(plainCharacters);
    while (take(escapeSequence));
    if (text[at] === '\\') throw fault(at, 'a backslash starts no known escape');
    if (text[at] !== '"') throw expected('a closing quote, or an escape for a control character');
    at++;
  }

  function key(): void {
    if (!takeMark('"')) throw expected('a key in double quotes');
    restOfString();
    if (!takeMark(':')) throw expected('a colon');
  }

  function number(): void {
    const start = at;
    if (!take(numeral)) throw expected('a value');
    const written = text.slice(start, at);
    if (written.replace('-', '').length > MAX_DIGITS) {
      throw fault(start, `a number has over ${MAX_DIGITS} digits`);
    }
    const isWhole = !/[.eE]/.test(written);
    if (!isWhole && !Number.isFinite(Number(written))) throw fault(start, 'a number is too large');
    if (isWhole ? !Number.isSafeInteger(Number(written)) : isLong(written)) {
      longNumbers.push({ start, end: at });
    }
  }

  /** Reads a whole value, or else the opening of one that has members, and then gives false. */
  function value(): boolean {
    const closer = takeMark('{') ? '}' : takeMark('[') ? ']' : undefined;
    if (closer === undefined) {
      if (takeMark('"')) restOfString();
      else if (!take(keyword)) number();
      return true;
    }
    if (closers.length >= maxDepth) {
      throw fault(at - 1, `it is nested over ${maxDepth} levels deep`);
    }
    if (takeMark(closer)) return true;
    closers.push(closer);
    return false;
  }

  do {
    if (closers.at(-1) === '}') key();
    if (!value()) continue;
    for (let closer = closers.at(-1); closer && !takeMark(','); closer = closers.at(-1)) {
      if (!takeMark(closer)) throw expected(`a comma or ${closer}`);
      closers.pop();
    }
  } while (closers.length > 0);

  take(space);
  if (at < text.length) throw expected('nothing after the value');
  return longNumbers;
}

const isLong = (written: string) => readDecimal(written) instanceof Decimal;

const longFraction = /[\d.]{17,}(?:[eE][+-]?\d+)?/y;
const isDigit = (code: number) => code >= 0x30 && code <= 0x39;

/**
 * Whether the text may hold a decimal that is too long for a double. It looks only around each
 * decimal point, so digits inside a string can cause a false alarm, which costs one scan.
 */
export function hasLongDecimal(text: string): boolean {
  for (let point = text.indexOf('.'); point >= 0; point = text.indexOf('.', point + 1)) {
    let start = point;
    while (isDigit(text.charCodeAt(start - 1))) start--;
    if (start === point || text[start - 1] === '"' || text[start - 1] === '.') continue;
    longFraction.lastIndex = start;
    const [found] = longFraction.exec(text) ?? [];
    if (!found || !Number.isFinite(Number(found))) continue;
    if (found.length > MAX_DIGITS || isLong(found)) return true;
  }
  return false;
}

/** Checks the depth by counting the brackets outside strings. It does not check the syntax. */
export function nestsDeeper(text: string, maxDepth: number): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= maxDepth; at++) {
    const mark = text[at];
    if (mark === '"') inString = !inString;
    else if (inString) at += mark === '\\' ? 1 : 0;
    else if (mark === '[' || mark === '{') depth++;
    else if (mark === ']' || mark === '}') depth--;
  }
  return depth > maxDepth;
}

function faultAt(text: string, index: number, reason: string, firstLine: number): Failure {
  let line = firstLine;
  let lineStart = 0;
  for (let at = 0; at < index; at++) {
    const endsLine = text[at] === '\n' || (text[at] === '\r' && text[at + 1] !== '\n');
    if (!endsLine) continue;
    line++;
    lineStart = at + 1;
  }
  const place = `line ${line}, column ${index - lineStart + 1}`;
  return new Failure('malformed', `The JSON cannot be read at ${place}: ${reason}.`);
}
