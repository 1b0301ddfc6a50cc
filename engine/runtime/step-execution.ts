import { type Failure, type Origin, toFailure } from '../core/failure.ts';
import type { HistoryLevel } from '../core/history.ts';
import type { Meter } from '../core/meters.ts';
import type { Done, Exchange, Handler, Next } from '../kit/exchange.ts';
import type { HistoryEntry } from './history/entry.ts';

/** What is noted of the messages at a step or a sub-flow. */
export interface Instruments {
  readonly meter?: Meter;
  /** Is given to a failure that has none. */
  readonly origin?: Origin;
  /** `most` is what the step's flow allows. */
  readonly history?: { readonly origin: Origin; readonly maxLevel: HistoryLevel };
}

/** The step's entry in the history of a message that has one. */
export function entryFor({ history }: Instruments, exchange: Exchange, started: number) {
  const around = exchange.recording as HistoryEntry | undefined;
  return history && around?.enter(history.origin, exchange, history.maxLevel, started);
}

/**
 * One message at one step, up to the moment when the step first passes something on, or else ends.
 * What happens after that is the business of later steps. Times are from `performance.now()`.
 */
export class StepExecution {
  readonly #instruments: Instruments;
  readonly #exchange: Exchange;
  readonly #started: number;
  readonly #entry: HistoryEntry | undefined;
  #open = true;

  constructor(instruments: Instruments, exchange: Exchange, started: number) {
    this.#instruments = instruments;
    this.#exchange = exchange;
    this.#started = started;
    this.#entry = entryFor(instruments, exchange, started);
    if (this.#entry) exchange.recording = this.#entry;
  }

  /** Gives the time, which is when the next step starts. */
  pass(output: Exchange): number {
    const now = performance.now();
    if (this.#close(now)) this.#entry?.end('done', now, output);
    if (this.#entry) output.recording = this.#entry.parent;
    return now;
  }

  /** The innermost step that sees a failure is its origin. */
  fail(error: unknown): Failure {
    const failure = toFailure(error);
    const { origin } = this.#instruments;
    const wasOpen = this.#close(performance.now(), failure.kind !== 'deferred');
    if (wasOpen || !failure.origin) this.#entry?.fail(failure);
    if (wasOpen && this.#entry) this.#exchange.recording = this.#entry.parent;
    return failure.origin || !origin ? failure : failure.with({ origin });
  }

  /** Runs a step that decides what goes on. */
  route(handler: Handler, next: Next): Done {
    let onward: Done | undefined;
    try {
      const pending = handler(this.#exchange, (output) => {
        this.pass(output);
        onward = next(output);
        return onward;
      });
      if (!(pending instanceof Promise)) return this.#stop();
      // Then only later steps are at work, and they answer for their own failures.
      if (pending === onward) return pending;
      return pending.then(
        () => this.#stop(),
        (error) => Promise.reject(this.fail(error)),
      );
    } catch (error) {
      throw this.fail(error);
    }
  }

  #stop(): void {
    if (!this.#open) return;
    const now = performance.now();
    this.#close(now);
    this.#entry?.end('stopped', now);
  }

  #close(now: number, failed = false): boolean {
    if (!this.#open) return false;
    this.#open = false;
    this.#instruments.meter?.record(now - this.#started, failed);
    return true;
  }
}

export const instrumented =
  (handler: Handler, instruments: Instruments): Handler =>
  (exchange, next) =>
    new StepExecution(instruments, exchange, performance.now()).route(handler, next);
