/**
 * A file is written as a hidden draft beside its target, and then renamed. A process that is killed
 * leaves its draft behind, which may be gigabytes.
 *
 * Other processes may write to the same folder, even from other machines, so a draft's age is all
 * that tells whether it is in use. Its writer touches it while it waits for content, and one that
 * nobody has touched for a minute is removed. If that is ever a mistake, the writer's rename fails
 * and the message is retried.
 */
import { randomUUID } from 'node:crypto';
import { lstat, opendir, rm, unlink, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type StepContext, tasks } from '../../kit/index.ts';

const DRAFT = /^\.engine-[\da-f-]{36}\.tmp$/;
const TOUCH_EVERY = 5000;
const ABANDONED_AFTER = 60_000;
const SWEEP_EVERY = 60 * 60_000;

/** Lends the path of a draft beside `target`, and removes what is there afterwards. */
export async function withDraft(
  target: string,
  work: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = join(dirname(target), `.engine-${randomUUID()}.tmp`);
  const touch = () => utimes(draft, new Date(), new Date()).catch(() => {});
  const timer = setInterval(touch, TOUCH_EVERY);
  try {
    await work(draft);
  } finally {
    clearInterval(timer);
    await rm(draft, { force: true });
  }
}

/** Steps that write to one folder share its sweep. */
const sweptDepths = () => new Map<string, number>();

/**
 * Removes the abandoned drafts in a folder and in those up to `depth` levels below it. It does so at
 * the start, again when a draft from just before the start counts as abandoned, and then hourly.
 */
export function sweepDrafts(root: string, depth: number, context: StepContext): void {
  const { log, onStop } = context;
  const swept = context.shared(sweptDepths);
  if ((swept.get(root) ?? -1) >= depth) return;
  swept.set(root, depth);

  const stop = new AbortController();
  const { signal } = stop;
  let rounds = 0;

  async function removeIfAbandoned(draft: string): Promise<void> {
    const { mtimeMs, size } = await lstat(draft);
    if (Date.now() - mtimeMs < ABANDONED_AFTER) return;
    await unlink(draft);
    log.info({ bytes: size }, 'An unfinished file from a process that died was removed');
  }

  /** The folder may not be made yet, or be someone else's. The error's text would hold the path. */
  function report({ code }: NodeJS.ErrnoException): void {
    if (code !== 'ENOENT') log.debug({ error: code }, 'Unfinished files cannot be looked for');
  }

  async function sweep(folder: string, levels: number): Promise<void> {
    for await (const entry of await opendir(folder)) {
      if (signal.aborted) return;
      const path = join(folder, entry.name);
      if (entry.isFile() && DRAFT.test(entry.name)) {
        await removeIfAbandoned(path).catch(({ code }) => {
          if (code !== 'ENOENT') log.warn({ error: code }, 'An unfinished file cannot be removed');
        });
      } else if (entry.isDirectory() && levels > 0 && !entry.name.startsWith('.')) {
        await sweep(path, levels - 1).catch(report);
      }
    }
  }

  async function round(): Promise<number | undefined> {
    await sweep(root, depth).catch(report);
    return ++rounds === 1 ? ABANDONED_AFTER + TOUCH_EVERY : undefined;
  }

  void tasks.repeat(round, { pause: SWEEP_EVERY, immediately: true, background: true, signal });
  onStop(() => stop.abort());
}
