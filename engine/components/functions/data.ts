import { isList, member, type Value, type ValueMap } from '../../core/value.ts';
import { ValueError } from '../../core/value-error.ts';
import { checkCellsToWrite, stringifyCsv } from '../../formats/csv/write.ts';
import { parseJson, stringifyJson } from '../../formats/json/json.ts';
import { countValues, outline, withoutNulls, withoutPaths } from '../../formats/nested.ts';
import type { FunctionDeclaration } from '../../language/expression/expression.ts';
import {
  distinct,
  extreme,
  flatten,
  sorted,
  sum,
} from '../../language/expression/standard/lists.ts';

function toCsv(rows: readonly Value[], columns: readonly Value[], options: ValueMap = {}): string {
  const { escapeFormulas = true, ...others } = options;
  if (typeof escapeFormulas !== 'boolean' || Object.keys(others).length > 0) {
    throw new ValueError('the one option of `toCsv` is `escapeFormulas`, which is true or false');
  }
  checkCellsToWrite(rows, columns.length);
  const keys = columns.map(String);
  return stringifyCsv(
    [columns, ...rows.map((row) => keys.map((key) => member(row, key) ?? null))],
    escapeFormulas,
  );
}

function without(value: Value, keys: readonly Value[]): Value {
  const paths = keys.map((key) => (isList(key) ? key : [key]));
  return withoutPaths(value, paths);
}

export const dataFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'toJson(dyn): string',
    description: 'As JSON text.',
    example: "toJson([1, 'a']) == '[1,\"a\"]'",
    build: () => (value: Value) => stringifyJson(value),
  },
  {
    signature: 'fromJson(string): dyn',
    description: 'The value that JSON text stands for.',
    example: "fromJson('[1]') == [1]",
    build: () => (text: string) => parseJson(text),
  },
  {
    signature: 'toCsv(list, list): string',
    description: 'These columns of a list of maps, as CSV in which no cell runs as a formula.',
    example: String.raw`toCsv([{'a': '=1', 'b': 2}], ['a']) == "a\r\n'=1\r\n"`,
    build: () => toCsv,
  },
  {
    signature: 'toCsv(list, list, map): string',
    description: 'The same with options. Turn `escapeFormulas` off for CSV that a program reads.',
    example: String.raw`toCsv([{'a': '+1'}], ['a'], {'escapeFormulas': false}) == "a\r\n+1\r\n"`,
    build: () => toCsv,
  },
  {
    signature: 'merge(map, map): map',
    description: 'The keys of both maps. The second wins.',
    example: "merge({'a': 1, 'b': 1}, {'b': 2}) == {'a': 1, 'b': 2}",
    build: () => (first: ValueMap, second: ValueMap) => ({ ...first, ...second }),
  },
  {
    signature: 'without(map, list): map',
    description: 'The map, less some keys. A list of keys and places leads to a nested value.',
    example: "without({'a': [1, 2], 'b': 3}, ['b', ['a', 0]]) == {'a': [2]}",
    build: () => without,
  },
  {
    signature: 'without(list, list): list',
    description: 'The same for a list, less the items at some places.',
    example: "without([1, {'a': 2, 'b': 3}], [0, [1, 'a']]) == [{'b': 3}]",
    build: () => without,
  },
  {
    signature: 'withoutNulls(map): map',
    description: 'The map, less the nulls at any depth. Maps and lists that become empty stay.',
    example: "withoutNulls({'a': null, 'b': {'c': null, 'd': ''}}) == {'b': {'d': ''}}",
    build: () => withoutNulls,
  },
  {
    signature: 'withoutNulls(list): list',
    description: 'The same for a list. In any list, the items after a null move up.',
    example: "withoutNulls([null, 0, {'a': null}]) == [0, {}]",
    build: () => withoutNulls,
  },
  {
    signature: 'countValues(dyn): int',
    description: 'How many values it holds at any depth, with the maps and lists among them.',
    example: "countValues({'a': [1, 2]}) == 3",
    build: () => (value: Value) => BigInt(countValues(value)),
  },
  {
    signature: 'outline(dyn, int, int): list',
    description:
      'From a place among those values, so many of them as [rows](../values.md#nested-values).',
    example:
      "outline({'a': [7, 8]}, 0, 2) == [{'path': ['a'], 'inside': 2}, {'path': ['a', 0], 'value': 7}]",
    build: () => (value: Value, start: number, count: number) =>
      outline(value, Number(start), Number(count)),
  },
  {
    signature: 'keys(map): list',
    description: 'The keys of a map.',
    example: "keys({'a': 1}) == ['a']",
    build: () => Object.keys,
  },
  {
    signature: 'values(map): list',
    description: 'The values of a map.',
    example: "values({'a': 1}) == [1]",
    build: () => Object.values,
  },
  {
    signature: 'distinct(list): list',
    description: 'Without repeats, in the order of first appearance.',
    example: 'distinct([2, 1, 2]) == [2, 1]',
    build: () => distinct,
  },
  {
    signature: 'flatten(list): list',
    description: 'With each inner list replaced by its items.',
    example: 'flatten([[1], [2, 3]]) == [1, 2, 3]',
    build: () => flatten,
  },
  {
    signature: 'sort(list): list',
    description: 'Numbers, durations or texts in rising order.',
    example: 'sort([10, 9]) == [9, 10]',
    build: () => sorted,
  },
  {
    signature: 'min(list): dyn',
    description: 'The least of some numbers, durations or texts.',
    example: 'min([3, 1]) == 1',
    build: () => extreme('min', -1),
  },
  {
    signature: 'max(list): dyn',
    description: 'The greatest of some numbers, durations or texts.',
    example: 'max([3, 1]) == 3',
    build: () => extreme('max', 1),
  },
  {
    signature: 'sum(list): dyn',
    description: 'The sum of some numbers.',
    example: 'sum([1, 2.5]) == 3.5',
    build: () => sum,
  },
];
