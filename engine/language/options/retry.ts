import { object } from './collections.ts';
import type { Option } from './option.ts';
import { duration, integer, number } from './scalars.ts';

export interface RetryPolicy {
  /** The number of attempts, including the first. */
  readonly attempts: number;
  /** The wait in milliseconds after so many failures. A `chance` of 0 turns off the jitter. */
  delayAfter(failures: number, chance?: number): number;
}

interface RetryDefaults {
  readonly attempts: number;
  readonly delay: string;
  readonly factor: number;
  readonly maxDelay: string;
}

export function retry(description: string, defaults: RetryDefaults): Option<RetryPolicy> {
  return object(description, {
    attempts: integer('How many attempts in all, the first included.', { minimum: 1 }).default(
      defaults.attempts,
    ),
    delay: duration('The wait after the first failure.').default(defaults.delay),
    factor: number('Each wait is this many times the one before.', { minimum: 1 }).default(
      defaults.factor,
    ),
    maxDelay: duration('No wait is longer, unless `Retry-After` asks for it.').default(
      defaults.maxDelay,
    ),
    jitter: number('Each wait is shortened by a random share of up to this much.', {
      minimum: 0,
      maximum: 1,
    }).default(0.2),
  }).refine(({ attempts, delay, factor, maxDelay, jitter }) => ({
    attempts,
    delayAfter(failures, chance = Math.random()) {
      const grown = delay === 0 ? 0 : delay * factor ** (failures - 1);
      return Math.round(Math.min(grown, Math.max(maxDelay, delay)) * (1 - jitter * chance));
    },
  }));
}
