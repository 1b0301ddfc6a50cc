// A command cannot rely on the project's files alone: they may have a mistake, or may not be what
// is deployed. So a name may come from them, from a running process, or from the database.
import { Failure } from '../../core/failure.ts';
import type { Graph } from '../../graph/graph.ts';
import { pausableSources } from '../../graph/pausable.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { isError } from '../../language/yaml/diagnostic.ts';
import { openRegistry } from '../../queues/delivery/registry.ts';
import { queuesOf } from '../../runtime/runtime.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { readPauses, schedulePause } from '../../storage/operating/pauses.ts';
import {
  isRunning,
  type PausableSource,
  readProcesses,
} from '../../storage/operating/processes.ts';
import { stepTables } from '../../storage/tables/steps.ts';
import { flowOfQueue } from './problem.ts';

export interface Installation {
  readonly database: Database;
  readonly graph: Graph;
}

export interface Names {
  readonly queues: readonly { readonly name: string; readonly pausedWith?: string }[];
  /** The scheduled flows. */
  readonly schedules: readonly string[];
  readonly sources: readonly PausableSource[];
  /** What is paused now, even if it has left the project. */
  readonly paused: readonly string[];
}

const isSchedule = ({ flow, pause }: PausableSource) => pause === schedulePause(flow);

export async function readNames({ database, graph }: Installation): Promise<Names> {
  const running = (await readProcesses(database)).filter(isRunning);
  const sources = [...pausableSources(graph), ...running.flatMap((each) => each.sources)];
  const schedules = sources.filter(isSchedule).map(({ flow }) => flow);
  if (running.length === 0 && graph.diagnostics.some(isError)) {
    const rows = await stepTables(database).selectFrom('engine_schedules').select('flow').execute();
    schedules.push(...rows.map(({ flow }) => flow));
  }
  const queues = [
    ...sources.flatMap((source) => (isSchedule(source) ? [] : { name: source.pause })),
    ...queuesOf(graph),
    ...(await openRegistry(database, (queue) => queue).known()),
  ];
  return {
    queues: [...new Map(queues.map((queue) => [queue.name, queue])).values()].sort((a, b) =>
      a.name.localeCompare(b.name, 'en'),
    ),
    schedules: [...new Set(schedules)].sort(),
    sources,
    paused: [...(await readPauses(database)).keys()],
  };
}

export const refusal = (text: string, respondWith = 404) =>
  new Failure(respondWith === 404 ? 'not-found' : 'invalid', text, { respondWith });

/** A channel's name comes first. A listener's queue and a schedule are also found by their flow's. */
function find(given: string, all: readonly string[], what: string, { sources }: Names): string {
  const found = [given, `${given}:retries`, schedulePause(given)].find((name) =>
    all.includes(name),
  );
  if (found) return found;
  const read = sources.find((source) => source.flow === given && !isSchedule(source));
  if (read) throw refusal(`\`${given}\` is a flow. Name its channel, \`${read.pause}\`.`);
  const written = all.map((name) =>
    /:(?:retries|schedule)$/.test(name) ? flowOfQueue(name) : name,
  );
  throw refusal(`There is no ${what} \`${given}\`. ${didYouMean(given, written, 'names')}`);
}

export function queueNamed(given: string, names: Names): string {
  const all = names.queues.map(({ name }) => name);
  return find(given, all, 'queue', names);
}

/** Gives the name under which a queue, a listener or a schedule is paused. */
export function pauseNamed(given: string, names: Names): string {
  const { queues, schedules, paused } = names;
  const all = [...queues.map(({ name }) => name), ...schedules.map(schedulePause), ...paused];
  return find(given, [...new Set(all)], 'queue, listener or schedule', names);
}

export function scheduleNamed(given: string, { schedules }: Names): string {
  if (schedules.includes(given)) return given;
  const hint = didYouMean(given, schedules, 'scheduled flows');
  throw refusal(`There is no scheduled flow \`${given}\`. ${hint}`);
}

/** Says what stands behind the name of a pause, as in "the schedule of `nightly`". */
export function describePause(name: string): string {
  const what = { retries: 'listener', schedule: 'schedule', instances: 'instances' };
  const [, suffix] = /:(retries|schedule|instances)$/.exec(name) ?? [];
  return suffix
    ? `the ${what[suffix as keyof typeof what]} of \`${flowOfQueue(name)}\``
    : `the queue \`${name}\``;
}
