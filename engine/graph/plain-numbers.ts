/**
 * Messages keep long decimals exactly, as `Decimal`, but a module's code expects plain numbers. So
 * a module's steps and functions are given a rounded copy. Where they return a rounded number under
 * the same key, its exact digits are restored, so that a step which only passes a value on does not
 * change it.
 */
import { Decimal } from '../core/numbers.ts';
import { isList, isScalar, setMember, type Value, type ValueMap } from '../core/value.ts';
import type { Exchange, Handler } from '../kit/exchange.ts';
import type { Behaviour, StepContext } from '../kit/step.ts';

const PLACES = ['payload', 'headers', 'vars'] as const;
/** Links a rounded copy to its original. A module's `{ ...copy }` carries the link along. */
const EXACT = Symbol('exact');

type Container = Record<string, Value> & { [EXACT]?: Container };
/** Finds the decimal that a number under this key was rounded from. */
type FindDecimal = (key: string, number: number) => Decimal | undefined;

/** Caches rounded copies: values are immutable, and a loop may pass the same large one often. */
const rounded = new WeakMap<object, Value>();
const indexes = new WeakMap<object, Map<string, Decimal | null>>();

/** Maps the members of a list or a map, and copies it only if a member changes. */
function mapMembers(value: Container, change: (member: Value, key: string) => Value): Container {
  let copy: Container | undefined;
  for (const [key, member] of Object.entries(value)) {
    const changed = change(member, key);
    if (changed === member) continue;
    copy ??= (isList(value) ? [...value] : { ...value }) as Container;
    setMember(copy, key, changed);
  }
  return copy ?? value;
}

function round(value: Value): Value {
  if (isScalar(value)) return value instanceof Decimal ? Number(value) : value;
  const copy = mapMembers(value as Container, round);
  if (copy === value) return value;
  copy[EXACT] = value as Container;
  rounded.set(value, copy);
  return copy;
}

export function plain(value: Value): Value {
  if (isScalar(value)) return round(value);
  const result = rounded.get(value) ?? round(value);
  rounded.set(value, result);
  return result;
}

/**
 * Indexes the long decimals in a value by their rounded number and their key. An item of a list has
 * the list's key. An entry is null if two different numbers share it.
 */
function indexOf(original: Value): ReadonlyMap<string, Decimal | null> {
  if (isScalar(original)) return new Map();
  const known = indexes.get(original);
  if (known) return known;
  const index = new Map<string, Decimal | null>();
  (function visit(value: Value, key: string): void {
    if (typeof value === 'number' || value instanceof Decimal) {
      const name = `${Number(value)} ${key}`;
      const agrees = !index.has(name) || String(index.get(name)) === String(value);
      index.set(name, agrees && value instanceof Decimal ? value : null);
    } else if (!isScalar(value)) {
      for (const [own, member] of Object.entries(value)) visit(member, isList(value) ? key : own);
    }
  })(original, '');
  indexes.set(original, index);
  return index;
}

function digitsIn(originals: readonly Value[]): FindDecimal {
  const changed = originals.filter((each) => plain(each) !== each);
  return (key, number) =>
    changed.map((each) => indexOf(each).get(`${number} ${key}`)).find(Boolean) ?? undefined;
}

function restore(value: Value, digits: FindDecimal, key = '', was?: Value): Value {
  if (typeof value === 'number') {
    if (was instanceof Decimal && Number(was) === value) return was;
    return was === value ? value : (digits(key, value) ?? value);
  }
  if (isScalar(value)) return value;
  // A module may return an object that is not a message value, such as a `Date`.
  if (!isList(value) && Object.getPrototypeOf(value) !== Object.prototype) return value;
  const original = (value as Container)[EXACT];
  if (rounded.get(value) === value) return value;
  if (original && rounded.get(original) === value) return original;
  const result = mapMembers(value as Container, (member, own) =>
    restore(member, digits, isList(value) ? key : own, original?.[own]),
  );
  if (isList(result) || !(EXACT in result)) return result;
  const { [EXACT]: _, ...unmarked } = result;
  return unmarked;
}

/** Rounds the message in place, and returns a function that restores the digits. */
function roundPlaces(exchange: Exchange): (after: Exchange) => void {
  const originals = PLACES.map((place) => exchange[place]);
  const digits = digitsIn(originals);
  for (const place of PLACES) exchange[place] = plain(exchange[place]) as ValueMap;
  const shown = PLACES.map((place) => exchange[place]);
  return (after) => {
    for (const [at, place] of PLACES.entries()) {
      const isExact = after[place] === shown[at] && shown[at] === originals[at];
      if (isExact) continue;
      after[place] = restore(after[place], digits, '', originals[at]) as ValueMap;
    }
  };
}

function withRounding(behaviour: Behaviour): Behaviour {
  const wrapped = (changes: object) => Object.assign(Object.create(behaviour), changes);
  if ('route' in behaviour) {
    const route: Handler = (exchange, next) => {
      const putBack = roundPlaces(exchange);
      return behaviour.route(exchange, (passed) => {
        putBack(passed);
        return next(passed);
      });
    };
    return wrapped({ route });
  }
  function each(exchange: Exchange) {
    const putBack = roundPlaces(exchange);
    const done = (behaviour as Extract<Behaviour, { each: unknown }>).each(exchange);
    return done ? Promise.resolve(done).then(() => putBack(exchange)) : putBack(exchange);
  }
  return wrapped({ each });
}

/** Steps nested in a module's step are not the module's code, so they get the exact digits. */
function exactInside(context: StepContext): StepContext {
  const sequence: StepContext['sequence'] = (plans) => {
    const steps = context.sequence(plans);
    return (exchange, next) => {
      for (const place of PLACES) {
        exchange[place] = restore(exchange[place], () => undefined) as ValueMap;
      }
      return steps(exchange, (passed) => {
        roundPlaces(passed);
        return next(passed);
      });
    };
  };
  return { ...context, sequence };
}

function withPlainArguments(call: (...values: Value[]) => Value) {
  return (...values: Value[]): Value => {
    const given = values.map(plain);
    const result = call(...given);
    // A scalar result is left as it is, since the function may have rounded it on purpose.
    const isUntouched = isScalar(result) || given.every((each, at) => each === values[at]);
    return isUntouched ? result : restore(result, digitsIn(values));
  };
}

/** Wraps a module's step or function. An invalid one passes through, to be reported later. */
export function withPlainNumbers(declared: unknown): unknown {
  const { build, signature } = Object(declared);
  if (typeof build !== 'function') return declared;
  return {
    ...(declared as object),
    build(first: unknown, context?: StepContext) {
      const built = build.call(declared, first, context?.sequence ? exactInside(context) : context);
      if (signature === undefined) return built?.each || built?.route ? withRounding(built) : built;
      return typeof built === 'function' ? withPlainArguments(built) : built;
    },
  };
}
