/** A window is kept in so many slices, so that its size does not grow with the limit. */
const SLICES = 100;

export interface Rate {
  readonly limit: number;
  readonly per: number;
}

/** The stored state of one rate. Times are milliseconds since 1970. */
export interface Window {
  readonly v: 1;
  /** Oldest first: the latest time of a slice, and how many passed in it. Some may lie ahead. */
  passes: [time: number, count: number][];
  /** When the last message that was put back is to return. */
  lineEnd: number;
  /** The same, among those that were put back more than once. */
  returnEnd: number;
  /** The timestamp of the youngest message in the line. One no younger has had its wait. */
  youngest: number;
}

export interface Request {
  readonly maxWait: number;
  /** The timestamp of a message that a queue will bring back. Any other takes no place in line. */
  readonly queuedAt?: number;
}

/** Passes after `wait`, or else should come back after it. */
export interface RateDecision {
  readonly passes: boolean;
  readonly wait: number;
}

export function emptyWindow(): Window {
  return { v: 1, passes: [], lineEnd: 0, returnEnd: 0, youngest: 0 };
}

/** When it no longer holds anything back. */
export function expiryOf({ passes, lineEnd }: Window, { per }: Rate): number {
  return Math.max(passes.at(-1)?.[0] ?? 0, lineEnd) + per;
}

function nextFree({ passes }: Window, { limit, per }: Rate, now: number): number {
  const earliest = Math.max(now, passes.at(-1)?.[0] ?? now);
  let counted = 0;
  for (const [time, count] of passes.toReversed()) {
    counted += count;
    if (counted >= limit) return Math.max(earliest, time + per);
  }
  return earliest;
}

function record(window: Window, { per }: Rate, time: number): void {
  const sliceOf = (at: number) => Math.floor((at * SLICES) / per);
  const last = window.passes.at(-1);
  const shared = last && sliceOf(last[0]) === sliceOf(time) ? window.passes.pop() : undefined;
  window.passes = window.passes.filter(([at]) => at + per > time);
  window.passes.push([time, (shared?.[1] ?? 0) + 1]);
}

/**
 * No span of `per` ever holds more than `limit` passes. Messages that are put back get times of
 * return one interval apart, so a backlog comes back at the rate and does not spin; and newcomers
 * join the end of that line, so they cannot starve it.
 */
export function applyRate(window: Window, rate: Rate, request: Request, now: number): RateDecision {
  const { maxWait, queuedAt } = request;
  const free = nextFree(window, rate, now);
  const isNewcomer = queuedAt !== undefined && queuedAt > window.youngest;
  const mustQueue = isNewcomer && window.lineEnd > now + maxWait;
  if (free - now <= maxWait && !mustQueue) {
    record(window, rate, free);
    return { passes: true, wait: free - now };
  }
  if (queuedAt === undefined) return { passes: false, wait: free - now };

  const interval = rate.per / rate.limit;
  const due = Math.max(free, (isNewcomer ? window.lineEnd : window.returnEnd) + interval);
  if (isNewcomer) {
    window.youngest = queuedAt;
    window.lineEnd = due;
  } else {
    window.returnEnd = due;
    window.lineEnd = Math.max(due, window.lineEnd + interval);
  }
  return { passes: false, wait: Math.ceil(due - now) };
}
