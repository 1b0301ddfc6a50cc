import { getScalarValue, SCALAR_STYLE, type ScalarEvent } from 'js-yaml';
import type { Position, ScalarNode, SourceFile } from './node.ts';

const integer = /^(?:[-+]?\d+|0o[0-7]+|0x[\da-fA-F]+)$/;
const decimal = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:[eE][-+]?\d+)?$/;
const doubleQuotedPiece =
  /\\[\r\n][ \t\r\n]*|\\x.{2}|\\u.{4}|\\U.{8}|\\.|[ \t\r\n]+|[^\\ \t\r\n]+/gs;
const blank = /[ \t\r\n]/;

/** Types a scalar by YAML 1.2's core schema, except infinity and NaN, which no message can hold. */
function interpret(text: string): ScalarNode['value'] {
  if (/^(?:|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(?:true|True|TRUE)$/.test(text)) return true;
  if (/^(?:false|False|FALSE)$/.test(text)) return false;
  if (integer.test(text)) return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  return decimal.test(text) && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** Returns the offset in the file of each character of a double-quoted value. */
function doubleQuotedOffsets(source: string, start: number): number[] {
  const offsets: number[] = [];
  for (const { 0: piece, index } of source.matchAll(doubleQuotedPiece)) {
    const offset = start + index;
    const breaks = piece.match(/\r\n?|\n/g)?.length ?? 0;
    if (piece.startsWith('\\')) {
      const isAstral = piece[1] === 'U' && Number.parseInt(piece.slice(2), 16) > 0xffff;
      if (breaks === 0) offsets.push(offset);
      if (isAstral) offsets.push(offset);
    } else if (breaks > 0) {
      for (let count = Math.max(1, breaks - 1); count > 0; count--) offsets.push(offset);
    } else {
      for (let step = 0; step < piece.length; step++) offsets.push(offset + step);
    }
  }
  return offsets;
}

/** Without escapes, a value differs from its source only in white space and doubled quotes. */
function unescapedOffsets(text: string, event: ScalarEvent, value: string): number[] {
  const offsets: number[] = [];
  let offset = event.valueStart;
  for (let index = 0; index < value.length; index++) {
    const character = value.charAt(index);
    if (!blank.test(character)) {
      while (blank.test(text.charAt(offset))) offset++;
    }
    offsets.push(offset);
    if (character === "'" && event.style === SCALAR_STYLE.SINGLE_QUOTED) offset += 2;
    else if (blank.test(character) === blank.test(text.charAt(offset))) offset++;
  }
  return offsets;
}

function startOf(text: string, event: ScalarEvent): number {
  if (event.style === SCALAR_STYLE.PLAIN) return event.valueStart;
  if (event.style === SCALAR_STYLE.SINGLE_QUOTED || event.style === SCALAR_STYLE.DOUBLE_QUOTED) {
    return event.valueStart - 1;
  }
  const content = text.slice(event.valueStart, event.valueEnd).search(/\S/);
  return event.valueStart + (content < 0 ? -1 : content);
}

/** `near` is used as the position of a value that was left out. */
export function buildScalar(file: SourceFile, event: ScalarEvent, near: Position): ScalarNode {
  const { text } = file;
  const isOmitted = event.valueStart < 0;
  const written = isOmitted ? '' : getScalarValue(text, event);
  const at = isOmitted ? near : { file, offset: startOf(text, event) };
  const tag = event.tagStart < 0 ? undefined : text.slice(event.tagStart, event.tagEnd);
  const isText = tag ? tag === '!!str' : event.style !== SCALAR_STYLE.PLAIN;
  let offsets: number[] | undefined;
  return {
    kind: 'scalar',
    at,
    value: isText ? written : interpret(written),
    written,
    locate(index) {
      if (isOmitted) return at;
      offsets ??=
        event.style === SCALAR_STYLE.DOUBLE_QUOTED
          ? doubleQuotedOffsets(text.slice(event.valueStart, event.valueEnd), event.valueStart)
          : unescapedOffsets(text, event, written);
      // A position in a block stops at its last text, or its end would be on the next key's line.
      const isBlock = event.style >= SCALAR_STYLE.LITERAL_BLOCK;
      const last = isBlock ? offsets[written.trimEnd().length] : undefined;
      const offset = offsets[Math.max(0, index)] ?? event.valueEnd;
      return { file, offset: Math.min(offset, last ?? offset) };
    },
  };
}
