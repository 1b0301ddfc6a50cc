/**
 * Runs a template so that a long one shares the thread with other work. Liquid renders with
 * generators that yield further generators. Its own `renderSync` follows them by recursion and cannot
 * stop, and its `render` awaits promises, which lets no I/O in. Here they are kept on a stack, so the
 * work can pause between any two of them.
 */
import { giveWay, sliceIsOver } from '../../core/time-slice.ts';
import type { RunPiece } from '../../core/work.ts';

type Work = Generator<unknown, unknown, unknown>;

/** A piece takes a few milliseconds. Most templates end within the first, and never pause. */
const STEPS_IN_A_PIECE = 50_000;

const isWork = (value: unknown): value is Work =>
  typeof (value as Work | undefined)?.next === 'function' &&
  typeof (value as Work).throw === 'function';

export function runInSlices<T>(whole: Generator<unknown, T, never>, run: RunPiece): T | Promise<T> {
  const stack = [whole as Work];
  let result: unknown;
  let failed = false;

  function move(work: Work): void {
    try {
      const { done, value } = failed ? work.throw(result) : work.next(result);
      if (done) stack.pop();
      failed = false;
      result = value;
      if (isWork(value)) stack.push(value);
    } catch (error) {
      stack.pop();
      failed = true;
      result = error;
    }
  }

  /** Returns whether the work has ended. */
  function piece(stepsTaken: () => number): boolean {
    while (stack.length > 0 && stepsTaken() < STEPS_IN_A_PIECE) {
      move(stack[stack.length - 1] as Work);
    }
    if (failed && stack.length === 0) throw result;
    return stack.length === 0;
  }

  async function rest(): Promise<T> {
    do {
      if (sliceIsOver()) await giveWay();
    } while (!run(piece));
    return result as T;
  }

  return run(piece) ? (result as T) : rest();
}
