import { describeError } from '../../../core/failure.ts';
import { within } from '../../../core/within.ts';
import type { QueueState } from '../../../queues/contract/transport.ts';
import type { EngineServices } from '../../../runtime/runtime.ts';
import { queuesOf } from '../../../runtime/runtime.ts';

/** Listing and measuring each get this long, well inside Prometheus's 10 s for a scrape. */
const DEADLINE = 1500;
/** A measurement is cached this many times as long as it took, so slow ones are made seldom. */
const CACHE_FACTOR = 10;
const MAX_CACHE_TIME = 10_000;

/** The state of each queue by channel, or undefined if it could not be measured in time. */
export type QueueStates = ReadonlyMap<string, QueueState | undefined>;

interface Measurement {
  state?: QueueState;
  /** This is infinite during the measurement, so that a store that hangs is not asked again. */
  staleAt: number;
  readonly done: Promise<void>;
}

/** Measures the queues for scrapes and the console, in bounded time even if the store hangs. */
export function createQueueReader(): (services: EngineServices) => Promise<QueueStates> {
  let measurements = new Map<string, Measurement>();
  let stored: string[] = [];
  let listing: Promise<void> | undefined;

  /** The last error of each channel. Scrapes come often, so an error is logged only once. */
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

  /** Lists the stored queues, which include sources' retry queues and removed channels. */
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
