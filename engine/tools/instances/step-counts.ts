import { describeError } from '../../core/failure.ts';
import { within } from '../../core/within.ts';
import {
  countBySteps,
  flowsWithOpenInstances,
  type StepCounts,
} from '../../queues/instances/counts.ts';
import type { EngineServices } from '../../runtime/runtime.ts';
import { durableFlowsOf } from './find.ts';

/** A caller waits this long for a new count, and then takes the last one. */
const DEADLINE = 1500;
const MAX_CACHE_TIME = 5 * 60_000;

export interface LatestCount {
  /** The open instances of each flow that is durable, or that still has some. */
  readonly flows: ReadonlyMap<string, StepCounts>;
  /** When the count began. It is absent until the first has ended, and after one has failed. */
  readonly at?: number;
  readonly problem?: string;
}

async function countAll({ database, graph, now }: EngineServices): Promise<LatestCount> {
  const at = now();
  const durable = durableFlowsOf(graph).map(({ name }) => name);
  const flows = new Map<string, StepCounts>();
  for (const flow of new Set([...durable, ...(await flowsWithOpenInstances(database))])) {
    flows.set(flow, await countBySteps(database, flow));
  }
  return { flows, at };
}

/**
 * Counts in bounded time, however many instances there are. A count is kept `cacheFactor` times as
 * long as it took, so with 100, counting takes about 1% of the time.
 */
export function createStepCounter(cacheFactor: number) {
  let latest: LatestCount = { flows: new Map() };
  let counting = Promise.resolve();
  /** This is infinite during a count, so that a database that hangs is not asked again. */
  let staleAt = 0;

  async function count(services: EngineServices): Promise<void> {
    const started = performance.now();
    staleAt = Number.POSITIVE_INFINITY;
    try {
      latest = await countAll(services);
      const now = performance.now();
      staleAt = now + Math.min(cacheFactor * (now - started), MAX_CACHE_TIME);
    } catch (error) {
      const reason = describeError(error);
      if (reason !== latest.problem) services.log.warn({ reason }, 'Cannot count the instances');
      latest = { flows: new Map(), problem: reason };
      staleAt = 0;
    }
  }

  return async (services: EngineServices): Promise<LatestCount> => {
    if (!services.database.available) return { flows: new Map(), problem: 'The database is down.' };
    if (performance.now() >= staleAt) counting = count(services);
    await within(DEADLINE, counting);
    return latest;
  };
}
