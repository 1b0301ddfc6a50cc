import { type Origin, toFailure } from '../../core/failure.ts';
import {
  type CallRecord,
  type HistoryLevel,
  lowerOf,
  type StepRecord,
} from '../../core/history.ts';
import type { ValueMap } from '../../core/value.ts';
import type { Exchange, Recording } from '../../kit/exchange.ts';

/** For each run. A split of a million parts must not keep a million entries. */
export const MAX_STEPS = 1000;
/** So many failures are kept beyond that. */
const MAX_LATE_FAILURES = 20;
const MAX_CALLS = 100;

export type Content = Pick<Exchange, 'payload' | 'headers' | 'vars'>;

const contentOf = ({ payload, headers, vars }: Content): Content => ({ payload, headers, vars });

/** What one run has gathered so far. */
export interface Notes {
  readonly id: string;
  /** From `performance.now()`. */
  readonly started: number;
  readonly entries: Entry[];
  readonly calls: ValueMap[];
  omitted: number;
}

/** One visit of a message to a step. The run itself is the entry that the first steps stand in. */
export class Entry implements Recording {
  readonly notes: Notes;
  readonly level: HistoryLevel;
  readonly parent: Entry | undefined;
  readonly record: StepRecord;
  before: Content | undefined;
  after: Content | undefined;
  #listed = false;

  constructor(
    notes: Notes,
    level: HistoryLevel,
    origin: Origin,
    id: string,
    started: number,
    parent?: Entry,
  ) {
    this.notes = notes;
    this.level = level;
    this.parent = parent;
    this.record = {
      flow: origin.flow,
      step: origin.step,
      source: origin.source,
      depth: parent ? parent.record.depth + 1 : -1,
      after: started - notes.started,
      milliseconds: 0,
      outcome: 'done',
      part: id === notes.id ? undefined : id,
      branch: undefined,
    };
  }

  /** Begins the entry of a step inside this one. `most` is what that step's flow allows. */
  enter(origin: Origin, exchange: Exchange, most: HistoryLevel, started: number): Entry {
    const { notes } = this;
    const entry = new Entry(notes, lowerOf(this.level, most), origin, exchange.id, started, this);
    if (entry.level === 'off') return entry;
    entry.#listed = notes.entries.length < MAX_STEPS;
    if (entry.#listed) notes.entries.push(entry);
    else notes.omitted++;
    if (entry.#listed && entry.level === 'payloads') entry.before = contentOf(exchange);
    return entry;
  }

  end(outcome: StepRecord['outcome'], now: number, output?: Content): void {
    const { record } = this;
    record.outcome = outcome;
    record.milliseconds = now - this.notes.started - record.after;
    if (output && this.before) this.after = contentOf(output);
  }

  fail(error: unknown): void {
    const { code, message, origin } = toFailure(error);
    this.end('failed', performance.now());
    // The innermost step has the cause, and those around it only share its outcome.
    if (origin) return;
    this.record.error = { code, message };
    const { notes } = this;
    if (
      this.#listed ||
      this.level === 'off' ||
      notes.entries.length >= MAX_STEPS + MAX_LATE_FAILURES
    )
      return;
    notes.entries.push(this);
    notes.omitted--;
  }

  branch(name: string): void {
    this.record.branch = this.record.branch === undefined ? name : `${this.record.branch}, ${name}`;
  }

  call(call: CallRecord, details?: ValueMap): void {
    this.record.calls ??= [];
    if (this.record.calls.length < MAX_CALLS) this.record.calls.push(call);
    const { calls } = this.notes;
    if (details && this.level === 'payloads' && calls.length < MAX_CALLS) calls.push(details);
  }

  undo(): void {
    const isInside = ({ parent }: Entry): boolean =>
      parent === this || (parent !== undefined && isInside(parent));
    for (const entry of this.notes.entries) {
      if (entry.record.outcome === 'done' && isInside(entry)) entry.record.outcome = 'undone';
    }
  }
}
