import { isNumeric, readDecimal } from '../../../core/numbers.ts';
import type { Value, ValueMap } from '../../../core/value.ts';
import { ValueError } from '../../../core/value-error.ts';
import { keysOf, spend } from '../../../core/work.ts';
import { identityOf } from '../../../formats/json/json.ts';
import { compare, equal } from '../operands/compare.ts';
import { type Operand, toValue } from '../operands/operand.ts';
import { binaryOperators } from '../operands/operators.ts';
import type { StandardFunction } from './declaration.ts';
import { lengthOf } from './strings.ts';

type List = readonly Value[];

const STEPS_PER_NUMBER = 10;

/** The one form that a duration takes once it is in a list or a message. */
const STORED_DURATION = /^-?(?:0|[1-9]\d{0,11})(?:\.\d{0,8}[1-9])?s$/;

const isStoredDuration = (item: Operand): item is string =>
  typeof item === 'string' && STORED_DURATION.test(item);

/** Gives what each item is ordered by. A list holds durations as text, where `9s` follows `10s`. */
function orderKeys(items: readonly Operand[]): readonly Operand[] {
  if (!items.every(isStoredDuration)) return items;
  spend(STEPS_PER_NUMBER * items.length);
  return items.map((item) => readDecimal(item.slice(0, -1)));
}

export function sorted(items: List): List {
  const keys = orderKeys(items);
  if (keys === items) return items.toSorted((a, b) => compare('sort', a, b));
  const places = [...items.keys()].sort((a, b) => compare('sort', keys[a], keys[b]));
  return places.map((at) => items[at] as Value);
}

function isSorted(items: List): boolean {
  const keys = orderKeys(items);
  return keys.every((key, at) => at === 0 || compare('isSorted', keys[at - 1], key) <= 0);
}

export function distinct(items: List): List {
  return [...new Map(items.map((item) => [identityOf(item), item])).values()];
}

export function extreme(name: string, sign: number) {
  return (items: readonly Operand[]) => {
    if (items.length === 0) throw new ValueError('the list is empty');
    const keys = orderKeys(items);
    const best = keys.reduce((best, key) => (sign * compare(name, key, best) > 0 ? key : best));
    return keys === items ? best : items[keys.indexOf(best)];
  };
}

export function sum(items: List): Value {
  if (!items.every(isNumeric)) throw new ValueError('`sum` needs a list of numbers');
  return toValue(items.reduce<Operand>((total, item) => binaryOperators['+'](total, item), 0));
}

export function flatten(items: readonly unknown[], depth = 1): unknown[] {
  if (depth < 0) throw new ValueError('the depth is below zero');
  return items.flat(Number(depth));
}

function slice(items: List, start: number, end: number): List {
  if (start >= 0 && start <= end && end <= items.length) return items.slice(start, end);
  throw new ValueError('the place is outside the list, or the end before the start');
}

function range(length: number): List {
  spend(STEPS_PER_NUMBER * Math.max(0, Number(length)));
  return Array.from({ length }, (_, index) => index);
}

function membersOf(items: List): (item: Value) => boolean {
  const members = new Set(items.map(identityOf));
  return (item) => members.has(identityOf(item));
}

const contains = (whole: List, part: List) => part.every(membersOf(whole));

const sizes = {
  bytes: (bytes: Buffer) => bytes.length,
  string: lengthOf,
  list: (items: List) => items.length,
  map: (map: ValueMap) => keysOf(map).length,
};

export const listFunctions: readonly StandardFunction[] = [
  {
    overloads: Object.fromEntries(
      Object.entries(sizes).flatMap(([type, size]) => [
        [`size(${type}): int`, size],
        [`${type}.size(): int`, size],
      ]),
    ),
    description: 'How many bytes, characters, items or keys.',
    example:
      "[size(b'é'), size('😀'), size([0]), size({})] == [b'é'.size(), 'a'.size(), [0].size(), {}.size()]",
  },
  {
    overloads: {
      'list.indexOf(dyn): int': (items: List, sought: Operand) =>
        items.findIndex((item) => equal(item, sought)),
      'list.lastIndexOf(dyn): int': (items: List, sought: Operand) =>
        items.findLastIndex((item) => equal(item, sought)),
    },
    description: 'The place of an item, from 0, or -1.',
    example: '[5, 5].indexOf(5) == 0 && [5, 5].lastIndexOf(5) == 1',
  },
  {
    overloads: {
      'list.slice(int, int): list': slice,
      'list.reverse(): list': (items: List) => items.toReversed(),
      'list.distinct(): list': distinct,
    },
    description: 'From one place up to another, backwards, or without repeats.',
    example: '[1, 1, 2, 3].slice(0, 3).distinct().reverse() == [2, 1]',
  },
  {
    overloads: { 'list.flatten(): list': flatten, 'list.flatten(int): list': flatten },
    description: 'With inner lists replaced by their items, to a depth of 1 or as given.',
    example: '[[[1]]].flatten() == [[1]] && [[[1]]].flatten(2) == [1]',
  },
  {
    overloads: {
      'list.sort(): list': sorted,
      'list.isSorted(): bool': isSorted,
    },
    description: 'Numbers, durations or texts in rising order.',
    example: '[10, 9].sort() == [9, 10] && [9, 10].isSorted()',
  },
  {
    overloads: {
      'list.min(): dyn': extreme('min', -1),
      'list.max(): dyn': extreme('max', 1),
      'list.sum(): dyn': sum,
    },
    description: 'The least, the greatest, or the sum.',
    example: '[1, 2].min() + [1, 2].max() == [1, 2].sum()',
  },
  {
    overloads: { 'lists.range(int): list': range },
    description: 'So many numbers, from 0.',
    example: 'lists.range(3) == [0, 1, 2]',
  },
  {
    overloads: {
      'sets.contains(list, list): bool': contains,
      'sets.equivalent(list, list): bool': (a: List, b: List) => contains(a, b) && contains(b, a),
      'sets.intersects(list, list): bool': (a: List, b: List) => b.some(membersOf(a)),
    },
    description: 'Whether the first has all items of the second, just those, or any of them.',
    example:
      'sets.contains([1, 2], [2]) && sets.equivalent([1, 2], [2, 1, 1]) && !sets.intersects([1], [2])',
  },
];
