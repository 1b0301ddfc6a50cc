// A 202 follows a flush, so the time to 202 cannot be better than the disk's.
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

/** Flushes so many bytes again and again during the work, and adds the longest flush to its result. */
export async function flushing({ folder }, { bytes, every }, work) {
  const file = await open(join(folder, `flushed-${bytes}`), 'w');
  const content = Buffer.alloc(bytes, 1);
  const running = work();
  let ended = false;
  const end = running
    .catch(() => {})
    .then(() => {
      ended = true;
    });
  let longestFlush = 0;
  while (!ended) {
    await file.write(content, 0, bytes, 0);
    const started = performance.now();
    await file.datasync();
    longestFlush = Math.max(longestFlush, performance.now() - started);
    await Promise.race([delay(every), end]);
  }
  await file.close();
  return { ...(await running), longestFlush };
}
