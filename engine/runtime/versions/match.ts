// Finds out which of a flow's steps are steps that were recorded before.
//
// A step's number among those of its type shifts with every insertion, so it cannot stand in keys.
// Steps are recognised by a list of rules instead, from the surest to the least sure. Each pair that
// is found may settle the place of others, so the list is then gone through from its start again.
//
// A text diff would not do, because it sees a moved step as one removed and one added. Where no rule
// decides, a step stays unpaired: a new identity may repeat work, but another step's would skip it.
import { type Group, isRecorded, type Key, namesAgree, Pairing, type Step } from './pairing.ts';
import type { RecordedStep } from './version.ts';
import type { WrittenStep } from './written.ts';

export interface Match {
  /** The identities of the steps that were recognised, by their ids. */
  readonly identities: ReadonlyMap<string, string>;
  /** The ids of the steps that were not, but may be edits of steps that have gone. */
  readonly doubtful: readonly string[];
}

type Rule = () => Group[];

const isSingle = ({ recorded, written }: Group) => recorded.length === 1 && written.length === 1;
const isEven = ({ recorded, written }: Group) => recorded.length === written.length;

const byName: Key = ({ name }) => name;
const byContent: Key = ({ content }) => content;
const byUnnamedContent: Key = ({ name, content }) => (name === undefined ? content : undefined);

/** Pairs only the steps that nobody has touched: those with the same name or unique content. */
export function matchUntouched(
  written: readonly WrittenStep[],
  latest: readonly RecordedStep[],
): ReadonlyMap<string, string> {
  const pairing = new Pairing(latest, written);
  pairing.pair(pairing.groups(latest, byName));
  pairing.pair(pairing.groups(latest, byUnnamedContent).filter(isSingle));
  return pairing.identities;
}

/** `removed` holds the steps that only earlier versions have, the most recent first. */
export function matchSteps(
  written: readonly WrittenStep[],
  latest: readonly RecordedStep[],
  removed: readonly RecordedStep[],
): Match {
  const pairing = new Pairing(latest, written);
  const rules = rulesOf(pairing, removed);
  const { identities } = pairing;
  const findsPair = (rule: Rule) => {
    const known = identities.size;
    pairing.pair(rule());
    return identities.size > known;
  };
  while (rules.some(findsPair));

  const gone = pairing.free(latest);
  const doubtful = pairing
    .free(written)
    .filter((step) => gone.some((each) => each.type === step.type && namesAgree(each, step)));
  return { identities, doubtful: doubtful.map(({ id }) => id) };
}

function rulesOf(pairing: Pairing, removed: readonly RecordedStep[]): Rule[] {
  const { latest, written } = pairing;
  const recorded = [...latest, ...removed];
  const returning = removed.filter(({ name }) => name === undefined);

  /** Narrows a key to one list, and to the place beside the same neighbours on the given sides. */
  function placed(key: Key, ...sides: ('before' | 'after')[]): Key {
    return (step) => {
      const [shared, list] = [key(step), pairing.listOf(step)];
      if (shared === undefined || list === undefined) return undefined;
      return JSON.stringify([shared, list, sides.map((side) => pairing.neighboursOf(step)[side])]);
    };
  }

  /** Leaves out a step that has an identical one on the other side, since it is not an edit. */
  function edited(key: Key): Key {
    return (step) => {
      const others: readonly Step[] = isRecorded(step) ? written : [...latest, ...returning];
      const isTwin = (other: Step) =>
        other.content === step.content && namesAgree(other, step) && pairing.isFree(other);
      return others.some(isTwin) ? undefined : key(step);
    };
  }

  /** Lists the unpaired steps of the same type that now hold what stood in a recorded step. */
  function holdersOf(step: RecordedStep): WrittenStep[] {
    const children = recorded.filter(({ parent }) => parent === step.identity);
    const parents = children.map((child) => pairing.partnerOf(child)?.parent);
    return pairing
      .free(written)
      .filter((each) => each.type === step.type && parents.includes(each.id));
  }

  /** A step is in dispute if one step has its options, and a new one has the steps inside it. */
  function isDisputed(step: RecordedStep): boolean {
    const holders = holdersOf(step);
    const heir = pairing.free(written).find(({ options }) => options === step.options);
    const isNew = (holder: WrittenStep) =>
      !pairing.free(latest).some(({ options }) => options === holder.options);
    const isWithinHeir = (each?: WrittenStep): boolean =>
      each !== undefined &&
      (each === heir || isWithinHeir(written.find(({ id }) => id === each.parent)));
    return heir !== undefined && holders.some(isNew) && !holders.some(isWithinHeir);
  }
  const undisputed = (steps: readonly RecordedStep[]) =>
    pairing.free(steps).filter((step) => !isDisputed(step));

  function byInnerSteps(): Group[] {
    const groups = undisputed(recorded).map((step) => ({
      recorded: [step],
      written: holdersOf(step),
    }));
    const claims = groups.flatMap((group) => group.written);
    const isClaimedOnce = (step: WrittenStep) => claims.indexOf(step) === claims.lastIndexOf(step);
    return groups.filter((group) => isSingle(group) && group.written.every(isClaimedOnce));
  }

  const byOptions = edited(({ options }) => options);
  // A step that has lost its name and was edited too has nothing left to be known by.
  const byType = edited((step) =>
    isRecorded(step) && step.name !== undefined ? undefined : step.type,
  );
  const among = (key: Key) => pairing.groups(latest, key);

  return [
    () => pairing.groups(recorded, byName),
    () => among(byContent).filter(isSingle),

    // Identical steps are told apart by their list, and by their neighbours if their number changed.
    () => among(placed(byContent)).filter(isEven),
    () => among(placed(byContent, 'before', 'after')).filter(isEven),

    // These find a step whose inner steps were edited, or one that kept them through its own edit.
    () => among(byOptions).filter((group) => isSingle(group) && !group.recorded.some(isDisputed)),
    byInnerSteps,

    // An edited step must be the only one of its type between the same neighbours.
    () =>
      among(placed(byType, 'before', 'after')).filter(
        (group) => isSingle(group) && !group.recorded.some(isDisputed),
      ),

    // The identical steps that are left are paired in order. Groups that have kept their size go
    // first, and of those the ones that have kept a neighbour.
    () => among(placed(byContent, 'before')).filter(isEven),
    () => among(placed(byContent, 'after')).filter(isEven),
    () => among(byUnnamedContent).filter(isEven),
    () => among(placed(byUnnamedContent)),
    () => among(byUnnamedContent),
    () => among(byContent),
    () => pairing.groups(returning, byContent),
  ];
}
