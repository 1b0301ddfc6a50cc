// A quota counts calls in periods that start at fixed times, as a bill does. It is kept as a rate
// whose window has one slice, so a million calls take one short row.
import type { StateContext } from './context.ts';
import type { Window } from './rate-window.ts';
import { openRates } from './rates.ts';

const LONGEST_MONTH = 31 * 24 * 60 * 60_000;

/** A calendar month in UTC, or so many milliseconds, counted from the start of 1970. */
export type Period = 'month' | number;

export interface Usage {
  /** Whether the call was within the limit, and so has been counted. */
  readonly counted: boolean;
  readonly remaining: number;
  /** The milliseconds until the next period starts. */
  readonly resetIn: number;
}

function periodAround(time: number, period: Period): [start: number, end: number] {
  if (period !== 'month') return [time - (time % period), time - (time % period) + period];
  const date = new Date(time);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  return [Date.UTC(year, month), Date.UTC(year, month + 1)];
}

/** Gives the function that counts a call. With a `cost` of 0 it only tells what is left. */
export function openQuotas(context: StateContext) {
  const apply = openRates(context);

  return async (name: string, limit: number, period: Period, cost: 0 | 1): Promise<Usage> => {
    let remaining = 0;
    function decide(window: Window, now: number) {
      const [stored, count] = window.passes[0] ?? [0, 0];
      // A process whose clock is a moment behind must not bring back the period that has ended.
      const [start, end] = periodAround(Math.max(now, stored), period);
      const used = start === stored ? count : 0;
      const passes = cost > 0 && used < limit;
      const total = passes ? used + 1 : used;
      window.passes = [[start, total]];
      remaining = Math.max(0, limit - total);
      return { passes, wait: end - now };
    }
    const key = context.keyring.hash(`quota/${period}/${name}`);
    const rate = { limit, per: period === 'month' ? LONGEST_MONTH : period };
    const { passes, wait } = await apply({ key, rate, decide });
    return { counted: passes, remaining, resetIn: wait };
  };
}
