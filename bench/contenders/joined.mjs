/** Calls that come while `work` is busy share its next run. */
export function joined(work) {
  const waiting = [];
  let busy = false;
  async function drain() {
    while (waiting.length > 0) {
      const batch = waiting.splice(0, 500);
      const done = work(batch.map(({ item }) => item));
      for (const { resolve } of batch) resolve(done);
      await Promise.allSettled([done]);
    }
    busy = false;
  }
  return (item) =>
    new Promise((resolve) => {
      waiting.push({ item, resolve });
      if (!busy) setImmediate(drain);
      busy = true;
    });
}
