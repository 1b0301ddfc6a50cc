/**
 * Streams a query on a SQLite file from a process of its own, which opens the file read-only.
 *
 * The engine's one connection would keep every writer waiting, and the library blocks its thread
 * until the next row is ready, which in a large sort takes minutes. A worker thread would not do,
 * because nothing can interrupt it there, so neither a timeout nor a stop could end it. A process
 * can be killed. The price is its start, and some 60 MB while it runs.
 */
import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import Sqlite from 'better-sqlite3';
import type { StreamedQuery } from '../contract/database.ts';
import {
  MAX_ROW_BYTES,
  queryWrites,
  type RowStream,
  rowTooLarge,
  untilFailed,
} from '../contract/row-stream.ts';
import { readerOf, toSqlite } from './types.ts';

/** How long another process may keep the file locked, in milliseconds. */
export const LOCK_DEADLINE = 10_000;

type Column = { readonly name: string; readonly type: string | null };

interface ReadRequest {
  readonly path: string;
  readonly text: string;
  readonly values: unknown[];
  readonly lockDeadline: number;
  readonly maxRowBytes: number;
}

/** The reader sends one report for the request, and one more each time that it is asked. */
type ReaderReport =
  | { readonly columns: Column[] }
  | { readonly rows: unknown[][]; readonly bytes: number; readonly isLast: boolean }
  | { readonly refused: 'writes' | 'too-large' }
  | { readonly error: string; readonly code: string | undefined };

/** The reader's whole program. It is sent as text, so it can use nothing from around it. */
function readOnRequest(Library: typeof Sqlite): void {
  function* reports(request: ReadRequest): Generator<ReaderReport> {
    const file = new Library(request.path, { readonly: true, timeout: request.lockDeadline });
    // A scan reads each page once, and a sort spills to a temporary file beyond this many KiB.
    file.pragma('cache_size = -2000');
    const statement = file.prepare<unknown[], unknown[]>(request.text);
    if (!statement.readonly || !statement.reader) return yield { refused: 'writes' };
    yield { columns: statement.columns() };
    let [rows, bytes]: [unknown[][], number] = [[], 0];
    for (const cells of statement.safeIntegers().raw().iterate(request.values)) {
      let size = 0;
      for (const cell of cells) size += 8 + ((cell as string | null)?.length ?? 0);
      if (size > request.maxRowBytes) return yield { refused: 'too-large' };
      rows.push(cells);
      bytes += size;
      if (bytes < 65_536) continue;
      yield { rows, bytes, isLast: false };
      [rows, bytes] = [[], 0];
    }
    yield { rows, bytes, isLast: true };
  }

  let coming: Generator<ReaderReport> | undefined;
  process.on('message', (request: ReadRequest) => {
    try {
      coming ??= reports(request);
      process.send?.(coming.next().value);
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      process.send?.({ error: message, code } satisfies ReaderReport);
    }
  });
  // A terminal or a supervisor sends these to the whole group, while the engine is still draining.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
}

/** Ends a reader whose engine was killed. It has a thread, since the main one may be in a query. */
const WATCH_PARENT = `
  setInterval(() => {
    if (process.ppid !== require('node:worker_threads').workerData) process.kill(process.pid, 'SIGKILL');
  }, 1000)`;

/** The reader keeps nothing, and runs too little JavaScript to gain from the optimiser. */
const SMALL_HEAP = ['--max-semi-space-size=1', '--no-opt', '--single-threaded'];

function startReader() {
  const library = createRequire(import.meta.url).resolve('better-sqlite3');
  const program = `
    const { Worker } = require('node:worker_threads');
    new Worker(${JSON.stringify(WATCH_PARENT)}, { eval: true, execArgv: [], workerData: ${process.pid} }).unref();
    (${readOnRequest})(require(${JSON.stringify(library)}));`;
  return spawn(process.execPath, [...SMALL_HEAP, '--eval', program], {
    // What the engine preloads, such as a tracing agent, has no place in the reader.
    env: { ...process.env, NODE_OPTIONS: '' },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
  });
}

const described = (columns: readonly Column[]) =>
  columns.map(({ name, type }) => ({ name, read: readerOf(type) }));

export async function streamFile(
  path: string,
  { text, values }: StreamedQuery,
  rows: RowStream,
): Promise<void> {
  const reader = startReader();
  // A message that cannot be sent means that the reader has gone, which its own event reports.
  const send = (message: ReadRequest | 'more') => reader.send(message, () => {});
  let isPaused = false;
  const source = {
    pause: () => (isPaused = true),
    resume() {
      isPaused = false;
      send('more');
    },
  };

  const reading = new Promise<void>((resolve, reject) => {
    const lost = (cause: unknown) =>
      reject(new Sqlite.SqliteError(`its reading process failed (${cause})`, 'SQLITE_IOERR'));
    reader.on('error', ({ code }: NodeJS.ErrnoException) => lost(code));
    reader.on('exit', (code, signal) => lost(signal ?? code));
    reader.on('message', (report: ReaderReport) => {
      if ('error' in report) return reject(new Sqlite.SqliteError(report.error, report.code ?? ''));
      if ('refused' in report) {
        return reject(report.refused === 'writes' ? queryWrites() : rowTooLarge());
      }
      if ('columns' in report) rows.describe(described(report.columns));
      else {
        for (const cells of report.rows) rows.add(cells);
        if (report.isLast) return resolve();
        rows.received(report.bytes, source);
      }
      if (!isPaused) send('more');
    });
    const limits = { lockDeadline: LOCK_DEADLINE, maxRowBytes: MAX_ROW_BYTES };
    send({ path, text, values: values.map(toSqlite), ...limits });
  });
  await untilFailed(rows, reading).finally(() => reader.kill('SIGKILL'));
}

/** No other process can open a database in memory, as `engine test` has. It is read at once. */
export function streamMemory(
  file: Sqlite.Database,
  { text, values }: StreamedQuery,
  rows: RowStream,
): void {
  const statement = file.prepare<unknown[], unknown[]>(text);
  if (!statement.readonly || !statement.reader) throw queryWrites();
  rows.describe(described(statement.columns()));
  for (const cells of statement.safeIntegers().raw().iterate(values.map(toSqlite))) rows.add(cells);
}
