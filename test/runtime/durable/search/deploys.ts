// Edits of a flow. Each changes the steps that it is given, and gives false if it finds no place.
import { everyStep, listsIn, stepsIn } from './tree.ts';

const isWritten = ({ type }) => type !== 'vacated';
const worksOf = (record, id) => record.filter(({ body }) => body?.id === id);
const verbatim = (id, written) => ({ id, type: 'verbatim', written });

/** The list of a `wait` or a `filter` has to follow it directly, so it is left as it is. */
function editableLists(steps) {
  const fixed = everyStep(steps).filter(({ type }) => type === 'wait' || type === 'filter');
  return listsIn(steps).filter((list) => !fixed.some(({ lists }) => lists[0] === list));
}

function wrap(steps, { chance, version }, fieldsAround) {
  const list = chance.pick(editableLists(steps));
  const from = chance.between(0, list.length - 1);
  const inner = list.slice(from, from + chance.between(1, 3));
  if (!inner.some(isWritten)) return false;
  const id = `around${version}`;
  const other = [verbatim(`${id}-other`, { let: { unused: id } })];
  list.splice(from, inner.length, { id, named: true, ...fieldsAround, lists: [inner, other] });
  return true;
}

/** An instance goes on after these, wherever it is. */
export const harmless = {
  add(steps, { chance, version }) {
    for (let count = 1; count <= 3; count++) {
      const list = chance.pick(editableLists(steps));
      const id = `new${version}x${count}`;
      const step = { id, type: 'call', method: 'POST', answers: 'ok', named: true, since: version };
      list.splice(chance.between(0, list.length), 0, step);
    }
    return true;
  },
  name(steps) {
    for (const step of everyStep(steps)) step.named = true;
    return true;
  },
  wrapInIf: (steps, context) => wrap(steps, context, { type: 'if', condition: 'yes' }),
  wrapInTry: (steps, context) => wrap(steps, context, { type: 'try', catches: 'no-such-code' }),
};

/** Moves a call at which the instance does not stand to a later place in its list. */
export function moveAhead(steps, { chance, version, record }) {
  const isPlain = ({ method, when, isMarker, since, movedIn }) =>
    method === 'POST' && !when && !isMarker && !since && !movedIn;
  function isFinished({ id }) {
    const latest = new Map(worksOf(record, id).map((call) => [call.site, call]));
    return latest.size > 0 && [...latest.values()].every((c) => c.status === 200 && c.settledAt);
  }
  const places = editableLists(steps).flatMap((list) =>
    list.slice(0, -1).flatMap((step) => (isPlain(step) && isFinished(step) ? { list, step } : [])),
  );
  if (places.length === 0) return false;
  const { list, step } = chance.pick(places);
  const from = list.indexOf(step);
  // The reference needs to know where the step was, for the messages that have passed it there.
  list[from] = { id: `${step.id}-before`, type: 'vacated', step };
  step.movedIn = version;
  list.splice(chance.between(from + 2, list.length), 0, step);
  return true;
}

/** Whether the last call of the flow is certain to lie ahead of the instance. */
function goesForward(steps, record) {
  const forward = new Set(stepsIn(steps).map(({ id }) => id));
  const works = record.flatMap(({ body }) => body?.id.replace(/-(copy|opening)$/, '') ?? []);
  const isAtTop = steps.some(({ id }) => id === 'last');
  return isAtTop && works.length > 0 && works.every((id) => forward.has(id) && id !== 'last');
}

/** The instance cannot go on after these. */
export const harmful = {
  removeCurrentStep(steps, { chance, underWay }) {
    const id = chance.pick(underWay)?.body.id.replace('-opening', '');
    const list = listsIn(steps).find((each) => each.some((step) => step.id === id));
    list?.splice(
      list.findIndex((step) => step.id === id),
      1,
      verbatim('gone', { let: { unused: id } }),
    );
    return list !== undefined;
  },
  removeOwedUndo(steps, { chance, record }) {
    const isOwed = ({ id, undo }) =>
      undo &&
      worksOf(record, id).some(({ status, settledAt }) => status === 200 && settledAt) &&
      stepsIn(undo).every((inner) => worksOf(record, inner.id).length === 0);
    const step = chance.pick(stepsIn(steps).filter(isOwed));
    if (step) step.undo = undefined;
    return step !== undefined;
  },
  moveBehind(steps, { record }) {
    if (!goesForward(steps, record)) return false;
    steps.unshift(
      ...steps.splice(
        steps.findIndex(({ id }) => id === 'last'),
        1,
      ),
    );
    return true;
  },
  needVariable(steps, { record }) {
    if (!goesForward(steps, record)) return false;
    steps.unshift(verbatim('setter', { name: 'setter', let: { fresh: 1 } }));
    steps.push(verbatim('reader', { name: 'reader', let: { unused: '${{ vars.fresh }}' } }));
    return true;
  },
};
