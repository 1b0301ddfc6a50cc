import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type * as Mysql from 'mysql2';
import type { PoolConnection, ResultSetHeader } from 'mysql2/promise';
import { Failure } from '../../../core/failure.ts';
import { inTime, within } from '../../../core/within.ts';
import type { Result, RowCollector } from '../contract/database.ts';
import { type Connection, type Driver, Unanswered } from '../contract/driver.ts';
import type { MysqlAddress } from './address.ts';
import { diagnose, isConnectionLimit, StatementTimeout } from './errors.ts';
import { withinLimit } from './pool.ts';
import { readResult } from './rows.ts';
import { streamRows } from './stream.ts';
import { toMysql } from './types.ts';

const POOL_SIZE = 8;
const DEADLINE = 30_000;
const GRACE = 5000;
const NOT_ROLLED_BACK = 1196;
const WRITING = /\b(?:insert|replace|update|delete|call)\b/i;

/** Without strict mode, the server would cut a value to fit its column and say nothing. */
const SESSION = [
  `set time_zone = '+00:00', lc_messages = 'en_US', innodb_lock_wait_timeout = 25,
    sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES')`,
  'set session transaction isolation level read committed',
];

export function openMysql({ url, tls }: MysqlAddress, library: typeof Mysql): Driver {
  const settings: Mysql.PoolOptions = {
    uri: url,
    ...(tls && { ssl: { ...tls, ca: tls.caFile && readFileSync(tls.caFile) } }),
    connectionLimit: POOL_SIZE,
    maxPreparedStatements: 100,
    flags: ['-FOUND_ROWS', '-LOCAL_FILES'],
    ...{ rowsAsArray: true, dateStrings: true, jsonStrings: true },
    ...{ supportBigNumbers: true, bigNumberStrings: true },
  };
  const pool = library.createPool(settings).promise();
  const probes = library.createPool(settings).promise();
  const pooled = withinLimit(pool, POOL_SIZE);
  const prepared = new WeakSet<object>();

  function connectionOn(session: PoolConnection, isPooled: boolean): Connection {
    // This is the callback API, which can read row by row. The library's types call it the promise
    // API.
    const core = session.connection as unknown as Mysql.Connection & { stream: Socket };
    let [open, broken, locks, mayHaveWritten] = [false, false, false, false];
    let released: Promise<void> | undefined;

    async function inDeadline<T>(send: () => Promise<T>, deadline = DEADLINE): Promise<T> {
      if (broken) throw new Error('the connection was lost');
      try {
        return await inTime(deadline, send(), () => {
          throw new StatementTimeout('it did not answer in time');
        });
      } catch (error) {
        broken ||= error instanceof StatementTimeout || diagnose(error).fault === 'doubt';
        throw error;
      }
    }
    const query = (text: string, deadline?: number) =>
      inDeadline(() => session.query(text), deadline);

    /**
     * Only dropping the connection stops a result. After a write, a refused result is read to its
     * end instead, because only a rollback tells whether the write could be undone.
     */
    async function execute(text: string, values: unknown[], collector: RowCollector | undefined) {
      let refusal: unknown;
      const read = (done: (result: Result) => void, stop: (error: unknown) => void) =>
        readResult(core, { text, values }, collector, (error) => {
          refusal = error;
          broken ||= !mayHaveWritten;
          if (broken) stop(error);
        }).then(done, stop);
      return inDeadline(() => new Promise(read)).catch((error) => {
        throw refusal ?? error;
      });
    }

    /** A table such as MyISAM's keeps what was written, so the batch must not be tried again. */
    async function rollBack(error: unknown): Promise<never> {
      if (!open || broken) throw error;
      const [{ warningStatus }] = (await query('rollback', GRACE)) as [ResultSetHeader, unknown];
      open = false;
      const [warnings] = warningStatus ? await query('show warnings', GRACE) : [[]];
      if (!(warnings as unknown[][]).some(([, code]) => code === NOT_ROLLED_BACK)) throw error;
      const isTooLarge = error instanceof Failure && error.code === 'too-large';
      const cause = isTooLarge ? 'its result is too large' : diagnose(error).cause;
      const text = `A statement failed, and a table cannot undo those before it: ${cause}.`;
      throw new Failure('unknown-outcome', text);
    }

    async function resetAndReturn(): Promise<void> {
      // If this fails the connection is closed, which also rolls back and frees the locks.
      const clearing = [open && 'rollback', locks && 'do release_all_locks()'];
      for (const text of clearing) if (text) await query(text, GRACE).catch(() => (broken = true));
      if (isPooled) pooled.give(session, broken);
      else session.destroy();
      // The library only ends its own side, and would go on reading what the server sends.
      if (broken) core.stream.destroy();
    }

    return {
      async run(text, parameterSets, collectors) {
        locks ||= text.includes('get_lock(');
        mayHaveWritten ||= WRITING.test(text);
        const results = [];
        for (const values of parameterSets) {
          const collector: RowCollector | undefined = collectors?.[results.length];
          if (collector && !collector.begin()) results.push({ rows: [], count: 0 });
          else results.push(await execute(text, values.map(toMysql), collector).catch(rollBack));
        }
        return results;
      },
      script: async (text) => void (await query(text)),
      stream: (statement, rows) =>
        streamRows(core, query, statement, rows).finally(() => {
          broken = true;
        }),
      async begin() {
        if (!prepared.has(session.connection)) for (const text of SESSION) await query(text, GRACE);
        prepared.add(session.connection);
        open = true;
        await query('start transaction', GRACE);
      },
      async commit() {
        await query('commit').catch((error) => {
          throw broken ? new Unanswered(error, undefined) : error;
        });
        open = false;
      },
      release: () => (released ??= resetAndReturn()),
    };
  }

  return {
    dialect: 'mysql',
    async connect(purpose) {
      if (purpose === 'probe') {
        try {
          return connectionOn(await probes.getConnection(), false);
        } catch (error) {
          // The pool's own idle connections may be what fills the server's limit. The probe then
          // uses one of those, or it would report an outage for ever.
          if (!isConnectionLimit(error)) throw error;
        }
      }
      return connectionOn(await pooled.take(), true);
    },
    diagnose,
    close: () => within(GRACE, Promise.all([pool.end(), probes.end()])),
  };
}
