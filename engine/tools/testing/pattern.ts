import { isList, isMap, member, type Value } from '../../core/value.ts';
import { identityOf, stringifyJson } from '../../formats/json/json.ts';
import type { Expression, Scope } from '../../language/expression/expression.ts';
import type { Position } from '../../language/yaml/node.ts';

/** One difference between what happened and what the test expects. */
export interface Difference {
  readonly at: Position;
  /** What differs, such as `reply.body.items[0]`. */
  readonly subject: string;
  readonly expected: string;
  readonly actual: string;
}

/** An expected value. `actual` is undefined where there is nothing to compare. */
export interface Pattern {
  readonly at: Position;
  /** Gives the pattern as it was written, with its expressions evaluated. */
  shown(scope: Scope): Value;
  compare(actual: Value | undefined, scope: Scope, subject: string): Difference[];
}

const ONE_LINE = 90;
const MAX_SHOWN = 3000;

export function show(value: Value | undefined): string {
  if (value === undefined) return 'nothing';
  const line = stringifyJson(value);
  const text = line.length > ONE_LINE ? stringifyJson(value, 2) : line;
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN).toWellFormed()}…` : text;
}

/** A pattern that matches or fails as a whole, and so reports at most one difference. */
export function predicate(
  at: Position,
  shown: Expression,
  holds: (actual: Value | undefined, scope: Scope) => boolean,
): Pattern {
  return {
    at,
    shown,
    compare: (actual, scope, subject) =>
      holds(actual, scope)
        ? []
        : [{ at, subject, expected: show(shown(scope)), actual: show(actual) }],
  };
}

export function equalTo(at: Position, expected: Expression): Pattern {
  return predicate(
    at,
    expected,
    (actual, scope) => actual !== undefined && identityOf(actual) === identityOf(expected(scope)),
  );
}

export function fits(pattern: Pattern, actual: Value | undefined, scope: Scope): boolean {
  return pattern.compare(actual, scope, '').length === 0;
}

/** Matches a map. Keys that the pattern does not name may hold anything. */
export function mapWith(at: Position, members: ReadonlyMap<string, Pattern>): Pattern {
  const entries = [...members];
  const shown: Expression = (scope) =>
    Object.fromEntries(entries.map(([key, pattern]) => [key, pattern.shown(scope)]));
  return {
    at,
    shown,
    compare(actual, scope, subject) {
      if (!isMap(actual)) return predicate(at, shown, () => false).compare(actual, scope, subject);
      return entries.flatMap(([key, pattern]) => {
        const value = member(actual, key);
        const differences = pattern.compare(value, scope, `${subject}.${key}`);
        if (value !== undefined) return differences;
        const keys = Object.keys(actual).join(', ');
        const found = keys ? `nothing (the keys are ${keys})` : 'nothing';
        return differences.map((difference) => ({ ...difference, actual: found }));
      });
    },
  };
}

/** How a list is compared. Only `some` allows further items. */
export type Order = 'in-order' | 'any-order' | 'some';

export function listWith(at: Position, items: readonly Pattern[], order: Order): Pattern {
  const shown: Expression = (scope) => items.map((item) => item.shown(scope));
  return {
    at,
    shown,
    compare(actual, scope, subject) {
      if (!isList(actual)) return predicate(at, shown, () => false).compare(actual, scope, subject);
      if (actual.length < items.length || (actual.length > items.length && order !== 'some')) {
        const counted = (list: readonly Value[]) =>
          list.length === 0 ? 'none' : `${list.length}: ${show(list)}`;
        const expected = counted(items.map((item) => item.shown(scope)));
        return [{ at, subject, expected, actual: counted(actual) }];
      }
      const against = (item: Pattern, index: number) =>
        item.compare(actual[index], scope, `${subject}[${index}]`);
      if (order === 'in-order') return items.flatMap(against);

      const table = items.map((item) => actual.map((_, index) => against(item, index)));
      const { unpaired, taken } = pair(table);
      return unpaired.flatMap((row) => fewest(row.filter((_, index) => !taken.has(index))));
    },
  };
}

/** The differences from whichever candidate comes closest. */
export function fewest(candidates: readonly Difference[][]): Difference[] {
  return candidates.toSorted((a, b) => a.length - b.length)[0] ?? [];
}

/**
 * Matches patterns to items one to one. A loose pattern gives up its item to a stricter one if it
 * can take another, as in bipartite matching by augmenting paths.
 */
function pair(table: readonly Difference[][][]) {
  const taken = new Map<number, Difference[][]>();
  function place(row: Difference[][], tried: Set<number>): boolean {
    return row.some((differences, index) => {
      if (differences.length > 0 || tried.has(index)) return false;
      tried.add(index);
      const holder = taken.get(index);
      if (holder && !place(holder, tried)) return false;
      taken.set(index, row);
      return true;
    });
  }
  return { unpaired: table.filter((row) => !place(row, new Set())), taken };
}
