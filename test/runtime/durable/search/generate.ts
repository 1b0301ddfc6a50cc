// Makes a random flow. Some of its conditions are tossed like a coin, by reading a clock that jumps
// at each reading, so a runtime that asks again gets another answer. Nobody can predict those, so
// each branch that depends on one begins with a call, which shows the reference what was decided.
import { MINUTE } from './tree.ts';

const EVENTS = ['a', 'b', 'c'];
const SIMPLE = { call: 12, write: 5, let: 2, transform: 2, wait: 4, pause: 1 };
const ENDING = { fail: 2, filter: 1, return: 1 };
const NESTING = { if: 3, route: 5, try: 6, repeat: 4, forEach: 6, parallel: 5 };
/** `service.ts` says what these mean. */
const ANSWERS = { ok: 14, flaky: 3, slow: 1, down: 1, refusing: 2, vanishing: 1, once: 2 };

export function generateFlow(chance) {
  const { between, pick, happens, weighted } = chance;
  let count = 0;
  const make = (type, fields) => ({ id: `s${++count}`, type, named: happens(0.5), ...fields });
  const marker = () => make('call', { method: 'POST', answers: 'ok', isMarker: true });
  const several = (least, most, each) => Array.from({ length: between(least, most) }, each);
  const most = between(8, 22);

  const known = ({ loops }) => weighted({ answer: 2, yes: 1, no: 1, index: loops > 0 ? 4 : 0 });
  const condition = (place) => (happens(0.5) ? 'coin' : known(place));

  function list(place, isMarked) {
    const inner = { ...place, depth: place.depth + 1 };
    const first = isMarked ? [marker()] : [];
    return [...first, ...several(isMarked ? 0 : 1, count < most ? 3 : 1, () => step(inner))];
  }
  const copy = (place, loops = 0) => ({ ...place, inCopy: true, loops: place.loops + loops });

  const fieldsOf = {
    call: () => ({
      method: weighted({ POST: 6, GET: 1, flow: 2 }),
      answers: weighted(ANSWERS),
      keepsAnswer: happens(0.5),
    }),
    write: () => ({ how: weighted({ db: 3, send: 2, transaction: 2, rollback: 1 }) }),
    let: () => ({}),
    transform: () => ({}),
    pause: () => ({ length: pick([1000, 60 * MINUTE]) }),
    wait: () => ({
      events: happens(0.6) ? [pick(EVENTS)] : EVENTS.slice(between(0, 1)),
      length: pick([undefined, 1000, 60 * MINUTE]),
      lists: [[marker()]],
    }),
    fail: () => ({ transient: happens(0.3) }),
    filter: (place) => ({ condition: condition(place), lists: [[marker()]] }),
    return: () => ({}),
    if(place, isMarked) {
      const asked = condition(place);
      return {
        condition: asked,
        lists: several(2, 2, () => list(place, isMarked || asked === 'coin')),
      };
    },
    route(place, isMarked) {
      const mode = pick(['by', 'first', 'every']);
      const conditions = several(2, 2, () => condition(place));
      const marks = isMarked || conditions.includes('coin');
      const lists = conditions.map(() => list(mode === 'every' ? copy(place) : place, marks));
      if (marks || happens(0.7)) lists.push(list(place, marks));
      return { mode, conditions, lists };
    },
    try(place, isMarked) {
      const risky = list(place, isMarked);
      if (happens(0.5))
        risky.push(make('call', { method: 'POST', answers: pick(['down', 'refusing']) }));
      return {
        catches: pick(['all', 'all', 'http-status', 'failed']),
        lists: [risky, list(place)],
      };
    },
    repeat(place, isMarked) {
      const until = weighted({ count: 4, coin: 4, never: 1 });
      const inside = { ...place, loops: place.loops + 1 };
      return { until, rounds: between(2, 3), lists: [list(inside, isMarked || until === 'coin')] };
    },
    forEach(place, isMarked) {
      const items = isMarked || happens(0.5) ? 'coin' : pick([0, 1, 2, 3, 3]);
      const lists = [list(copy(place, 1), items === 'coin')];
      return { items, concurrency: between(1, 3), collects: happens(0.5), lists };
    },
    parallel: (place, isMarked) => ({
      collects: happens(0.5),
      lists: several(2, 3, () => list(copy(place), isMarked)),
    }),
  };

  function step(place) {
    const nests = count < most && place.depth < 3;
    const type = weighted({
      ...SIMPLE,
      ...(place.depth > 0 && { ...ENDING, return: place.inCopy ? 0 : 1 }),
      ...(nests && NESTING),
      ...(place.loops > 1 && { repeat: 0, forEach: 0 }),
    });
    const mayToss = type in NESTING || type === 'call';
    const hasWhen = type !== 'wait' && type !== 'filter' && happens(type in ENDING ? 0.6 : 0.15);
    const when = hasWhen ? (mayToss ? condition : known)(place) : undefined;
    const made = make(type, { when });
    Object.assign(made, fieldsOf[type](place, when === 'coin'));
    const mayUndo = !place.inUndo && !(type in ENDING) && type !== 'wait' && made.method !== 'GET';
    if (mayUndo && happens(0.35)) {
      const inside = { ...place, inUndo: true, inCopy: true, depth: Math.max(place.depth, 1) };
      made.undo = happens(0.5) ? [marker()] : list(inside, true);
    }
    return made;
  }

  const steps = [];
  while (count < most) steps.push(step({ depth: 0, loops: 0 }));
  steps.push({ ...marker(), id: 'last' });
  if (happens(0.35)) steps.push(make('fail', {}));
  return steps;
}
