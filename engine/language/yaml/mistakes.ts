import type { TextRange } from './node.ts';
import { lineAround } from './source.ts';

/** A mistake in YAML, explained in the terms of the person who made it. */
export interface YamlMistake {
  readonly offset: number;
  readonly message: string;
  readonly remedy: string;
  /** The text that was meant as one value. Masking it lets the rest of the file be checked. */
  readonly meant?: TextRange;
}

const key = String.raw`(?:[\w./<-]+|"[^"]*"|'[^']*'):[ \t]+`;
export const blockPrefix = new RegExp(String.raw`^[ \t]*(?:-[ \t]+)*(?:${key})?`);
const flowPrefix = new RegExp(String.raw`^[ \t]*(?:-[ \t]+)*(?:${key})?(?:[{[][ \t]*(?:${key})?)*`);
export const quotedString = /"(?:[^"\\]|\\.)*"|'[^']*'/y;

/** Finds where the author meant an unquoted value to end: never inside brackets or quotes. */
function valueEnd(text: string, start: number, inFlow: boolean): number {
  const line = text.slice(start, lineAround(text, start).end);
  let depth = 0;
  let index = 0;
  for (; index < line.length; index++) {
    const character = line.charAt(index);
    quotedString.lastIndex = index;
    if (quotedString.test(line)) index = quotedString.lastIndex - 1;
    else if ('([{'.includes(character)) depth++;
    else if (depth > 0) depth -= Number(')]}'.includes(character));
    else if (inFlow && ',]}'.includes(character)) break;
    else if (character === '#' && line[index - 1] === ' ') break;
  }
  return start + line.slice(0, index).trimEnd().length;
}

export function valueAt(text: string, start: number, inFlow: boolean): TextRange {
  return { start, end: valueEnd(text, start, inFlow) };
}

/** The value inside `{ }` or `[ ]` that holds an offset. */
export function flowValueAround(text: string, offset: number): TextRange | undefined {
  const line = lineAround(text, offset);
  for (let position = line.start; position <= offset; ) {
    const lead = flowPrefix.exec(text.slice(position, line.end))?.[0] ?? '';
    const span = valueAt(text, position + lead.length, true);
    if (offset < span.end) return offset >= span.start ? span : undefined;
    position = span.end + 1;
  }
  return undefined;
}

export function needsQuotes(text: string, meant: TextRange, cause: string): YamlMistake {
  const value = text.slice(meant.start, meant.end);
  const lead = text.slice(lineAround(text, meant.start).start, meant.start);
  // The remedy repeats only an expression or a path, since other text could be a password.
  const isCode = /\$[{.[]/.test(value) || /\bwhen:\s+$/.test(lead);
  const inQuotes = /["\\]/.test(value) ? `'${value.replaceAll("'", "''")}'` : `"${value}"`;
  return {
    offset: meant.start,
    message: `This value needs quotes: ${cause}.`,
    remedy: isCode ? `Write ${inQuotes}` : 'Put the whole value in quotes.',
    meant,
  };
}

export function badStart(text: string, meant: TextRange): YamlMistake {
  const value = text.slice(meant.start, meant.end);
  if (!value.startsWith('{{')) {
    return needsQuotes(text, meant, `YAML gives a leading \`${value[0]}\` a meaning of its own`);
  }
  return {
    offset: meant.start,
    message: 'An expression starts with `${{`. YAML reads `{{` as a mapping inside a mapping.',
    remedy: `Write ${value.replace(/(?<!\$)\{\{/g, () => '${{')}`,
    meant,
  };
}
