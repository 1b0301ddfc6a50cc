/** Waits until `work` succeeds or fails, but for no more than `limit` milliseconds. */
export async function within(limit: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const elapsed = new Promise((resolve) => {
    timer = setTimeout(resolve, limit);
  });
  await Promise.race([work.catch(() => {}), elapsed]);
  clearTimeout(timer);
}

const TICK = 100;

/**
 * Returns the result of `work`, or that of `late` once `limit` milliseconds have passed. It counts
 * a timer's ticks and does not read the clock. So a stall of this process counts as one tick, and
 * an answer that arrived during the stall is not taken for a timeout.
 */
export async function inTime<T>(limit: number, work: Promise<T>, late: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let left = limit;
  const elapsed = new Promise<void>((resolve) => {
    timer = setInterval(() => {
      left -= TICK;
      if (left <= 0) resolve();
    }, TICK);
  });
  return Promise.race([work, elapsed.then(late)]).finally(() => clearInterval(timer));
}
