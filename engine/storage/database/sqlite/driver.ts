import { existsSync } from 'node:fs';
import Sqlite, { type Statement } from 'better-sqlite3';
import { describeError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';
import { repeat } from '../../../core/repeat.ts';
import { Semaphore } from '../../../core/semaphore.ts';
import { setMember } from '../../../core/value.ts';
import { within } from '../../../core/within.ts';
import type { Result, Row, RowCollector } from '../contract/database.ts';
import type { Connection, Diagnosis, Driver } from '../contract/driver.ts';
import { startCheckpointer } from './checkpoints.ts';
import { LOCK_DEADLINE, streamFile, streamMemory } from './stream.ts';
import { readerOf, timeKey, toSqlite } from './types.ts';

const MAX_PREPARED = 400;
const CLOSE_DEADLINE = 1000;
const OUTAGE = /^SQLITE_(?:BUSY|LOCKED|FULL|IOERR|READONLY|CANTOPEN|NOMEM|CORRUPT|NOTADB|PROTOCOL)/;

type Execute = (parameters: readonly unknown[], collector?: RowCollector) => Result;

const codeOf = (error: unknown) => (error instanceof Sqlite.SqliteError ? error.code : '');

/**
 * Tries the work again while another process has the file locked. SQLite's own busy handler would
 * do the same, but would block the event loop while it waits.
 */
async function whenUnlocked<T>(work: () => T): Promise<T> {
  const deadline = performance.now() + LOCK_DEADLINE;
  let result: T | undefined;
  function attempt(): 'done' | undefined {
    try {
      result = work();
      return 'done';
    } catch (error) {
      if (!codeOf(error).startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
      return undefined;
    }
  }
  // The pause is random, so that processes which wait together do not try in step.
  if (attempt() !== 'done') await repeat(attempt, { pause: 1 + 4 * Math.random() });
  return result as T;
}

/** It is called for each result, since SQLite prepares a statement anew after a migration. */
function rowReaderOf(statement: Statement): (cells: unknown[]) => Row {
  const columns = statement.columns().map(({ name, type }) => ({ name, read: readerOf(type) }));
  return (cells) => {
    const row: Row = {};
    columns.forEach(({ name, read }, at) => void setMember(row, name, read(cells[at])));
    return row;
  };
}

function readAll(statement: Statement, values: unknown[]): Result {
  const found = statement.all(values) as unknown[][];
  const rows = found.length > 0 ? found.map(rowReaderOf(statement)) : [];
  return { rows, count: rows.length };
}

function collectRows(statement: Statement, values: unknown[], collector: RowCollector): Result {
  let read: ReturnType<typeof rowReaderOf> | undefined;
  let count = 0;
  for (const cells of statement.iterate(values)) {
    count++;
    read ??= rowReaderOf(statement);
    if (collector.wantsRows) collector.add(read(cells as unknown[]));
    // The rest would hold up the event loop for nothing. Only a write has to reach its end.
    if (!collector.wantsRows && statement.readonly) break;
  }
  return { rows: [], count };
}

function executorOf(statement: Statement): Execute {
  const { reader } = statement;
  if (reader) statement.safeIntegers().raw();
  return (parameters, collector) => {
    if (collector && !collector.begin()) return { rows: [], count: 0 };
    const values = parameters.map(toSqlite);
    if (!reader) return { rows: [], count: statement.run(values).changes };
    return collector ? collectRows(statement, values, collector) : readAll(statement, values);
  };
}

export async function openSqlite(path: string, log: Logger): Promise<Driver> {
  const file = new Sqlite(path, { timeout: 0 });
  await whenUnlocked(() =>
    file.exec(`
      pragma journal_mode = wal;
      pragma synchronous = full;
      pragma foreign_keys = on;
      pragma secure_delete = fast;
      pragma journal_size_limit = ${64 * 1024 * 1024}`),
  );

  return driverOf(file, await whenUnlocked(() => startCheckpointer(file, log)));
}

/** Gives databases in memory, each a copy of one that `prepare` has worked on. */
export async function copiesOf(prepare: (driver: Driver) => Promise<unknown>) {
  const model = new Sqlite(':memory:');
  try {
    await prepare(driverOf(model));
    const image = model.serialize();
    return () => driverOf(new Sqlite(image));
  } finally {
    model.close();
  }
}

/** Opens another program's file. It is never created, and keeps its own kind of journal. */
export function openExternalSqlite(path: string): Driver {
  let driver: Driver | undefined;
  return {
    dialect: 'sqlite',
    async connect(purpose) {
      if (!existsSync(path))
        throw new Sqlite.SqliteError('there is no such file', 'SQLITE_CANTOPEN');
      driver ??= driverOf(new Sqlite(path, { timeout: 0, fileMustExist: true }));
      return driver.connect(purpose);
    },
    diagnose: (error) => diagnose(error, true),
    close: async () => driver?.close(),
  };
}

function diagnose(error: unknown, isOpen: boolean): Diagnosis {
  return {
    cause: describeError(error).replace(/\.$/, ''),
    fault: OUTAGE.test(codeOf(error)) || !isOpen ? 'doubt' : 'statement',
  };
}

/** The driver has a single connection, which its callers hold in turn. */
function driverOf(
  file: Sqlite.Database,
  checkpointer?: ReturnType<typeof startCheckpointer>,
): Driver {
  file.function('engine_time_key', { deterministic: true, safeIntegers: true }, timeKey);

  const prepared = new Map<string, Execute>();
  function prepare(text: string): Execute {
    const known = prepared.get(text);
    if (known) return known;
    const execute = executorOf(file.prepare(text));
    if (prepared.size >= MAX_PREPARED) prepared.clear();
    prepared.set(text, execute);
    return execute;
  }

  const turn = new Semaphore(1);
  async function connect(): Promise<Connection> {
    await turn.acquire();
    let released = false;
    const connection: Connection = {
      async run(text, parameterSets, collectors) {
        if (file.inTransaction) {
          const execute = prepare(text);
          return parameterSets.map((values, at) => execute(values, collectors?.[at]));
        }
        const results = [];
        for (const [at, values] of parameterSets.entries()) {
          results.push(await whenUnlocked(() => prepare(text)(values, collectors?.[at])));
        }
        return results;
      },
      async script(statements) {
        file.exec(statements);
        prepared.clear();
      },
      async stream(query, rows) {
        if (file.memory) return streamMemory(file, query, rows);
        await connection.release();
        await streamFile(file.name, query, rows);
      },
      begin: () => whenUnlocked(() => void prepare('begin immediate')([])),
      // Outside WAL mode, a commit waits for readers.
      commit: () => whenUnlocked(() => void prepare('commit')([])),
      async release() {
        if (released) return;
        released = true;
        try {
          if (file.inTransaction) file.exec('rollback');
        } catch {
          // The next `begin` fails too, and reports it.
        }
        checkpointer?.check();
        turn.release();
      },
    };
    return connection;
  }

  return {
    dialect: 'sqlite',
    connect,
    diagnose: (error) => diagnose(error, file.open),
    async close() {
      await within(
        CLOSE_DEADLINE,
        turn.run(() => {}),
      );
      await checkpointer?.close();
      file.close();
    },
  };
}
