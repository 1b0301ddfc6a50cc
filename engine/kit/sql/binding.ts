/** Gives a statement its markers and values. The lengths of its lists decide how many it has. */
import { Failure } from '../../core/failure.ts';
import { describeType, isList, isMap, isScalar, type Value } from '../../core/value.ts';
import type { Dialect } from '../../storage/database/contract/database.ts';
import { toParameter } from '../../storage/database/values.ts';
import { type InList, isInList, type SqlPart } from './parts.ts';
import type { SqlStatement } from './statement.ts';

/** With the padding, this stays below SQLite's 32,766 parameters, the fewest of the three. */
export const MAX_LISTED = 30_000;

/** Only SQLite takes `in ()`, and PostgreSQL would take a subquery's null for text. */
const IN_NOTHING: Record<Dialect, readonly [string, negated: string]> = {
  sqlite: ['in ()', 'not in ()'],
  postgres: ["= any('{}')", "<> all('{}')"],
  mysql: ['in (select null from dual where false)', 'not in (select null from dual where false)'],
};

export interface Binding {
  readonly text: string;
  readonly values: unknown[];
}

/**
 * Rounds a long list's length up by at most a sixteenth, by repeating its last value. That changes no
 * result, and the database prepares and keeps one statement for lists of nearly the same length.
 */
function padded(list: readonly Value[]): Value[] {
  const step = 2 ** Math.max(0, Math.floor(Math.log2(list.length)) - 4);
  const length = Math.ceil(list.length / step) * step;
  return Array.from({ length }, (_, at) => list[Math.min(at, list.length - 1)] as Value);
}

/** Gives the parameter that an item consists of, perhaps in brackets or with a cast. */
function parameterOf(item: readonly SqlPart[]): string | undefined {
  const [first, next] = item.filter(
    (part) => isInList(part) || !(part.isBlank || part.text === '(' || part.text === ')'),
  );
  if (!first || isInList(first)) return undefined;
  return !next || (!isInList(next) && next.text === '::') ? first.parameter : undefined;
}

/**
 * Such a value would be bound as JSON text and equal nothing, so `not in` would hold for every row.
 */
function notComparable(name: string, found: string): Failure {
  return new Failure(
    'mapping',
    `\`in (:${name})\` needs a list of texts or numbers, and got ${found}. ` +
      'Pick the values to compare, as in `rows.map(row, row.id)`.',
  );
}

function bind(
  parts: readonly SqlPart[],
  dialect: Dialect,
  valueFor: (name: string) => Value,
): Binding {
  const values: unknown[] = [];
  let listed = 0;

  function write(some: readonly SqlPart[], lookUp = valueFor): string {
    const texts = some.map((part) => {
      if (isInList(part)) return writeInList(part);
      if (part.parameter === undefined) return part.text;
      values.push(toParameter(lookUp(part.parameter)));
      return dialect === 'postgres' ? `$${values.length}` : '?';
    });
    return texts.join('');
  }

  function notList(name: string): Value {
    if (!isList(valueFor(name))) return valueFor(name);
    throw new Failure(
      'mapping',
      `The list \`:${name}\` is part of an expression inside \`in (…)\`, where it cannot stand for its items. ` +
        'Let it stand alone, and change its items under `params`.',
    );
  }

  function spread(item: readonly SqlPart[], isAlone: boolean): string[] {
    const name = parameterOf(item);
    if (name === undefined) {
      const isSubquery = item.some((part) => !isInList(part) && part.word === 'select');
      return [write(item, isSubquery ? valueFor : notList)];
    }
    const value = valueFor(name);
    if (isAlone && isMap(value)) throw notComparable(name, 'a map');
    if (!isList(value)) return [write(item)];
    const nested = value.find((each) => !isScalar(each));
    if (nested) throw notComparable(name, `a list that holds ${describeType(nested)}`);
    listed += value.length;
    if (listed > MAX_LISTED) {
      throw new Failure(
        'too-large',
        `The lists of one statement may hold ${MAX_LISTED} values, and \`:${name}\` goes past that. ` +
          'Write the values to a table, and compare with that.',
      );
    }
    return padded(value).map((each) => write(item, () => each));
  }

  function writeInList({ negated, items }: InList): string {
    const written = items.flatMap((item) => spread(item, items.length === 1));
    if (written.length === 0) return IN_NOTHING[dialect][negated ? 1 : 0];
    return `${negated ? 'not ' : ''}in (${written.join(',')})`;
  }

  return { text: write(parts), values };
}

export function binderFor({ tokens, parts }: SqlStatement, dialect: Dialect) {
  const { text } = bind(parts, dialect, () => null);
  const names = tokens.flatMap(({ parameter }) => parameter ?? []);
  return {
    /** The statement when no parameter is a list. */
    text,
    bind(given: ReadonlyMap<string, Value>): Binding {
      const valueFor = (name: string) => given.get(name) ?? null;
      const values = names.map(valueFor);
      if (values.every(isScalar)) return { text, values: values.map(toParameter) };
      return bind(parts, dialect, valueFor);
    },
  };
}
