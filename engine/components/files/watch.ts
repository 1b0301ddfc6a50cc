// Works through a folder, on a disk or in a bucket. Each file has a loop of its own, which reads it
// and then moves it out, and tries again after an error. So a file that is slow or stuck holds up
// no other, and an error in the move never repeats the reading.
import { setMaxListeners } from 'node:events';
import { Failure, type Intake, type ReadableFileStore, tasks } from '../../kit/index.ts';
import { dropBucket } from './drop-bucket.ts';
import { dropFolder } from './drop-folder.ts';
import { type ReadOptions, takeRows, takeWhole } from './reading.ts';
import type { FileResult, WorkingFile } from './working-file.ts';
import { fileFailure } from './write.ts';

export const FILES_AT_ONCE = 4;
const RETRY = { pause: 500, longestPause: 10_000 };

interface WatchOptions extends ReadOptions {
  readonly connection?: { readonly name: string };
  readonly folder: string;
  readonly match: RegExp;
  readonly settle: number;
  readonly afterwards: 'move' | 'delete';
}

/** Says whether the error lies in the file itself, so that another attempt would meet it again. */
function isPermanent(error: unknown): boolean {
  if (error instanceof Failure) return error.kind === 'permanent';
  const { syscall, code } = error as NodeJS.ErrnoException;
  return !syscall || code === 'EACCES' || code === 'EISDIR' || code === 'ENOENT';
}

/**
 * Gives the function that reads a file and moves it out. That function ends early if `signal`
 * aborts.
 */
function fileWorker(options: WatchOptions, intake: Intake, signal: AbortSignal) {
  const { flowName: flow, log, meters, crashLimit } = intake;
  const slotCount = Math.min(intake.concurrency, FILES_AT_ONCE);
  const slots = new tasks.Semaphore(slotCount);
  // Two files of one name must not both find that name free in `done/`.
  const moving = new Set<string>();

  /**
   * A file that has given rows has been parsed whole without a crash. Later deaths are then a row's
   * fault or another message's, and the queue counts those.
   */
  const blamedCrashes = (file: WorkingFile) =>
    options.eachRow && file.hasProgress ? 0 : file.crashes;

  async function read(file: WorkingFile): Promise<void> {
    if (signal.aborted) return;
    if (blamedCrashes(file) >= crashLimit) {
      throw new Failure(
        'crashed',
        `The process died ${file.crashes} times while it was reading this file.`,
      );
    }
    const stamp = await file.stamp();
    await file.saveProgress('running');
    if (!options.eachRow) await takeWhole(file, options, intake);
    else if (!(await takeRows(file, options, intake, signal))) return;
    if (stamp !== (await file.stamp())) {
      throw new Failure(
        'file',
        'It was still being written, and only its start was taken. Raise `settle`.',
      );
    }
    file.result = { place: 'done' };
  }

  function setAside(file: WorkingFile, error: unknown): void {
    const failure = fileFailure('The file cannot be read', error);
    if (!isPermanent(error)) throw failure;
    const { code, message } = failure;
    file.result = { place: 'failed', cause: message };
    meters.counter('files_set_aside', 'Files that could not be read.', { flow }).value++;
    log.error({ flow, id: file.id, code, error: message }, 'A file was set aside');
  }

  async function moveTo(file: WorkingFile, place: FileResult['place']): Promise<void> {
    // Some disks take names that differ only in letter case for the same.
    const name = file.name.normalize().toLowerCase();
    if (moving.has(name)) return file.moveTo(place, true);
    moving.add(name);
    await file.moveTo(place, false).finally(() => moving.delete(name));
  }

  async function moveOut(file: WorkingFile, place: FileResult['place']): Promise<void> {
    const isKept = place === 'failed' || options.afterwards === 'move';
    try {
      if (isKept) await moveTo(file, place);
      await file.remove();
    } catch (error) {
      await save(file);
      const doing = `The file cannot be ${isKept ? `moved to \`${place}/\`` : 'deleted'}`;
      throw error instanceof Failure
        ? error.with({}, `${doing}. ${error.message}`)
        : fileFailure(doing, error);
    }
  }

  /** Notes how far the file has come, so that the next run repeats nothing. */
  async function save(file: WorkingFile): Promise<void> {
    try {
      await (file.result ? file.saveResult() : file.saveProgress('stopped'));
    } catch (cause) {
      const error = fileFailure('A restart may repeat its work', cause).message;
      log.error({ flow, id: file.id, error }, "A file's progress cannot be saved");
    }
  }

  async function attempt(file: WorkingFile): Promise<'done' | number> {
    // Before a file is given up it is read alone, so that no other is blamed for its crash.
    const amount = blamedCrashes(file) === crashLimit - 1 ? slotCount : 1;
    if (!file.result)
      await slots.run(() => read(file), amount).catch((error) => setAside(file, error));
    if (!file.result) return 0;
    await moveOut(file, file.result.place);
    return 'done';
  }

  async function work(file: WorkingFile): Promise<void> {
    await tasks.repeat(() => attempt(file), {
      ...RETRY,
      immediately: true,
      signal,
      failed(error, isNew) {
        if (isNew && !signal.aborted)
          log.error({ flow, id: file.id, error }, 'A file is stuck, and will be tried again');
      },
    });
    if (!file.result) await save(file);
    await file.release();
  }

  return { work, freeSlot: () => slots.run(() => {}) };
}

/**
 * Runs until the source is stopped or the folder fails, and then waits for the files that it holds.
 */
export async function watch(options: WatchOptions, intake: Intake): Promise<void> {
  const { flowName: flow, log, room, stopping } = intake;
  const [ending, ended] = [new AbortController(), new AbortController()];
  const { signal } = ending;
  setMaxListeners(0, signal);
  if (stopping.aborted) return;
  stopping.addEventListener('abort', () => ending.abort());
  const store = options.connection && intake.connection<ReadableFileStore>(options.connection);
  const inbox = store
    ? dropBucket(store, { ...options, flow, log }, intake, ending)
    : dropFolder({ ...options, flow, log });
  const { work, freeSlot } = fileWorker(options, intake, signal);
  const held = new Map<string, { file: WorkingFile; working: Promise<unknown> }>();

  const settleHeld = () => Promise.all([...held.values()].map(({ working }) => working));

  function start(file: WorkingFile): void {
    held.set(file.id, { file, working: work(file).then(() => held.delete(file.id)) });
  }

  async function takeNewFiles(): Promise<void> {
    for (const entry of await inbox.settled()) {
      await freeSlot();
      await room();
      if (signal.aborted) return;
      const file = await inbox.claim(entry);
      if (file) start(file);
    }
  }

  async function heartbeat(): Promise<void> {
    try {
      await Promise.all([...held.values()].map(({ file }) => file.touch()));
      if (!signal.aborted) (await inbox.abandoned((id) => held.has(id))).forEach(start);
    } catch (error) {
      throw fileFailure('`.working` cannot be used', error);
    }
  }

  // A file that must be read alone goes first, so that it does not wait for a long one.
  (await inbox.leftOver()).sort((one, other) => other.crashes - one.crashes).forEach(start);
  const beating = tasks.repeat(heartbeat, {
    pause: inbox.pauses.abandoned,
    signal: ended.signal,
    failed: (error, isNew) =>
      isNew && !signal.aborted && log.error({ flow, error }, 'Abandoned files cannot be found'),
  });
  try {
    await tasks.repeat(takeNewFiles, { pause: inbox.pauses.settled, immediately: true, signal });
  } catch (error) {
    // A request to a bucket fails when the signal cuts it short.
    if (!signal.aborted) throw error;
  } finally {
    ending.abort();
    await settleHeld();
    ended.abort();
    await beating;
    // A search that was under way may have taken further files, which are let go at once.
    await settleHeld();
  }
}
