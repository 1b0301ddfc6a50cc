/**
 * Bounds synchronous work that data can multiply: loops in loops, patterns, recursive schemas. It
 * counts steps and not time, so that a message fares the same on a busy machine as on an idle one.
 * A step stands for about ten nanoseconds, or a byte or two that is kept.
 */
import { Failure } from './failure.ts';

export const MAX_STEPS = 50_000_000;
/** A message beyond the default size limit gets more, so that linear work is never refused. */
const STEPS_PER_CHARACTER = 25;
/** V8 keeps a larger map as a hash table, and has to sort it to list its keys. */
const SMALL_MAP = 100;

/** No `catch` may pass over it: the work would go on. */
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
  /** Unset once the data has been measured, which ordinary work never comes to. */
  dataOf: undefined as ((input: never) => unknown) | undefined,
};

const itself = (input: unknown) => input;

/**
 * Runs `work` on `input`, with an allowance that suits the data in that. Within other such work, it
 * shares that allowance.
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

/** Whether this is one round of a loop, where even linear work has to be counted. */
export function isRepeated(): boolean {
  return allowance.depth > 1;
}

/** Outside `limited`, it does nothing. */
export function spend(steps: number): void {
  if (allowance.depth === 0) return;
  allowance.left -= Math.ceil(steps);
  if (allowance.left < 0) extend();
}

/** For each round of a loop that has a limit of its own, and is expected to do this much. */
export function allow(steps: number): void {
  allowance.left += steps;
}

function extend(): void {
  const length = lengthOf(allowance.dataOf?.(allowance.input as never));
  allowance.dataOf = undefined;
  allowance.left += Math.max(0, STEPS_PER_CHARACTER * length - MAX_STEPS);
  if (allowance.left < 0) throw new TooMuchWork();
}

/** Roughly, and at most, its length as JSON. */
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

/** For one pass over all of a value. */
export function spendReading(value: unknown): void {
  spendOn(value, 2, 1 / 16);
}

/** For a result. What it shares with others counts in full, since it will be written out so. */
export function spendKeeping(value: unknown): void {
  spendOn(value, 4, 1);
}

/** For the longest that it can take to look for one text in another. */
export function spendSearching(text: string, sought: string): void {
  if (sought.length < text.length) spend(((text.length - sought.length) * sought.length) / 32);
}
