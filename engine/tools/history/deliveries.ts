// Pairs each send with the runs that it led to. The copies that `send` makes share an id, so they
// are counted: two sends and one finished run leave one delivery open.
import { isTroubled, type RunRecord } from '../../core/history.ts';
import type { Graph } from '../../graph/graph.ts';
import { groupBy } from './family.ts';
import { causeOf, isOfInstance } from './runs.ts';

/** A run's start is rounded to a millisecond, so it can seem to come before its own send. */
const ROUNDING = 2;

/** What history says of one id at one queue, or in one flow that has no queue. */
export interface Deliveries {
  readonly id: string;
  readonly queue: string | undefined;
  readonly flow: string | undefined;
  /** The times of the sends that no recorded run answers. */
  readonly unanswered: readonly number[];
  /** The last run of each delivery. */
  readonly lasts: readonly RunRecord[];
  /** The runs with which a dead letter came back. */
  readonly replays: readonly RunRecord[];
  /** The number of the delivery that each run belongs to. An instance's runs have none. */
  readonly numbers: ReadonlyMap<RunRecord, number>;
}

/** Names the queue that the flow reads now. Earlier releases did not record it with a run. */
function queueOf(name: string, { flows, channels }: Graph): string | undefined {
  const link = flows.get(name)?.links.find(({ kind }) => kind === 'reads');
  const channel = link?.kind === 'reads' ? channels.get(link.channel) : undefined;
  return channel?.type === 'queue' ? channel.name : undefined;
}

/** Gives the steps with which a run put a message in a queue. */
export const queuedBy = ({ steps }: RunRecord, { channels }: Graph) =>
  steps.filter(
    ({ channel, outcome }) =>
      channel && outcome === 'done' && channels.get(channel)?.type === 'queue',
  );

/** Says whether `run` is a further attempt of the delivery that `last` left open. */
function goesOn(last: RunRecord, { attempt }: RunRecord): boolean {
  if (last.outcome === 'deferred') return attempt >= last.attempt;
  return last.outcome === 'retry' && attempt > last.attempt;
}

/** A replay of a failed instance tries the failed step again, and a cancellation does not. */
function triesAgain(last: RunRecord, { steps }: RunRecord): boolean {
  const cause = last.outcome === 'dead' ? causeOf(last) : undefined;
  return steps.some(({ flow, step }) => flow === cause?.flow && step === cause.step);
}

function pair(runs: readonly RunRecord[], sends: readonly number[], graph: Graph) {
  const lasts: RunRecord[] = [];
  const replays: RunRecord[] = [];
  const numbers = new Map<RunRecord, number>();
  let instance: RunRecord | undefined;
  let begun = 0;
  for (const run of runs) {
    const isStart = run.outcome === 'started' || run.outcome === 'duplicate';
    if (!isStart && (instance || isOfInstance(run, graph))) {
      if (instance && triesAgain(instance, run)) replays.push(run);
      instance = run;
      continue;
    }
    let index = lasts.findIndex((last) => goesOn(last, run));
    const isNew = (sends[begun] ?? Number.POSITIVE_INFINITY) <= run.at + ROUNDING;
    if (index < 0 && !isNew) {
      // Nothing has sent it again, so an earlier delivery has come back.
      index = lasts.findIndex(({ outcome }) => isTroubled(outcome));
      if (lasts[index]?.outcome === 'dead') replays.push(run);
    }
    if (index < 0) index = begun++;
    lasts[index] = run;
    numbers.set(run, index);
    if (run.outcome === 'started') instance ??= run;
  }
  // From its start on, the instance's runs say how the delivery has fared.
  const others = lasts.filter(({ outcome }) => outcome !== 'started');
  return {
    lasts: instance ? [instance, ...others] : lasts,
    replays,
    numbers,
    unanswered: sends.slice(begun),
  };
}

/** Takes runs in the order of their start, and gives the deliveries of the messages with `ids`. */
export function deliveriesOf(
  runs: readonly RunRecord[],
  ids: ReadonlySet<string>,
  graph: Graph,
): Deliveries[] {
  type Event = { id: string; queue: string | undefined; at: number; run?: RunRecord };
  const events = runs.flatMap((run): Event[] => [
    { id: run.id, queue: run.queue ?? queueOf(run.flow, graph), at: run.at, run },
    ...queuedBy(run, graph).map(({ channel, part, after }) => ({
      id: part ?? run.id,
      queue: channel,
      at: run.at + after,
    })),
  ]);
  const groups = groupBy(
    events.filter(({ id }) => ids.has(id)),
    ({ id, queue, run }) => JSON.stringify([id, queue ?? [run?.flow]]),
  );
  return [...groups.values()].map((group) => {
    const { id, queue } = group[0] as Event;
    const own = group.flatMap(({ run }) => run ?? []);
    const sends = group.flatMap(({ run, at }) => (run ? [] : at)).sort((a, b) => a - b);
    return { id, queue, flow: own[0]?.flow, ...pair(own, sends, graph) };
  });
}
