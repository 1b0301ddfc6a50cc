// Counts dead letters by cause. A `fail` step can put a name into its text, so there may be as many
// causes as letters, and only `MAX_CAUSES` are held in memory. Those that came first could then
// crowd out the outage that matters. So the frequent ones are noted on the way, and if any of them
// was left out, the letters are counted again with room kept for them. Every count is exact.
import { createCauseIds, createSharedText } from '../contract/cause-id.ts';
import type { Cause, LetterSummary } from '../contract/transport.ts';

export const MAX_CAUSES = 1000;

/** Its `source` is that of the newest letter, and its `error` has gaps where the letters differ. */
export interface CauseGroup extends Cause {
  readonly id: string;
  readonly channel: string;
  readonly count: number;
  /** Both times are in milliseconds since 1970. */
  readonly firstAt: number;
  readonly lastAt: number;
}

export interface Causes {
  /** The largest comes first. */
  readonly groups: readonly CauseGroup[];
  /** How many letters there are, and how many of those are in none of the groups. */
  readonly total: number;
  readonly unlisted: number;
  /** When the newest of all the letters failed. */
  readonly lastAt: number;
}

type Pages = AsyncIterable<readonly LetterSummary[]>;

function createTally(id: string, first: LetterSummary) {
  const text = createSharedText(first.error);
  let newest = first;
  let firstAt = first.failedAt;
  let count = 0;
  return {
    add(letter: LetterSummary): void {
      count++;
      text.add(letter.error);
      firstAt = Math.min(firstAt, letter.failedAt);
      if (letter.failedAt >= newest.failedAt) newest = letter;
    },
    read(): CauseGroup {
      const { channel, flow, step, source, code, failedAt: lastAt } = newest;
      return { id, count, channel, flow, step, source, code, error: text.read(), firstAt, lastAt };
    },
  };
}

/**
 * This is the algorithm of Misra and Gries. In the end, `frequent` holds every cause that more than
 * one letter in `MAX_CAUSES` has.
 */
function noteFrequent(frequent: Map<string, number>, id: string): void {
  frequent.set(id, (frequent.get(id) ?? 0) + 1);
  if (frequent.size <= MAX_CAUSES) return;
  for (const [each, count] of frequent) {
    if (count > 1) frequent.set(each, count - 1);
    else frequent.delete(each);
  }
}

async function tallyAll(pages: Pages, reserved: ReadonlySet<string>) {
  const causeOf = createCauseIds();
  const tallies = new Map<string, ReturnType<typeof createTally>>();
  const frequent = new Map<string, number>();
  let room = MAX_CAUSES - reserved.size;
  let total = 0;
  let lastAt = 0;
  for await (const page of pages) {
    for (const letter of page) {
      const id = causeOf(letter);
      if (!tallies.has(id) && (reserved.has(id) || room-- > 0))
        tallies.set(id, createTally(id, letter));
      tallies.get(id)?.add(letter);
      noteFrequent(frequent, id);
      lastAt = Math.max(lastAt, letter.failedAt);
    }
    total += page.length;
  }
  return { tallies, frequent: new Set(frequent.keys()), total, lastAt };
}

/** Gives the `limit` largest groups. It may call `read` twice. */
export async function countCauses(read: () => Pages, limit: number): Promise<Causes> {
  const first = await tallyAll(read(), new Set());
  const isWhole = [...first.frequent].every((id) => first.tallies.has(id));
  const { tallies, total, lastAt } = isWhole ? first : await tallyAll(read(), first.frequent);
  const groups = [...tallies.values()]
    .map((tally) => tally.read())
    .sort((a, b) => b.count - a.count)
    .slice(0, limit);
  const unlisted = groups.reduce((left, { count }) => left - count, total);
  return { groups, total, unlisted, lastAt };
}
