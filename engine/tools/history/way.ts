// The whole way of a message: its runs, and where it and each of its parts are now. The console and
// the commands both show this.
import { isTroubled, partNumber, type RunRecord } from '../../core/history.ts';
import type { Graph } from '../../graph/graph.ts';
import {
  inspectInstance,
  instancesOfMessages,
  type ListedInstance,
} from '../../queues/instances/inspection.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { deliveriesOf } from './deliveries.ts';
import { byUrgency, type End, type WayOutcome } from './ends.ts';
import { type Family, findFamilies, groupBy } from './family.ts';
import { endsOf } from './find-ends.ts';
import { type Look, lookFor } from './look.ts';

export interface Way extends Family {
  readonly outcome: WayOutcome;
  /** The most urgent comes first. It is empty if nothing at all is known of the id. */
  readonly ends: readonly End[];
  /** The runs with which a dead letter came back. */
  readonly replayed: ReadonlySet<RunRecord>;
  /** Tells apart the runs of copies that have one id and go through one flow. */
  readonly copies: ReadonlyMap<RunRecord, number>;
  /** The instances that the message began and that have not expired, as they are now. */
  readonly instances: readonly ListedInstance[];
}

export interface Reader {
  readonly database: Database;
  readonly graph: Graph;
}

/** Stands for what history cannot follow, so that such a way is never called done. */
function untoldEnds({ id, ids, runs, isCut }: Family): End[] {
  const lost = runs.reduce(
    (most, run) => Math.max(most, (ids.has(run.id) && run.omittedSends) || 0),
    0,
  );
  const texts = [
    lost > 0 && `${lost} more sends were not recorded, so their messages cannot be followed.`,
    isCut && 'It has too many runs to read them all. The newest were read.',
  ];
  return texts.flatMap((text) => (text ? { id, outcome: 'unknown' as const, text } : []));
}

function wayOf(
  family: Family,
  instances: ListedInstance[],
  lookAt: (ids: string[]) => Look,
  graph: Graph,
): Way {
  const deliveries = deliveriesOf(family.runs, family.ids, graph);
  const deliveriesById = groupBy(deliveries, ({ id }) => id);
  const instancesById = groupBy(instances, ({ message_id }) => message_id);
  const found = [...family.ids].flatMap((id) => {
    const own = instancesById.get(id) ?? [];
    const look = lookAt([id, ...own.map((instance) => instance.id)]);
    // The replay of an instance's letter has the instance's id, and is no copy of the message.
    const queued = look.queued.filter((row) => row.id === id);
    return endsOf(deliveriesById.get(id) ?? [], { ...look, queued }, own, graph);
  });
  const ends = [...found, ...untoldEnds(family)].sort(
    (a, b) => byUrgency.indexOf(a.outcome) - byUrgency.indexOf(b.outcome),
  );
  const replayed = new Set(deliveries.flatMap(({ replays }) => replays));
  const copies = new Map(deliveries.flatMap(({ numbers }) => [...numbers]));
  return { ...family, outcome: ends[0]?.outcome ?? 'unknown', ends, replayed, copies, instances };
}

/** Gives the ways of these families. With `isQuick`, only the queues' newest rows are searched. */
export async function waysOf(
  { database, graph }: Reader,
  families: readonly Family[],
  isQuick: boolean,
): Promise<Way[]> {
  if (families.length === 0) return [];
  const mayHaveInstances = !isQuick || [...graph.flows.values()].some(({ durable }) => durable);
  const instances: ListedInstance[][] = [];
  for (const { ids } of families)
    instances.push(mayHaveInstances ? await instancesOfMessages(database, ids) : []);
  const wanted = [
    ...families.flatMap(({ ids }) => [...ids]),
    ...instances.flat().map(({ id }) => id),
  ];
  const look = await lookFor(database, wanted, isQuick);
  const queued = groupBy(look.queued, ({ id }) => id);
  const letters = groupBy(look.letters, ({ id }) => id);
  const lookAt = (ids: string[]) => ({
    queued: ids.flatMap((id) => queued.get(id) ?? []),
    letters: ids.flatMap((id) => letters.get(id) ?? []),
    isWhole: look.isWhole,
  });
  return families.map((family, index) => wayOf(family, instances[index] ?? [], lookAt, graph));
}

/** Takes the id of a message or of an instance, whose runs are recorded under that of its message. */
export async function findWay(reader: Reader, given: string): Promise<Way> {
  const id = (await inspectInstance(reader.database, given))?.message_id ?? given;
  const { value: families } = await findFamilies(reader.database, [id], false).next();
  const [way] = (await waysOf(reader, families, false)) as [Way];
  // A part that never left the run that made it has no way but that of its message.
  return way.ends.length === 0 && way.partOf ? findWay(reader, way.partOf) : way;
}

/** Gives a function that names a part by its place in the list, such as `part 2`. */
export function partNamer({ id: own, runs }: Way): (id: string) => string | undefined {
  const numbers = new Map<string, string>();
  for (const run of runs) {
    const outer = numbers.has(run.id) ? `${numbers.get(run.id)}.` : '';
    for (const { part, position } of run.steps)
      if (part && position) numbers.set(part, outer + partNumber(position));
  }
  const whole = runs[0]?.id ?? own;
  return (id) => (id === whole ? undefined : `part ${numbers.get(id) ?? `…${id.slice(-6)}`}`);
}

/** Puts the runs of the parts that are in trouble before the others. */
export function troubleFirst<Run extends RunRecord>(
  { ends, runs: [first] }: Way,
  runs: readonly Run[],
): Run[] {
  const troubled = new Set(
    ends.flatMap(({ id, outcome }) => (isTroubled(outcome) && id !== first?.id ? id : [])),
  );
  const byPart = groupBy(runs, ({ id }) => id);
  return [
    ...[...troubled].flatMap((id) => byPart.get(id) ?? []),
    ...runs.filter(({ id }) => !troubled.has(id)),
  ];
}
