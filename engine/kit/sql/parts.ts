/** Finds each `in (…)` of a statement that lists values, since a list is spread there. */
import type { SqlToken } from './tokens.ts';

const SUBQUERY = /^(?:select|with|values|table)$/;
const [OPENING, CLOSING] = [/^[([]$/, /^[)\]]$/];

/** `in (a, b)` or `not in (a, b)`, from its first word to its closing bracket. */
export interface InList {
  readonly negated: boolean;
  readonly items: readonly (readonly SqlPart[])[];
}

export type SqlPart = SqlToken | InList;

export const isInList = (part: SqlPart): part is InList => 'items' in part;

/**
 * Splits what is inside the bracket at `open` at its commas. Returns nothing if it never closes.
 */
function itemsFrom(tokens: readonly SqlToken[], open: number) {
  const items: SqlToken[][] = [];
  let [depth, start] = [0, open + 1];
  for (let at = start; at < tokens.length; at++) {
    const { text } = tokens[at] as SqlToken;
    if (depth === 0 && (text === ',' || text === ')')) {
      items.push(tokens.slice(start, at));
      if (text === ')') return { items, close: at };
      start = at + 1;
    } else if (OPENING.test(text)) depth++;
    else if (CLOSING.test(text)) depth--;
  }
  return undefined;
}

function inListAt(tokens: readonly SqlToken[], start: number) {
  const after = (place: number) => tokens.findIndex(({ isBlank }, at) => at > place && !isBlank);
  const negated = tokens[start]?.word === 'not';
  const operator = negated ? after(start) : start;
  if (tokens[operator]?.word !== 'in') return undefined;
  const open = after(operator);
  if (tokens[open]?.text !== '(') return undefined;
  const found = itemsFrom(tokens, open);
  const first = found?.items[0]?.find(({ isBlank, text }) => !isBlank && text !== '(');
  if (!found || !first || SUBQUERY.test(first.word ?? '')) return undefined;
  return { list: { negated, items: found.items.map(partsOf) }, close: found.close };
}

export function partsOf(tokens: readonly SqlToken[]): SqlPart[] {
  const parts: SqlPart[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const found = inListAt(tokens, at);
    parts.push(found?.list ?? (tokens[at] as SqlToken));
    at = found?.close ?? at;
  }
  return parts;
}
