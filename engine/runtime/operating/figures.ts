import type { Meter } from '../../core/meters.ts';
import type { Resources } from '../../kit/services.ts';
import { countBacklog, withBroker } from '../../queues/operating/counts.ts';
import {
  addBacklog,
  addRuns,
  encodeMinute,
  type Minute,
  minuteOf,
  writeMinute,
} from '../../storage/operating/minutes.ts';

/** A ready message that has waited for this long is late. */
const LATE_AFTER = 5 * 60_000;
const MEASURE_INTERVAL = 10_000;
/** Measuring long queues is slow, so it is made to take about 1% of the time. */
const PAUSE_FACTOR = 100;
const LONGEST_PAUSE = 60_000;
/** During a long outage of the database, only so many minutes wait to be stored. */
const MAX_UNSTORED = 60;

/** Counts one process's runs and the queues' backlog by the minute, for the console's charts. */
export class MinuteFigures {
  /** Since when the oldest ready message has waited, for each queue in which it is late. */
  late: Record<string, number> = {};
  readonly #resources: Resources;
  readonly #counted = new WeakMap<Meter, { count: number; failures: number }>();
  /** The minute under way, after any that could not be stored yet. */
  #minutes: { readonly minute: Minute; stored?: string }[] = [];

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  #current(): Minute {
    const minute = minuteOf(this.#resources.databaseNow());
    const known = this.#minutes.find((each) => each.minute.start === minute.start);
    if (known) return known.minute;
    this.#minutes = [...this.#minutes.slice(-MAX_UNSTORED), { minute }];
    return minute;
  }

  /** Adds the runs since the last call to the minute under way. */
  count(): void {
    const minute = this.#current();
    for (const [flow, meter] of this.#resources.meters.flows) {
      const { count, failures } = meter;
      const before = this.#counted.get(meter) ?? { count: 0, failures: 0 };
      if (count === before.count) continue;
      addRuns(minute, flow, count - before.count, failures - before.failures);
      this.#counted.set(meter, { count, failures });
    }
  }

  async store(process: string): Promise<void> {
    const current = this.#current();
    for (const entry of [...this.#minutes]) {
      const figures = encodeMinute(entry.minute);
      if (figures !== entry.stored)
        await writeMinute(this.#resources.database.reserved, process, entry.minute);
      entry.stored = figures;
    }
    this.#minutes = this.#minutes.filter(({ minute }) => minute.start >= current.start);
  }

  /** Measures every queue, and gives the pause before the next time. */
  async measure(): Promise<number> {
    const { database, transport, databaseNow } = this.#resources;
    const started = performance.now();
    const backlog: [string, number][] = [];
    const late: [string, number][] = [];
    try {
      for (const { name } of await transport.known()) {
        const rows = await countBacklog(database, name);
        const { ready, retrying, behind, oldestAge } = withBroker(
          rows,
          await transport.onBroker?.(name),
        );
        backlog.push([name, ready + retrying + behind]);
        if (oldestAge > LATE_AFTER) late.push([name, databaseNow() - oldestAge]);
      }
    } finally {
      this.late = Object.fromEntries(late);
    }
    addBacklog(this.#current(), backlog);
    const pause = PAUSE_FACTOR * (performance.now() - started);
    return Math.min(Math.max(pause, MEASURE_INTERVAL), LONGEST_PAUSE);
  }
}
