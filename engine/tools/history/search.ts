// Finds messages by the outcome of their whole way. That is not stored, since it changes with every
// retry and replay. So recorded runs name the candidates, and each one's way is then worked out.
import { isTroubled, type RunRecord } from '../../core/history.ts';
import type { ValueMap } from '../../core/value.ts';
import { findRuns, fits, isWanted } from '../../storage/history/search.ts';
import type { End, WayOutcome } from './ends.ts';
import { findFamilies } from './family.ts';
import { newestLetterIds } from './look.ts';
import { summaryOf } from './runs.ts';
import { partNamer, type Reader, type Way, waysOf } from './way.ts';

/** A search works out the ways of at most so many candidates from each of its sources. */
const MAX_CANDIDATES = 5000;
const BATCH = 500;

export interface MessageFilter {
  readonly flow?: string;
  readonly outcome?: string;
  /** Lists of hashes. A run of the message must have all the hashes of any one list. */
  readonly keys?: readonly (readonly string[])[];
  /** In milliseconds since 1970. */
  readonly since?: number;
}

/** As much of a way as a list shows. */
export interface FoundMessage {
  readonly id: string;
  readonly first: RunRecord;
  readonly runs: number;
  readonly outcome: WayOutcome;
  /** Its most urgent end, the name of that part, and how many ends have the same outcome. */
  readonly end: End;
  readonly part: string | undefined;
  readonly alike: number;
  readonly replayOf: string | undefined;
  readonly isReplayed: boolean;
}

export interface Findings {
  /** The newest comes first. */
  readonly messages: FoundMessage[];
  /** Says what was left out, if anything was. */
  readonly cut: string | undefined;
}

function foundOf(way: Way, first: RunRecord): FoundMessage {
  const { id, ids, outcome, ends, replays, replayed } = way;
  const end = ends[0] as End;
  return {
    id,
    first,
    runs: way.runs.filter((run) => ids.has(run.id)).length,
    outcome,
    end,
    part: end.id === id ? undefined : partNamer(way)(end.id),
    alike: ends.filter((each) => each.outcome === outcome).length,
    replayOf: replays.find((note) => note.id === id)?.replayOf,
    isReplayed: replayed.size > 0 || replays.some((note) => note.id !== id),
  };
}

async function* idsOf(runs: AsyncIterable<RunRecord>): AsyncGenerator<string> {
  for await (const { id } of runs) yield id;
}

export async function findMessages(
  reader: Reader,
  { flow, outcome, keys, since }: MessageFilter,
  limit: number,
): Promise<Findings> {
  const { database } = reader;
  const found = new Map<string, FoundMessage>();
  const examined = new Set<string>();
  let gaveUp = false;

  /** Gives how many more messages match. A key on a part finds that part, and not its message. */
  async function examine(ids: readonly string[]): Promise<number> {
    let matches = 0;
    for await (const families of findFamilies(database, ids, !keys)) {
      const wanted = families.filter(({ runs }) => runs.some((run) => fits(run, { flow, since })));
      for (const way of await waysOf(reader, wanted, !keys)) {
        for (const id of way.ids) examined.add(id);
        const first = way.runs.find(({ id }) => id === way.id);
        if (!first || !isWanted(way.outcome, outcome) || found.has(way.id)) continue;
        found.set(way.id, foundOf(way, first));
        matches++;
      }
    }
    return matches;
  }

  /** Goes on until it has one match more than is shown, which proves that there are more. */
  async function search(candidates: AsyncIterable<string> | Iterable<string>): Promise<void> {
    const batch = new Set<string>();
    let [matches, count] = [0, 0];
    examined.clear();
    for await (const id of candidates) {
      if (examined.has(id) || batch.has(id)) continue;
      if (++count > MAX_CANDIDATES) {
        gaveUp = true;
        break;
      }
      if (batch.add(id).size < (outcome ? BATCH : Math.min(BATCH, limit + 1))) continue;
      matches += await examine([...batch]);
      if (matches > limit) return;
      batch.clear();
    }
    await examine([...batch]);
  }

  const wantsTrouble = outcome === 'troubled' || isTroubled(outcome ?? '');
  if (keys) {
    for (const each of keys) await search(idsOf(findRuns(database, { keys: each })));
  } else if (wantsTrouble) {
    await search(idsOf(findRuns(database, { outcome: 'troubled', since })));
    // A message can die with no run recorded: in a crash, unread, or in a flow without history.
    if (isWanted('dead', outcome))
      await search(await newestLetterIds(database, MAX_CANDIDATES + 1));
  } else await search(idsOf(findRuns(database, { flow, since })));

  const all = [...found.values()].sort((a, b) => b.first.at - a.first.at);
  const cut = [
    all.length > limit &&
      `More than ${limit} messages match, and only ${limit} recent ones are shown.`,
    all.length <= limit &&
      gaveUp &&
      `Only the newest ${MAX_CANDIDATES.toLocaleString('en')} candidates were examined, so an older message may match too. Search for it by its id or a key.`,
  ].find((text) => text !== false);
  return { messages: all.slice(0, limit), cut };
}

/** Builds an item of `engine messages --json`. It has the fields of a run, for the whole way. */
export function messageValue({
  first,
  outcome,
  end,
  runs,
  replayOf,
  isReplayed,
}: FoundMessage): ValueMap {
  const { step = null, code = null } = end.cause ?? {};
  const { attempt } = end.run ?? first;
  return {
    ...summaryOf(first),
    attempt,
    outcome,
    step,
    code,
    runs,
    replayOf: replayOf ?? null,
    replayed: isReplayed,
  };
}
