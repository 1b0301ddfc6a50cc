// Works through a drop folder. Each file has a loop of its own, which reads it and then moves it
// out, and tries again after an error. So a file that is slow or stuck holds up no other, and an
// error in the move never repeats the reading.
import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { Failure, type Intake, tasks } from '../../kit/index.ts';
import { dropFolder, stampOf } from './drop-folder.ts';
import { type ReadOptions, takeRows, takeWhole } from './reading.ts';
import type { WorkingFile } from './working-file.ts';
import { fileFailure } from './write.ts';

export const FILES_AT_ONCE = 4;
/** How often working files are touched, and abandoned ones are searched for, in milliseconds. */
export const HEARTBEAT = 3000;
const RETRY = { pause: 500, longestPause: 10_000 };

interface WatchOptions extends ReadOptions {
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
  const moving = new tasks.Semaphore(1);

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
    const stamp = await stampOf(file.path);
    file.saveProgress('running');
    if (!options.eachRow) await takeWhole(file, options, intake);
    else if (!(await takeRows(file, options, intake, signal))) return;
    if (stamp !== (await stampOf(file.path))) {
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

  async function moveOut(file: WorkingFile, place: string): Promise<void> {
    const isKept = place === 'failed' || options.afterwards === 'move';
    try {
      if (isKept) await moving.run(() => file.moveTo(join(options.folder, place)));
      await file.remove();
    } catch (error) {
      save(file);
      throw fileFailure(
        isKept ? `The file cannot be moved to \`${place}/\`` : 'The file cannot be deleted',
        error,
      );
    }
  }

  /** Notes how far the file has come, so that the next run repeats nothing. */
  function save(file: WorkingFile): void {
    try {
      if (file.result) file.saveResult();
      else file.saveProgress('stopped');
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
    if (!file.result) save(file);
  }

  return { work, freeSlot: () => slots.run(() => {}) };
}

/**
 * Runs until the source is stopped or the folder fails, and then waits for the files that it holds.
 */
export async function watch(options: WatchOptions, intake: Intake): Promise<void> {
  const { flowName: flow, log, room, stopping } = intake;
  const [ending, ended] = [new AbortController(), new AbortController()];
  const signal = AbortSignal.any([stopping, ending.signal]);
  setMaxListeners(0, signal);
  const folder = dropFolder({ ...options, flow, log });
  const { work, freeSlot } = fileWorker(options, intake, signal);
  const held = new Map<string, { file: WorkingFile; working: Promise<unknown> }>();

  function start(file: WorkingFile): void {
    held.set(file.id, { file, working: work(file).then(() => held.delete(file.id)) });
  }

  async function takeNewFiles(): Promise<void> {
    for (const entry of await folder.settled()) {
      await freeSlot();
      await room();
      if (signal.aborted) return;
      const file = await folder.claim(entry);
      if (file) start(file);
    }
  }

  async function heartbeat(): Promise<void> {
    try {
      await Promise.all([...held.values()].map(({ file }) => file.touch()));
      if (!signal.aborted) (await folder.abandoned((id) => held.has(id))).forEach(start);
    } catch (error) {
      throw fileFailure('`.working` cannot be used', error);
    }
  }

  // A file that must be read alone goes first, so that it does not wait for a long one.
  (await folder.leftOver()).sort((one, other) => other.crashes - one.crashes).forEach(start);
  const beating = tasks.repeat(heartbeat, {
    pause: HEARTBEAT,
    signal: ended.signal,
    failed: (error, isNew) =>
      isNew && log.error({ flow, error }, 'Abandoned files cannot be found'),
  });
  try {
    const pause = Math.min(Math.max(options.settle / 4, 50), 1000);
    await tasks.repeat(takeNewFiles, { pause, immediately: true, signal });
  } finally {
    ending.abort();
    await Promise.all([...held.values()].map(({ working }) => working));
    ended.abort();
    await beating;
  }
}
