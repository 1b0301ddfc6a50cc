/**
 * Copies SQLite's write-ahead log into the database file on another thread. SQLite calls that a
 * checkpoint, and by default does it during a commit, which here would block the event loop until
 * the disk has flushed. The price is a second thread and connection, and a log of up to 60 MB.
 *
 * The checkpointer is in one of three states, and `check` looks at it after each use of the
 * database.
 * - `idle`: the log is short. When it reaches `COPY_AT` pages, the thread is asked to copy it.
 * - `copying`: the thread works while commits go on. If the log reaches `FALL_BACK_AT` pages
 *   meanwhile, the main thread waits for it and copies the rest, so the log stays bounded.
 * - `copied`: the thread has finished, or died. The main thread copies the few pages that came
 *   since, after which SQLite starts the log again, and the state is `idle`.
 *
 * A commit is durable once it is in the log, so a checkpoint that fails loses nothing.
 */
import { createRequire } from 'node:module';
import { type MessagePort, Worker } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { describeError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';

/** The thread starts to copy when the log has so many pages. */
const COPY_AT = 6000;
/** At so many pages the main thread copies them, as when the other has failed or fallen behind. */
const FALL_BACK_AT = 15_000;
/** The most milliseconds that the main thread then waits for the other, which holds the lock. */
const LONGEST_WAIT = 5000;

type ThreadCommand = 'copy' | 'close';

interface WalState {
  readonly log: number;
  readonly checkpointed: number;
}

export interface WalCheckpointer {
  /** Call it after any use of the connection, outside a transaction. It is cheap, and never throws. */
  check(): void;
  close(): Promise<void>;
}

/** The thread's whole program. It is sent as text, so it can use nothing from around it. */
function copyOnRequest(
  Library: typeof Sqlite,
  path: string,
  port: MessagePort,
  busy: Int32Array,
): void {
  const file = new Library(path, { fileMustExist: true });
  file.pragma('synchronous = full');
  const copy = file.prepare<[], WalState>('pragma wal_checkpoint(passive)');
  const look = file.prepare<[], WalState>('pragma wal_checkpoint(noop)');
  port.on('message', (request: ThreadCommand) => {
    if (request === 'close') {
      file.close();
      return port.close();
    }
    Atomics.store(busy, 0, 1);
    // SQLite flushes the file, which is the slow part, only in a pass that reaches the log's end.
    // So the thread tries again if a commit came in meanwhile.
    for (let pass = 0; pass < 8; pass++) {
      copy.get();
      const { log, checkpointed } = look.get() as WalState;
      if (checkpointed >= log) break;
    }
    Atomics.store(busy, 0, 0);
    Atomics.notify(busy, 0);
    port.postMessage(null);
  });
}

export function startCheckpointer(file: Sqlite.Database, logger: Logger): WalCheckpointer {
  file.pragma(`wal_autocheckpoint = ${FALL_BACK_AT}`);
  const look = file.prepare<[], WalState>('pragma wal_checkpoint(noop)');
  const busy = new Int32Array(new SharedArrayBuffer(4));
  let thread: Worker | undefined;
  let state: 'idle' | 'copying' | 'copied' = 'idle';
  let lastProblem: string | undefined;

  /** A failure is only logged, because pages that are not copied are safe in the log. */
  function report(problem: unknown): void {
    const error = describeError(problem);
    if (error !== lastProblem && file.open) logger.warn({ error }, "SQLite's log cannot be copied");
    lastProblem = error;
  }

  function startThread(): Worker {
    const library = createRequire(import.meta.url).resolve('better-sqlite3');
    const program = `
      const { workerData: { library, path, busy }, parentPort } = require('node:worker_threads');
      (${copyOnRequest})(require(library), path, parentPort, busy);`;
    const workerData = { library, path: file.name, busy };
    const started = new Worker(program, { eval: true, execArgv: [], workerData });
    started.on('message', () => {
      state = 'copied';
    });
    started.on('error', report);
    started.on('exit', () => {
      thread = undefined;
      Atomics.store(busy, 0, 0);
      state = 'copied';
    });
    started.unref();
    return started;
  }

  function check(): void {
    if (state === 'copied') {
      state = 'idle';
      // The log starts again only if it is copied to its end, with no commit in between.
      file.pragma('wal_checkpoint(passive)');
    } else if (state === 'idle') {
      const { log, checkpointed } = look.get() as WalState;
      if (log < COPY_AT || checkpointed === log) return;
      state = 'copying';
      thread ??= startThread();
      thread.postMessage('copy' satisfies ThreadCommand);
    } else if ((look.get() as WalState).log >= FALL_BACK_AT) {
      // On a slow disk, commits would otherwise outrun the thread for as long as they come.
      Atomics.wait(busy, 0, 1, LONGEST_WAIT);
      file.pragma('wal_checkpoint(passive)');
    }
  }

  return {
    check() {
      try {
        check();
      } catch (error) {
        report(error);
      }
    },
    // Terminating a thread that is inside a native module can abort the process.
    close: () =>
      new Promise((resolve) => {
        if (!thread) return resolve();
        thread.once('exit', () => resolve()).ref();
        thread.postMessage('close' satisfies ThreadCommand);
      }),
  };
}
