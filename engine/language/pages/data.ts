/** Filters for showing data whose shape the template does not know. */
import type { Liquid } from 'liquidjs';
import { isNumeric } from '../../core/numbers.ts';
import { isList, isMap, type Value } from '../../core/value.ts';
import { spend, spendReading } from '../../core/work.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import {
  countValues,
  EVERY,
  onlyPaths,
  type Path,
  valueAt,
  withoutEmpty,
  withoutPaths,
} from '../../formats/nested.ts';

const TIME_WITH_OFFSET = /^\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)$/;
const WORD_BREAK = /[\s_]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u;

function typeOf(value: Value): string {
  if (value === null) return 'null';
  if (isList(value)) return 'list';
  if (isMap(value)) return 'map';
  if (isNumeric(value)) return 'number';
  if (typeof value === 'boolean') return 'boolean';
  return typeof value === 'string' && TIME_WITH_OFFSET.test(value) ? 'time' : 'text';
}

/** A name with other marks in it, such as an address that is used as a key, stays as it is. */
function words(value: Value): string {
  const name = String(value ?? '');
  spend(name.length);
  if (!/^[_$]*\p{L}[\p{L}\p{N}_ ]*$/u.test(name)) return name;
  const parts = name.replace(/^[_$]+/, '').split(WORD_BREAK);
  const isShouted = parts.length > 1 && name === name.toUpperCase();
  return parts
    .map((part) => (isShouted || /^\p{Lu}\p{Ll}+$/u.test(part) ? part.toLowerCase() : part))
    .join(' ')
    .trim()
    .replace(/^./u, (first) => first.toUpperCase());
}

const pathOf = (text: unknown): Path =>
  String(text)
    .split('.')
    .map((key) => (key === '*' ? EVERY : key));

/** Paths may be given one by one, as a list, or as the keys of a map. */
function pathsOf(given: readonly Value[]): Path[] {
  const texts = given.flatMap((each) => (isMap(each) ? Object.keys(each) : (each ?? [])));
  return texts.map(pathOf);
}

function json(value: Value, indent: Value = 0): string {
  const text = stringifyJson(value, Math.min(Number(indent) || 0, 10));
  spend(text.length);
  return text;
}

type Filter = (value: Value, ...given: Value[]) => Value | undefined;

const quick: Record<string, Filter> = {
  type_of: typeOf,
  words,
  value_at(value, text) {
    const path = pathOf(text);
    if (path.includes(EVERY)) spendReading(value);
    return valueAt(value, path);
  },
};

const readingAll: Record<string, Filter> = {
  // Liquid's own would fail on a long integer, and round a long decimal.
  json,
  without: (value, ...paths) => withoutPaths(value, pathsOf(paths)),
  only: (value, ...paths) => onlyPaths(value, pathsOf(paths)),
  without_empty: withoutEmpty,
  count_values: countValues,
};

/** `toValue` is Liquid's, which turns its own objects, such as that for `nil`, into plain values. */
export function addDataFilters(liquid: Liquid, toValue: (value: unknown) => unknown): void {
  for (const [name, filter] of Object.entries({ ...quick, ...readingAll })) {
    liquid.registerFilter(name, (value, ...given) => {
      const data = (toValue(value) ?? null) as Value;
      if (name in readingAll) spendReading(data);
      return filter(data, ...given) ?? null;
    });
  }
}
