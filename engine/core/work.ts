/**
 * Limits synchronous work that a message's data can multiply, such as nested loops, regular
 * expressions and recursive schemas. Such work cannot be interrupted, so without a limit one
 * message could hold up the whole process.
 *
 * The work is counted in steps and is not timed, so a message gets the same result on a busy
 * machine as on an idle one. A step stands for about ten nanoseconds, or for a byte or two that is
 * kept. The price is that only code which calls `spend` is limited, and that its counts are
 * estimates.
 *
 * One allowance serves the process, since the work is synchronous. It has three states:
 * - Idle: no call of `limited` is running, and `spend` does nothing.
 * - Counting: the outermost `limited` has granted `MAX_STEPS`, and nested calls share them.
 * - Extended: those steps ran out, so the input was measured, and a large one was granted more.
 *   When no steps are left after that, `spend` throws `TooMuchWork`.
 */
import { Failure } from './failure.ts';

export const MAX_STEPS = 50_000_000;
/** A message beyond the default size limit gets more, so that linear work is never refused. */
const STEPS_PER_CHARACTER = 25;
/** V8 keeps a larger map as a hash table, and has to sort it to list its keys. */
const SMALL_MAP = 100;

/** Code that catches errors must throw this one again, or the work would go on past the limit. */
export class TooMuchWork extends Failure {
  constructor(what = 'The work') {
    const cause = `${what} takes more steps for this data than the limit of ${MAX_STEPS}.`;
    super('too-large', cause, { respondWith: 413 });
  }
}

const allowance = {
  left: 0,
  depth: 0,
  input: undefined as unknown,
  /** Picks the data out of the input. It is unset once the allowance has been extended. */
  dataOf: undefined as ((input: never) => unknown) | undefined,
};

const itself = (input: unknown) => input;

/**
 * Runs `work` on `input` and counts its steps. The allowance grows with the size of the data that
 * `dataOf` finds in the input. A call inside another one shares the outer call's allowance.
 */
export function limited<Input, T>(
  work: (input: Input) => T,
  input: Input,
  dataOf: (input: Input) => unknown = itself,
): T {
  if (allowance.depth++ === 0) {
    allowance.left = MAX_STEPS;
    allowance.input = input;
    allowance.dataOf = dataOf;
  }
  try {
    return work(input);
  } finally {
    if (--allowance.depth === 0) allowance.input = undefined;
  }
}

/** Runs one piece of some work. The piece can ask how many steps it has taken. */
export type RunPiece = <T>(piece: (stepsTaken: () => number) => T) => T;

/** Is like `limited`, for work that pauses between its pieces. They share one allowance. */
export function limitedInPieces(input: unknown): RunPiece {
  let left = MAX_STEPS;
  let dataOf: typeof allowance.dataOf = itself;
  return (piece) =>
    limited(() => {
      Object.assign(allowance, { left, dataOf });
      // An extension raises what is left, so the difference can have either sign.
      const result = piece(() => Math.abs(left - allowance.left));
      ({ left, dataOf } = allowance);
      return result;
    }, input);
}

/** Whether this is one round of a loop, where even linear work has to be counted. */
export function isRepeated(): boolean {
  return allowance.depth > 1;
}

/** Counts steps against the allowance. Outside `limited`, it does nothing. */
export function spend(steps: number): void {
  if (allowance.depth === 0) return;
  allowance.left -= Math.ceil(steps);
  if (allowance.left < 0) extend();
}

/** Grants more steps. A loop that has a limit of its own calls this once for each round. */
export function allow(steps: number): void {
  allowance.left += steps;
}

function extend(): void {
  const length = lengthOf(allowance.dataOf?.(allowance.input as never));
  allowance.dataOf = undefined;
  allowance.left += Math.max(0, STEPS_PER_CHARACTER * length - MAX_STEPS);
  if (allowance.left < 0) throw new TooMuchWork();
}

/** Estimates the length of a value as JSON. */
function lengthOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length + 2;
  if (typeof value !== 'object' || value === null) return 2;
  const parts = Array.isArray(value) ? value : Object.entries(value).flat();
  return parts.reduce((length: number, part) => length + lengthOf(part), 2);
}

export function keysOf(map: object): string[] {
  const keys = Object.keys(map);
  spend(keys.length * (keys.length > SMALL_MAP ? 32 : 1));
  return keys;
}

function spendOn(value: unknown, each: number, character: number): void {
  if (typeof value === 'string' || value instanceof Uint8Array) {
    spend(each + value.length * character);
  } else if (typeof value !== 'object' || value === null) {
    spend(each);
  } else if (Array.isArray(value)) {
    spend(4 * each);
    for (const item of value) spendOn(item, each, character);
  } else {
    spend(4 * each);
    for (const key of keysOf(value)) {
      spend(key.length * character);
      spendOn((value as Record<string, unknown>)[key], each, character);
    }
  }
}

/** Counts the steps of one pass over the whole of a value. */
export function spendReading(value: unknown): void {
  spendOn(value, 2, 1 / 16);
}

/**
 * Counts the steps of keeping a result. Shared parts count in full, as they will be written out.
 */
export function spendKeeping(value: unknown): void {
  spendOn(value, 4, 1);
}

/** Counts the steps that a search for one text in another takes in the worst case. */
export function spendSearching(text: string, sought: string): void {
  if (sought.length < text.length) spend(((text.length - sought.length) * sought.length) / 32);
}
