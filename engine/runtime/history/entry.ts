import { type FailedResponse, type Origin, toFailure } from '../../core/failure.ts';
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
/** Sends are kept for longer still, since only they link a part's later runs to the message. */
const MAX_WITH_SENDS = 10_000;
const MAX_CALLS = 100;
/** The most parts whose data a run keeps. */
const MAX_PARTS = 1000;

export type Snapshot = Pick<Exchange, 'payload' | 'headers' | 'vars'>;

const snapshotOf = ({ payload, headers, vars }: Snapshot): Snapshot => ({ payload, headers, vars });

/** What has been recorded of one run so far. */
export interface RunState {
  readonly id: string;
  /** This time is from `performance.now()`. */
  readonly started: number;
  readonly entries: HistoryEntry[];
  readonly calls: ValueMap[];
  omitted: number;
  omittedSends: number;
  lateFailures: number;
  /** What each part began with, by its id. This is kept only with payloads. */
  parts: Map<string, NewPart> | undefined;
}

export interface NewPart extends Snapshot {
  /** The step that made the part. */
  readonly maker: HistoryEntry;
  readonly position: readonly number[];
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
  /** How many entries the run had when this one began. Those inside it all come later. */
  readonly earlier: number;
  isKept = false;
  took = 0;
  outcome: StepRecord['outcome'] = 'done';
  way: string | undefined;
  channel: string | undefined;
  extras: Extras | undefined;
  before: Snapshot | undefined;
  after: Snapshot | undefined;
  response: FailedResponse | undefined;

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
    this.earlier = run.entries.length;
  }

  /** The id of the message or the part that came to this step. */
  get id(): string {
    return this.extras?.part ?? this.run.id;
  }

  /** Begins the entry of a step inside this one. `maxLevel` is what that step's flow allows. */
  enter(origin: Origin, exchange: Exchange, maxLevel: HistoryLevel, started: number): HistoryEntry {
    const { run } = this;
    const entry = new HistoryEntry(run, lowerOf(this.level, maxLevel), origin, started, this);
    if (entry.level === 'off') return entry;
    if (exchange.id !== run.id) entry.extras = { part: exchange.id, position: exchange.position };
    if (entry.level === 'payloads') {
      entry.before = snapshotOf(exchange);
      if (exchange.id !== this.id) this.#notePart(exchange);
    }
    run.omitted++;
    if (run.entries.length < MAX_STEPS) entry.#keep();
    return entry;
  }

  /** Adds the entry to the run, after the steps that it stands in. */
  #keep(): void {
    if (this.isKept || !this.parent) return;
    this.parent.#keep();
    this.isKept = true;
    this.run.entries.push(this);
    this.run.omitted--;
  }

  /** The first step to see a part has made it. The steps around that one only pass it on. */
  #notePart(part: Exchange): void {
    if (!this.before || !this.isKept || !part.position) return;
    this.run.parts ??= new Map();
    const { parts } = this.run;
    if (parts.size >= MAX_PARTS || parts.has(part.id)) return;
    parts.set(part.id, { ...snapshotOf(part), maker: this, position: part.position });
  }

  /** Notes each message that the step passes on. No part stands for the step's whole result. */
  pass(output: Exchange): void {
    if (output.id === this.id) {
      if (this.before) this.after ??= snapshotOf(output);
    } else if (this.level !== 'off') {
      this.extras ??= {};
      this.extras.parts = (this.extras.parts ?? 0) + 1;
      this.#notePart(output);
    }
  }

  send(channel: string): void {
    this.channel = channel;
    if (this.isKept || this.level === 'off') return;
    if (this.run.entries.length < MAX_WITH_SENDS) this.#keep();
    else this.run.omittedSends++;
  }

  end(outcome: StepRecord['outcome'], now: number): void {
    this.outcome = outcome;
    this.took = micro(now - this.run.started) - this.start;
  }

  fail(error: unknown): void {
    const { code, message, origin, response } = toFailure(error);
    this.end('failed', performance.now());
    // Only the innermost step records the error. A failure with an origin has passed that step.
    if (origin) return;
    this.extras = { ...this.extras, error: { code, message } };
    if (this.before) this.response = response;
    if (this.isKept || this.level === 'off') return;
    if (this.run.lateFailures++ < MAX_LATE_FAILURES) this.#keep();
  }

  branch(name: string): void {
    this.way = this.way === undefined ? name : `${this.way}, ${name}`;
  }

  call(call: CallRecord, details?: ValueMap): void {
    this.extras ??= {};
    this.extras.calls ??= [];
    // The last call is always kept, since it is the one that failed if any did.
    if (this.extras.calls.length >= MAX_CALLS) {
      this.extras.calls.pop();
      this.extras.omittedCalls = (this.extras.omittedCalls ?? 0) + 1;
    }
    this.extras.calls.push(call);
    const { calls } = this.run;
    if (details && this.level === 'payloads' && calls.length < MAX_CALLS) calls.push(details);
  }

  undo(): void {
    const isInside = ({ parent }: HistoryEntry): boolean =>
      parent === this || (parent !== undefined && isInside(parent));
    for (const entry of this.run.entries.slice(this.earlier)) {
      if (entry.outcome === 'done' && isInside(entry)) entry.outcome = 'undone';
    }
  }
}
