// Finds the runs that belong together. A part's id has the time of its message's id, so one pass
// over the rows of that time finds them all, and the recorded steps say which part is whose.
import type { RunRecord } from '../../core/history.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { timePartOf } from '../../storage/history/format.ts';
import { findRuns } from '../../storage/history/search.ts';

/** About so many runs and steps are held at once. */
const MAX_HELD = 200_000;

/** What is recorded of a message, and of its parts. */
export interface Family {
  readonly id: string;
  /** The ids of the message and of all its parts. */
  readonly ids: ReadonlySet<string>;
  /** The runs of those, and of what the message was split from, in the order of their start. */
  readonly runs: readonly RunRecord[];
  /** The message that it is a part of, if it is one. */
  readonly partOf: string | undefined;
  /** The notes of `engine messages replay` that name it or one of its parts. */
  readonly replays: readonly RunRecord[];
  /** Whether some runs were left unread, because there are too many. */
  readonly isCut: boolean;
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key) {
  const groups = new Map<Key, Item[]>();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return groups;
}

const partsOf = ({ steps }: RunRecord) => steps.flatMap(({ part }) => part ?? []);

/** Takes the runs of some times, newest first, and answers for any id of those times. */
function indexOf(found: readonly RunRecord[], isCut: boolean) {
  const oldestFirst = found.toReversed().sort((a, b) => a.at - b.at);
  const notes = oldestFirst.filter(({ replayOf }) => replayOf);
  const runs = oldestFirst.filter(({ replayOf }) => !replayOf);
  const runsOf = groupBy(runs, ({ id }) => id);
  const holders = new Map(runs.flatMap((run) => partsOf(run).map((part) => [part, run.id])));

  /** Gives the id, then that of the message it was split from, and so on. */
  function ancestry(id: string): string[] {
    const line = new Set([id]);
    for (const each of line) line.add(holders.get(each) ?? each);
    return [...line];
  }

  function familyOf(id: string): Family {
    const ids = new Set([id]);
    for (const each of ids)
      for (const part of runsOf.get(each)?.flatMap(partsOf) ?? []) ids.add(part);
    const above = ancestry(id).slice(1);
    return {
      id,
      ids,
      runs: [...above.toReversed(), ...ids]
        .flatMap((each) => runsOf.get(each) ?? [])
        .sort((a, b) => a.at - b.at),
      partOf: above[0],
      replays: notes.filter((note) => note.id === id || ids.has(note.replayOf ?? '')),
      isCut,
    };
  }

  return (ids: readonly string[], wholeMessages: boolean): Family[] => {
    const wanted = wholeMessages ? ids.map((id) => ancestry(id).at(-1) ?? id) : ids;
    return [...new Set(wanted)].map(familyOf);
  };
}

/**
 * Yields the families of these ids, as many at a time as fit in memory. With `wholeMessages`, the id
 * of a part stands for the message that it came from.
 */
export async function* findFamilies(
  database: Database,
  ids: readonly string[],
  wholeMessages: boolean,
): AsyncGenerator<Family[]> {
  if (ids.length === 0) return;
  const byTime = groupBy(ids, timePartOf);
  const found: RunRecord[] = [];
  let held = 0;
  let isCut = false;
  for await (const run of findRuns(database, { timeParts: new Set(byTime.keys()) })) {
    held += 1 + run.steps.length;
    if (held > MAX_HELD && byTime.size > 1) {
      found.length = 0;
      const groups = [...byTime.values()];
      yield* findFamilies(database, groups.splice(0, groups.length / 2).flat(), wholeMessages);
      yield* findFamilies(database, groups.flat(), wholeMessages);
      return;
    }
    // The runs that made the parts are the oldest, and so come last. They get room of their own.
    const isLink = ids.includes(run.id) || run.steps.some(({ part }) => part);
    if (held <= MAX_HELD || (isLink && held <= 2 * MAX_HELD)) found.push(run);
    else [held, isCut] = [held - 1 - run.steps.length, true];
  }
  yield indexOf(found, isCut)(ids, wholeMessages);
}
