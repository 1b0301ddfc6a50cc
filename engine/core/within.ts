/** Waits for `work` to end, well or badly, but for no more than `limit` milliseconds. */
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
 * What `work` gives, or what `late` does once `limit` milliseconds have passed. Time in which this
 * process could not run hardly counts, since an answer may have been waiting to be read.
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
