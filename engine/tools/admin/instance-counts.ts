import { describeError } from '../../core/failure.ts';
import { within } from '../../core/within.ts';
import {
  countOpenInstances,
  flowsWithOpenInstances,
  type OpenCounts,
} from '../../queues/instances/counts.ts';
import type { EngineServices } from '../../runtime/runtime.ts';

/** A scrape waits this long for a new count, and then takes the last one. */
const DEADLINE = 1500;
/** A count is kept this many times as long as it took, so counting takes about 1% of the time. */
const CACHE_FACTOR = 100;
const MAX_CACHE_TIME = 5 * 60_000;

/** The open instances of each flow that is durable, or that still has some. */
export type InstanceCounts = ReadonlyMap<string, OpenCounts>;

async function countAll({ database, graph }: EngineServices): Promise<InstanceCounts> {
  const durable = [...graph.flows.values()].flatMap(({ name, durable }) => (durable ? name : []));
  const counts = new Map<string, OpenCounts>();
  for (const flow of new Set([...durable, ...(await flowsWithOpenInstances(database))])) {
    counts.set(flow, await countOpenInstances(database, flow));
  }
  return counts;
}

/** Counts for scrapes, in bounded time however many instances there are. */
export function createInstanceCounter(): (services: EngineServices) => Promise<InstanceCounts> {
  let latest: InstanceCounts = new Map();
  let counting = Promise.resolve();
  /** This is infinite during a count, so that a database that hangs is not asked again. */
  let staleAt = 0;
  let lastProblem: string | undefined;

  async function count(services: EngineServices): Promise<void> {
    const started = performance.now();
    staleAt = Number.POSITIVE_INFINITY;
    try {
      latest = await countAll(services);
      const now = performance.now();
      staleAt = now + Math.min(CACHE_FACTOR * (now - started), MAX_CACHE_TIME);
      lastProblem = undefined;
    } catch (error) {
      latest = new Map();
      staleAt = 0;
      const reason = describeError(error);
      if (reason !== lastProblem) services.log.warn({ reason }, 'Cannot count the instances');
      lastProblem = reason;
    }
  }

  return async (services) => {
    if (!services.database.available) return new Map();
    if (performance.now() >= staleAt) counting = count(services);
    await within(DEADLINE, counting);
    return latest;
  };
}
