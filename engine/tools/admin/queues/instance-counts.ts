import { type OpenCounts, sumOfSteps } from '../../../queues/instances/counts.ts';
import type { EngineServices } from '../../../runtime/runtime.ts';
import { createStepCounter } from '../../instances/step-counts.ts';

/** Scrapes never stop, so counting for them may take only about 1% of the time. */
const CACHE_FACTOR = 100;

/** The open instances of each flow that is durable, or that still has some. */
export type InstanceCounts = ReadonlyMap<string, OpenCounts>;

export type InstanceCounter = (services: EngineServices) => Promise<InstanceCounts>;

/** Counts for scrapes and the console's status, in bounded time however many instances there are. */
export function createInstanceCounter(): InstanceCounter {
  const countSteps = createStepCounter(CACHE_FACTOR);
  return async (services) => {
    const { flows } = await countSteps(services);
    return new Map([...flows].map(([flow, steps]) => [flow, sumOfSteps(steps)]));
  };
}
