import { Streak, type StreakKind } from './streak.ts';

/** The upper bounds of the latency buckets, in milliseconds. */
export const latencyBounds: readonly number[] = [
  0.1, 1, 5, 10, 25, 50, 100, 250, 500, 1000, 5000, 30_000,
];

/**
 * Counts and times the messages of one flow or step. Every step updates one, so it is kept simple.
 */
export class Meter {
  count = 0;
  failures = 0;
  milliseconds = 0;
  /** The counts are not cumulative. The last bucket is for times that exceed every bound. */
  readonly buckets = new Float64Array(latencyBounds.length + 1);

  record(elapsed: number, failed = false): void {
    let bucket = 0;
    while (elapsed > (latencyBounds[bucket] ?? Number.POSITIVE_INFINITY)) bucket++;
    (this.buckets[bucket] as number)++;
    this.count++;
    this.milliseconds += elapsed;
    if (failed) this.failures++;
  }
}

export type Labels = Readonly<Record<string, string>>;

/** One number with a name. Label values come from the project's files, never from messages. */
export interface Series {
  readonly name: string;
  readonly help: string;
  readonly labels: Labels;
  value: number;
}

type Measured = Readonly<
  Record<'flows' | 'channels' | 'connections', ReadonlyMap<string, unknown>>
>;

const subjects = {
  connection: 'connections',
  route: 'flows',
  step: 'flows',
  retries: 'channels',
  missing: 'channels',
} as const;

/** Every meter of a process. They outlive a reload, and are read only when someone asks. */
export class Meters {
  readonly flows = new Map<string, Meter>();
  /** By flow, then by step. */
  readonly steps = new Map<string, Map<string, Meter>>();
  readonly counters = new Map<string, Series>();
  readonly gauges = new Map<string, Series>();
  readonly streaks = new Map<string, Streak>();

  flow(name: string): Meter {
    return entry(this.flows, name, () => new Meter());
  }

  step(flow: string, step: string): Meter {
    const ofFlow = entry(this.steps, flow, () => new Map<string, Meter>());
    return entry(ofFlow, step, () => new Meter());
  }

  /**
   * A count that only rises, which is exported as `engine_<name>_total`. Looking it up is slow, so
   * do that while building a flow, and keep the result.
   */
  counter(name: string, help: string, labels: Labels): Series {
    return series(this.counters, name, help, labels);
  }

  /** A level that its owner sets, which is exported as `engine_<name>`. */
  gauge(name: string, help: string, labels: Labels): Series {
    return series(this.gauges, name, help, labels);
  }

  /** `part` tells apart the streaks of one flow. */
  streak(kind: StreakKind, name: string, part = ''): Streak {
    return entry(this.streaks, `${kind} ${name} ${part}`.trim(), () => new Streak(kind, name));
  }

  /** Drops the flows and channels that only a retired graph had, so that no stale level is shown. */
  forget(retired: Measured, running: readonly Measured[]): void {
    const gone = (kind: 'flows' | 'channels' | 'connections', name: string | undefined) =>
      name !== undefined &&
      retired[kind].has(name) &&
      !running.some((graph) => graph[kind].has(name));
    for (const byFlow of [this.flows, this.steps]) {
      for (const flow of byFlow.keys()) if (gone('flows', flow)) byFlow.delete(flow);
    }
    for (const [key, { kind, name }] of this.streaks) {
      if (gone(subjects[kind], name)) this.streaks.delete(key);
    }
    for (const known of [this.counters, this.gauges]) {
      for (const [key, { labels }] of known) {
        const { flow, channel, connection } = labels;
        if (gone('flows', flow) || gone('channels', channel) || gone('connections', connection))
          known.delete(key);
      }
    }
  }
}

function series(known: Map<string, Series>, name: string, help: string, labels: Labels): Series {
  return entry(known, `${name}${JSON.stringify(labels)}`, () => ({ name, help, labels, value: 0 }));
}

function entry<T>(map: Map<string, T>, key: string, create: () => T): T {
  const value = map.get(key) ?? create();
  map.set(key, value);
  return value;
}
