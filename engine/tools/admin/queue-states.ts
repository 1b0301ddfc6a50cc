import { describeError } from '../../core/failure.ts';
import { within } from '../../core/within.ts';
import type { QueueState } from '../../queues/contract/transport.ts';
import type { EngineServices } from '../../runtime/runtime.ts';
import { queuesOf } from '../../runtime/runtime.ts';

/** For the names, and again for the figures: well inside Prometheus's 10 s for a scrape. */
const DEADLINE = 1500;
/** A reading serves for this many times as long as it took, so a long queue is counted seldom. */
const CACHE_FACTOR = 10;
const MAX_CACHE_TIME = 10_000;

/** By channel. A queue that could not be read in time has no state. */
export type QueueStates = ReadonlyMap<string, QueueState | undefined>;

interface Measurement {
  state?: QueueState;
  /** Infinite while it is under way: a store that hangs is not asked a second time. */
  staleAt: number;
  readonly done: Promise<void>;
}

/** Answers within a deadline, whatever has become of the broker or the database. */
export function createQueueReader(): (services: EngineServices) => Promise<QueueStates> {
  let measurements = new Map<string, Measurement>();
  let stored: string[] = [];
  let listing: Promise<void> | undefined;

  /** By channel. Scrapes come often, so a cause is logged when it is new. */
  const problems = new Map<string | undefined, string>();

  function report(log: EngineServices['log'], error: unknown, channel?: string): void {
    const reason = describeError(error);
    if (problems.get(channel) !== reason)
      log.warn({ channel, reason }, 'Cannot measure the queues');
    problems.set(channel, reason);
  }

  function read({ transport, log }: EngineServices, channel: string): Measurement {
    const known = measurements.get(channel);
    const started = performance.now();
    if (known && started < known.staleAt) return known;
    const finish = (state?: QueueState) => {
      const now = performance.now();
      if (state) problems.delete(channel);
      measurement.state = state;
      measurement.staleAt = state
        ? now + Math.min(CACHE_FACTOR * (now - started), MAX_CACHE_TIME)
        : now;
    };
    const measurement: Measurement = {
      staleAt: Number.POSITIVE_INFINITY,
      done: transport.state(channel).then(finish, (error) => {
        report(log, error, channel);
        finish();
      }),
    };
    return measurement;
  }

  /** Also a source's own retry queue, and channels that a reload has removed. */
  function list({ transport, log }: EngineServices): Promise<void> {
    listing ??= transport
      .known()
      .then((queues) => {
        stored = queues.map(({ name }) => name);
        problems.delete(undefined);
      })
      .catch((error) => report(log, error))
      .finally(() => {
        listing = undefined;
      });
    return listing;
  }

  return async (services) => {
    await within(DEADLINE, list(services));
    const names = new Set([...queuesOf(services.graph).map(({ name }) => name), ...stored]);
    const asked = [...names].map((name) => [name, read(services, name)] as const);
    measurements = new Map(asked);
    await within(DEADLINE, Promise.all(asked.map(([, { done }]) => done)));
    return new Map(asked.map(([name, { state }]) => [name, state]));
  };
}
