import type { Value } from '../../core/value.ts';
import { type JsonLimits, parseJson, stringifyJson } from './json.ts';

/** NDJSON: one value on each line that is not blank. */
export function parseJsonLines(text: string, limits?: JsonLimits): Value[] {
  const values: Value[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim())
      values.push(parseJson(line, { maxDepth: limits?.maxDepth, firstLine: index + 1 }));
  }
  return values;
}

export function stringifyJsonLines(values: readonly Value[]): string {
  return values.map((value) => `${stringifyJson(value)}\n`).join('');
}
