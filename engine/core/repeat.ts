import { describeError } from './failure.ts';

/** A round returns `'done'` to end the loop, or a number of milliseconds to replace one pause. */
export type Round = () => Promise<'done' | number | void> | 'done' | number | void;

export interface Repetition {
  /** Milliseconds from the end of one round to the start of the next. */
  readonly pause: number;
  /** While rounds fail, the pause doubles up to this many milliseconds. */
  readonly longestPause?: number;
  /** The first round starts at once, and not after a pause. */
  readonly immediately?: boolean;
  /** Ends the loop. A round that is under way finishes first. */
  readonly signal?: AbortSignal;
  /** The pauses do not keep the process alive. */
  readonly background?: boolean;
  /**
   * Hears of each round that throws, after which the loop goes on. `isNew` is false if the round
   * before failed for the same reason, so that a lasting fault can be logged once. Without this
   * function, a round that throws ends the loop with its error.
   */
  failed?(reason: string, isNew: boolean): void;
}

/**
 * Runs a task again and again, with a pause between the rounds, so that two never overlap. Every
 * poll, renewal and reconnection in the engine is such a loop. It resolves when the loop has ended.
 */
export async function repeat(round: Round, repetition: Repetition): Promise<void> {
  const { pause, longestPause = pause, signal, failed } = repetition;
  let backoff = pause;
  let lastReason: string | undefined;
  if (!repetition.immediately) await sleep(pause, repetition);
  while (!signal?.aborted) {
    const started = performance.now();
    let next: number;
    try {
      const result = await round();
      if (result === 'done') return;
      next = typeof result === 'number' ? result : pause;
      backoff = pause;
      lastReason = undefined;
    } catch (error) {
      if (!failed) throw error;
      const reason = describeError(error);
      failed(reason, reason !== lastReason);
      lastReason = reason;
      // A round that lasted, such as a connection that served for hours, is no sign of a standing
      // fault.
      if (performance.now() - started > longestPause) backoff = pause;
      // Processes that failed together should not all try again in the same moment.
      next = backoff > pause ? backoff * (1 - Math.random() / 5) : pause;
      backoff = Math.min(2 * backoff, longestPause);
    }
    await sleep(next, repetition);
  }
}

/** Resolves when the time has passed, or sooner if the signal aborts. */
export function sleep(
  milliseconds: number,
  { signal, background }: Pick<Repetition, 'signal' | 'background'> = {},
): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const timer = setTimeout(wake, milliseconds);
    if (background) timer.unref();
    signal?.addEventListener('abort', wake);
    function wake(): void {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    }
  });
}
