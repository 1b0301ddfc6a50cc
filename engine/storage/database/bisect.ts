import { type Failure, toFailure } from '../../core/failure.ts';

/**
 * Runs a group of items in one transaction. It resolves to nothing if that has committed. If it
 * has rolled back, it gives the failures of the items that failed, or throws one for them all.
 */
export type Attempt<Item> = (group: Item[]) => Promise<ReadonlyMap<Item, Failure> | void>;

export interface Bisected<Item> {
  readonly failures: ReadonlyMap<Item, Failure>;
  /**
   * The failed items whose group met the database's deadline. Halving would wait out the deadline
   * at every cut, so the caller may run these again one by one, beside its later batches.
   */
  readonly timedOut: ReadonlySet<Item>;
}

/** No item is at fault, so a smaller group would fail in the same way. */
const isOutage = ({ kind, code }: Failure) =>
  code === 'unknown-outcome' || (kind === 'deferred' && code !== 'throttled');

/** Items share their statements, so any of those that got such a failure may have caused it. */
const isOfStatement = ({ code }: Failure) => code === 'database' || code === 'internal';

/**
 * Commits as many of the items as can be committed, and finds those that cannot.
 *
 * Items share a transaction because that is fast, and the price is that one bad item rolls back
 * them all. The items that did not fail then run again together. Those that got the failure of a
 * shared statement run again in halves, until the one at fault fails alone. An item that failed by
 * itself needs no search. It runs once more alone, because it may have failed over the work of
 * another item, which has now been rolled back.
 */
export async function bisect<Item>(items: Item[], attempt: Attempt<Item>): Promise<Bisected<Item>> {
  const failures = new Map<Item, Failure>();
  const timedOut = new Set<Item>();
  const groups = [items];

  for (let group = groups.shift(); group; group = groups.shift()) {
    if (group.length === 0) continue;
    const { passed, suspects, known, causes } = await tryGroup(group, attempt);
    if (causes.length === 0) continue;
    const outage = causes.find(isOutage);
    const timeout = causes.find(({ code }) => code === 'timeout');
    const final = outage ?? timeout ?? (group.length === 1 ? causes[0] : undefined);
    if (!final) {
      const half = suspects.length >> 1;
      const alone = known.map((item) => [item]);
      groups.unshift(passed, suspects.slice(0, half), suspects.slice(half), ...alone);
      continue;
    }
    // The outcome of the groups that have not run is not unknown, so they do not share that
    // failure.
    const abandoned = outage && outage.code !== 'unknown-outcome' ? groups.splice(0) : [];
    for (const item of group.concat(...abandoned)) failures.set(item, final);
    if (!outage && timeout && group.length > 1) for (const item of group) timedOut.add(item);
  }
  return { failures, timedOut };
}

async function tryGroup<Item>(group: Item[], attempt: Attempt<Item>) {
  const [passed, suspects, known]: [Item[], Item[], Item[]] = [[], [], []];
  try {
    const failed = await attempt(group);
    if (!failed) return { passed, suspects, known, causes: [] };
    for (const item of group) {
      const failure = failed.get(item);
      (failure ? (isOfStatement(failure) ? suspects : known) : passed).push(item);
    }
    return { passed, suspects, known, causes: [...failed.values()] };
  } catch (error) {
    return { passed, suspects: group, known, causes: [toFailure(error)] };
  }
}
