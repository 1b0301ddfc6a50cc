/** A window is kept in so many slices, so that its size does not grow with the limit. */
const SLICES = 100;

export interface Rate {
  readonly limit: number;
  readonly per: number;
}

/** The stored state of one rate. Times are milliseconds since 1970. */
export interface Window {
  readonly v: 1;
  /**
   * For each slice, oldest first, its latest time and how many messages passed in it. A time may
   * lie in the future.
   */
  passes: [time: number, count: number][];
  /** When the last message that was put back is to return. */
  lineEnd: number;
  /** When the last message that was put back more than once is to return. */
  returnEnd: number;
  /**
   * The timestamp of the youngest message that was put back. A message that is no younger has had
   * its wait.
   */
  youngest: number;
}

export interface Arriving {
  readonly maxWait: number;
  /**
   * The message's timestamp, if a queue will bring it back. No other message is given a time to
   * return.
   */
  readonly queuedAt?: number;
}

/** The message passes after `wait`, or else it should come back after that time. */
export interface RateDecision {
  readonly passes: boolean;
  readonly wait: number;
}

export function emptyWindow(): Window {
  return { v: 1, passes: [], lineEnd: 0, returnEnd: 0, youngest: 0 };
}

/** Gives the time from which the window holds nothing back, and can be removed. */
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
 * Decides whether a message may pass, so that no span of `per` ever holds more than `limit` passes.
 * Messages that are put back get times of return that are one interval apart, so a backlog comes
 * back at the allowed rate. New messages get a time after theirs, so that they cannot starve the
 * backlog.
 */
export function applyRate(
  window: Window,
  rate: Rate,
  request: Arriving,
  now: number,
): RateDecision {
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
