/**
 * Reads and writes JSON without losing a digit. `JSON.parse` rounds long numbers, such as many
 * providers' ids, and its errors quote the data. It still does the parsing, since it is fast. The
 * scanner in scan.ts runs only if the text is invalid, is too deep, or may hold a long number.
 */
import { Decimal, readDecimal } from '../../core/numbers.ts';
import {
  isList,
  isScalar,
  type Scalar,
  scalarText,
  setMember,
  type Value,
} from '../../core/value.ts';
import { hasLongDecimal, nestsDeeper, scanJson } from './scan.ts';

export const DEFAULT_MAX_DEPTH = 128;
/** A longer text has its depth checked first, since `JSON.parse` is very slow on deep nesting. */
const LONGEST_UNCHECKED = 65_536;

export interface JsonLimits {
  readonly maxDepth?: number;
  /** The number of the text's first line, if it is part of a longer one. */
  readonly firstLine?: number;
}

/** Throws `malformed` for invalid JSON. The failure gives a line and column, and quotes no data. */
export function parseJson(text: string, limits?: JsonLimits): Value {
  const maxDepth = limits?.maxDepth ?? DEFAULT_MAX_DEPTH;
  const json = text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  const tooDeep = json.length > LONGEST_UNCHECKED && nestsDeeper(json, maxDepth);
  const rounded = tooDeep ? undefined : parseNatively(json);
  if (rounded !== undefined && suitsNativeJson(rounded, maxDepth) && !hasLongDecimal(json))
    return rounded;

  let quoted = '';
  let copied = 0;
  for (const { start, end } of scanJson(json, maxDepth, limits?.firstLine)) {
    quoted += `${json.slice(copied, start)}"${json.slice(start, end)}"`;
    copied = end;
  }
  return restoreDigits(rounded, JSON.parse(quoted + json.slice(copied))) as Value;
}

/**
 * Writes JSON that `parseJson` reads back as the same value, except that bytes become Base64.
 * `indent` is a number of spaces.
 */
export function stringifyJson(value: Value, indent = 0): string {
  return suitsNativeJson(value, Number.POSITIVE_INFINITY)
    ? JSON.stringify(value, undefined, indent)
    : write(value, AS_IT_IS, ' '.repeat(indent), indent > 0 ? '\n' : '');
}

/** Returns a text that is the same for equal values only, whatever the order of their keys. */
export function identityOf(value: Value): string {
  return write(value, IDENTITY, '', '');
}

/**
 * Is like `identityOf`, but rounds a long decimal to the nearest double. Hashes of its result are
 * stored, so the result must never change.
 */
export function canonicalJson(value: Value): string {
  return write(value, CANONICAL, '', '');
}

function parseNatively(json: string): Value | undefined {
  try {
    return JSON.parse(json);
  } catch {
    // Its message quotes the data and often gives no position, so the scanner reports instead.
    return undefined;
  }
}

/**
 * Whether the value is within the depth limit, and holds nothing that the built-in `JSON` would
 * change. Walking the value costs less than scanning its text, and ignores digits inside strings.
 */
function suitsNativeJson(value: Value | undefined, levelsLeft: number): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object' || value === null) return typeof value !== 'bigint';
  if (levelsLeft <= 0 || isScalar(value)) return false;
  if (isList(value)) {
    for (const item of value) if (!suitsNativeJson(item, levelsLeft - 1)) return false;
  } else {
    for (const key in value) if (!suitsNativeJson(value[key], levelsLeft - 1)) return false;
  }
  return true;
}

/**
 * Merges two parses of one text. Long numbers were put in quotes for the second, so a number in the
 * first that is a string in the second is one whose digits have to be restored.
 */
function restoreDigits(rounded: unknown, quoted: unknown): unknown {
  if (typeof rounded === 'number' && typeof quoted === 'string') {
    return /[.e]/i.test(quoted) ? readDecimal(quoted) : BigInt(quoted);
  }
  if (typeof quoted !== 'object' || quoted === null) return quoted;
  const members = quoted as Record<string, unknown>;
  for (const key of Object.keys(members)) {
    const parsed = (rounded as Record<string, unknown>)[key];
    setMember(members, key, restoreDigits(parsed, members[key]));
  }
  return members;
}

interface Style {
  keysOf(map: object): string[];
  decimal(number: Decimal): string;
}

const sortedKeys = (map: object) => Object.keys(map).sort();
const AS_IT_IS: Style = { keysOf: Object.keys, decimal: String };
const IDENTITY: Style = {
  keysOf: sortedKeys,
  decimal: ({ numeral }) => numeral.replace(/\.0+$|(?<=\.\d*[1-9])0+$/, ''),
};
const CANONICAL: Style = { keysOf: sortedKeys, decimal: (number) => writeScalar(Number(number)) };

function writeScalar(value: Scalar): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value)) {
    // Written as plain digits, this double would be read back as an exact integer.
    return value.toExponential();
  }
  return value instanceof Uint8Array ? `"${scalarText(value)}"` : JSON.stringify(value);
}

function write(value: Value, style: Style, indent: string, margin: string): string {
  if (value instanceof Decimal) return style.decimal(value);
  if (isScalar(value)) return writeScalar(value);

  const inner = margin + indent;
  const nested = (item: Value = null) => write(item, style, indent, inner);
  const colon = indent ? ': ' : ':';
  const parts = isList(value)
    ? value.map(nested)
    : style
        .keysOf(value)
        .filter((key) => value[key] !== undefined)
        .map((key) => JSON.stringify(key) + colon + nested(value[key]));
  const body = parts.length > 0 ? inner + parts.join(`,${inner}`) + margin : '';
  return isList(value) ? `[${body}]` : `{${body}}`;
}
