import { type Origin, toFailure } from '../../core/failure.ts';
import {
  type CallRecord,
  type HistoryLevel,
  lowerOf,
  type StepRecord,
} from '../../core/history.ts';
import type { ValueMap } from '../../core/value.ts';
import type { Exchange, Recording } from '../../kit/exchange.ts';
import { type Extras, micro, type TakenStep } from '../../storage/history/format.ts';

/** The most entries in one run. A split into a million parts must not keep a million. */
const MAX_STEPS = 1000;
/** This many failed steps are still kept after a run has reached `MAX_STEPS`. */
const MAX_LATE_FAILURES = 20;
const MAX_CALLS = 100;

type Snapshot = Pick<Exchange, 'payload' | 'headers' | 'vars'>;

const snapshotOf = ({ payload, headers, vars }: Snapshot): Snapshot => ({ payload, headers, vars });

/** What has been recorded of one run so far. */
export interface RunState {
  readonly id: string;
  /** This time is from `performance.now()`. */
  readonly started: number;
  readonly entries: HistoryEntry[];
  readonly calls: ValueMap[];
  omitted: number;
}

/**
 * The record of one message at one step. Entries form a tree, whose root stands for the run. They
 * stay in memory while their message waits, so each is one small object with integer times.
 */
export class HistoryEntry implements Recording, TakenStep {
  readonly run: RunState;
  readonly level: HistoryLevel;
  readonly parent: HistoryEntry | undefined;
  readonly origin: Origin;
  readonly depth: number;
  readonly start: number;
  took = 0;
  outcome: StepRecord['outcome'] = 'done';
  way: string | undefined;
  extras: Extras | undefined;
  before: Snapshot | undefined;
  after: Snapshot | undefined;

  constructor(
    run: RunState,
    level: HistoryLevel,
    origin: Origin,
    started: number,
    parent?: HistoryEntry,
  ) {
    this.run = run;
    this.level = level;
    this.parent = parent;
    this.origin = origin;
    this.depth = parent ? parent.depth + 1 : -1;
    this.start = micro(started - run.started);
  }

  /** Begins the entry of a step inside this one. `maxLevel` is what that step's flow allows. */
  enter(origin: Origin, exchange: Exchange, maxLevel: HistoryLevel, started: number): HistoryEntry {
    const { run } = this;
    const entry = new HistoryEntry(run, lowerOf(this.level, maxLevel), origin, started, this);
    if (entry.level === 'off') return entry;
    if (exchange.id !== run.id) entry.extras = { part: exchange.id };
    if (run.entries.length >= MAX_STEPS) run.omitted++;
    else {
      run.entries.push(entry);
      if (entry.level === 'payloads') entry.before = snapshotOf(exchange);
    }
    return entry;
  }

  end(outcome: StepRecord['outcome'], now: number, output?: Snapshot): void {
    this.outcome = outcome;
    this.took = micro(now - this.run.started) - this.start;
    if (output && this.before) this.after = snapshotOf(output);
  }

  fail(error: unknown): void {
    const { code, message, origin } = toFailure(error);
    this.end('failed', performance.now());
    // Only the innermost step records the error. A failure with an origin has passed that step.
    if (origin) return;
    this.extras = { ...this.extras, error: { code, message } };
    const { run } = this;
    const hasRoom = run.entries.length < MAX_STEPS + MAX_LATE_FAILURES;
    if (this.level === 'off' || !hasRoom || run.entries.includes(this)) return;
    run.entries.push(this);
    run.omitted--;
  }

  branch(name: string): void {
    this.way = this.way === undefined ? name : `${this.way}, ${name}`;
  }

  call(call: CallRecord, details?: ValueMap): void {
    this.extras ??= {};
    this.extras.calls ??= [];
    if (this.extras.calls.length < MAX_CALLS) this.extras.calls.push(call);
    const { calls } = this.run;
    if (details && this.level === 'payloads' && calls.length < MAX_CALLS) calls.push(details);
  }

  undo(): void {
    const isInside = ({ parent }: HistoryEntry): boolean =>
      parent === this || (parent !== undefined && isInside(parent));
    for (const entry of this.run.entries) {
      if (entry.outcome === 'done' && isInside(entry)) entry.outcome = 'undone';
    }
  }
}
