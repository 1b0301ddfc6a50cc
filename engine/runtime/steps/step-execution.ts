import { type Failure, isUnanswered, type Origin, toFailure } from '../../core/failure.ts';
import type { HistoryLevel } from '../../core/history.ts';
import type { Meter } from '../../core/meters.ts';
import type { Done, Exchange, Handler, Next } from '../../kit/exchange.ts';
import type { HistoryEntry } from '../history/entry.ts';

/** Where the executions of a step or a sub-flow are counted and recorded. */
export interface Instruments {
  readonly meter?: Meter;
  /** A failure that has no origin yet is given this one. */
  readonly origin?: Origin;
  /** Whether the step changes something, so that a failure may leave its outcome unknown. */
  readonly writes?: boolean;
  /** Whether it is certain to change nothing, although it works on the engine's database. */
  readonly onlyReads?: boolean;
  /** `maxLevel` is the highest level of history that the step's flow allows. */
  readonly history?: { readonly origin: Origin; readonly maxLevel: HistoryLevel };
}

/** A service that answers in this way may have done the work. With 503 it says that it has not. */
const isServerError = ({ status = 0 }: Failure) => status >= 500 && status !== 503;

/** Begins the step's history entry, if this message is being recorded. */
export function entryFor({ history }: Instruments, exchange: Exchange, started: number) {
  const around = exchange.recording as HistoryEntry | undefined;
  return history && around?.enter(history.origin, exchange, history.maxLevel, started);
}

/**
 * Measures and records one message at one step. Later steps run inside this step's `next`, so their
 * time and failures must be kept apart from its own. The execution is therefore open only until the
 * step first passes a message on, fails, or ends without output, and is then closed.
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

  /** Notes that the step has passed a message on, and gives the next step's start time. */
  pass(output: Exchange): number {
    const now = performance.now();
    this.#noteWrite();
    if (this.#close(now)) this.#entry?.end('done', now);
    this.#entry?.pass(output);
    if (this.#entry) output.recording = this.#entry.parent;
    return now;
  }

  /** Notes a failure. The innermost step that sees it becomes its origin. */
  fail(error: unknown): Failure {
    const failure = toFailure(error);
    const { origin, writes = false } = this.#instruments;
    if (failure.code === 'waiting' || failure.code === 'cancelled') {
      // A durable instance has stopped here for now. The step has neither finished nor failed.
      this.#open = false;
      this.#entry?.end(failure.code, performance.now());
      return failure;
    }
    if (isUnanswered(failure, writes) || isServerError(failure)) this.#noteWrite();
    const wasOpen = this.#close(performance.now(), failure.kind !== 'deferred');
    if (wasOpen || !failure.origin) this.#entry?.fail(failure);
    if (wasOpen && this.#entry) this.#exchange.recording = this.#entry.parent;
    return failure.origin || !origin
      ? failure
      : failure.with({ origin, unanswered: isUnanswered(failure, writes) });
  }

  /** Runs a routing step, which calls `next` itself. */
  route(handler: Handler, next: Next): Done {
    let onward: Done | undefined;
    try {
      const pending = handler(this.#exchange, (output) => {
        this.pass(output);
        onward = next(output);
        return onward;
      });
      if (!(pending instanceof Promise)) return this.#stop();
      // The step returned the later steps' own promise, and they record their own failures.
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
    this.#noteWrite();
    const now = performance.now();
    this.#close(now);
    this.#entry?.end('stopped', now);
  }

  /** A write inside a transaction may yet be undone. The `transaction` step counts once it commits. */
  #noteWrite(): void {
    const { writes, onlyReads } = this.#instruments;
    if (writes && !onlyReads && !this.#exchange.transaction) this.#exchange.delivery.onWrite?.();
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
