/** A module's code sees a long decimal as the nearest `number`, as JavaScript has no other kind. */
import { Decimal } from '../core/numbers.ts';
import { mapScalars, type Value, type ValueMap } from '../core/value.ts';
import type { Exchange } from '../kit/exchange.ts';
import type { Behaviour } from '../kit/step.ts';

const PLACES = ['payload', 'headers', 'vars'] as const;

/** Values never change, and a loop shows the same large one to a step again and again. */
const known = new WeakMap<object, Value>();

function plain(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  const result =
    known.get(value) ??
    mapScalars(value, (each) => (each instanceof Decimal ? Number(each) : each));
  known.set(value, result);
  return result;
}

/** Returns what puts the digits back wherever the step has left a place alone. */
function round(exchange: Exchange): (after: Exchange) => void {
  const changes = PLACES.map((place) => [place, exchange[place], plain(exchange[place])] as const);
  for (const [place, , rounded] of changes) exchange[place] = rounded as ValueMap;
  return (after) => {
    for (const [place, exact, rounded] of changes) {
      if (after[place] === rounded) after[place] = exact as ValueMap;
    }
  };
}

function guarded(behaviour: Behaviour): Behaviour {
  const wrapped = (changes: object) => Object.assign(Object.create(behaviour), changes);
  if ('route' in behaviour) {
    const route: typeof behaviour.route = (exchange, next) => {
      const restore = round(exchange);
      return behaviour.route(exchange, (passed) => {
        restore(passed);
        return next(passed);
      });
    };
    return wrapped({ route });
  }
  function each(exchange: Exchange) {
    const restore = round(exchange);
    const done = (behaviour as Extract<Behaviour, { each: unknown }>).each(exchange);
    return done ? Promise.resolve(done).then(() => restore(exchange)) : restore(exchange);
  }
  return wrapped({ each });
}

/** Takes whatever a module declares, and leaves it to others to find what is wrong with it. */
export function withPlainNumbers(declared: unknown): unknown {
  const { build, signature } = Object(declared);
  if (typeof build !== 'function') return declared;
  return {
    ...(declared as object),
    build(...given: unknown[]) {
      const built = build.apply(declared, given);
      if (signature === undefined) return built?.each || built?.route ? guarded(built) : built;
      return typeof built === 'function'
        ? (...values: Value[]) => built(...values.map(plain))
        : built;
    },
  };
}
