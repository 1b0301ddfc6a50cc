import { readFileSync } from 'node:fs';
import type * as Mysql from 'mysql2';
import type { FieldPacket, PoolConnection, ResultSetHeader } from 'mysql2/promise';
import { Failure } from '../../../core/failure.ts';
import { setMember } from '../../../core/value.ts';
import { inTime, within } from '../../../core/within.ts';
import type { Result, Row } from '../contract/database.ts';
import { type Connection, type Driver, Unanswered } from '../contract/driver.ts';
import type { MysqlAddress } from './address.ts';
import { diagnose, isConnectionLimit, StatementTimeout } from './errors.ts';
import { withinLimit } from './pool.ts';
import { readerOf, toMysql, typeOf } from './types.ts';

const DEADLINE = 30_000;
const GRACE = 5000;
const NOT_ROLLED_BACK = 1196;

/** Without strict mode, the server would cut a value to fit its column and say nothing. */
const SESSION = [
  `set time_zone = '+00:00', lc_messages = 'en_US', innodb_lock_wait_timeout = 25,
    sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES')`,
  'set session transaction isolation level read committed',
];

function toResult([answer, fields]: [unknown, FieldPacket[] | undefined]): Result {
  if (!fields) {
    const { affectedRows, info } = answer as ResultSetHeader;
    // An update counts the rows that it found, as it does elsewhere, changed or not.
    return { rows: [], count: Number(/^Rows matched: (\d+)/.exec(info)?.[1] ?? affectedRows) };
  }
  // A procedure gives several results, of which the first is taken.
  if (Array.isArray(fields[0])) return toResult([(answer as unknown[])[0], fields[0]]);
  const columns = fields.map((field) => ({ name: field.name, read: readerOf(field) }));
  const rows = (answer as never[][]).map((cells) => {
    const row: Row = {};
    for (const [at, { name, read }] of columns.entries()) {
      setMember(row, name, cells[at] === null ? null : read(cells[at] as never));
    }
    return row;
  });
  if (rows.length > 0) return { rows, count: rows.length };
  const types = new Map(fields.map((field) => [field.name.toLowerCase(), typeOf(field)]));
  return { rows, count: 0, types };
}

export function openMysql({ url, tls }: MysqlAddress, library: typeof Mysql): Driver {
  const settings: Mysql.PoolOptions = {
    uri: url,
    ...(tls && { ssl: { ...tls, ca: tls.caFile && readFileSync(tls.caFile) } }),
    connectionLimit: 8,
    maxPreparedStatements: 100,
    flags: ['-FOUND_ROWS', '-LOCAL_FILES'],
    ...{ rowsAsArray: true, dateStrings: true, jsonStrings: true },
    ...{ supportBigNumbers: true, bigNumberStrings: true },
  };
  const pool = library.createPool(settings).promise();
  const probes = library.createPool(settings).promise();
  const pooled = withinLimit(pool);
  const prepared = new WeakSet<object>();

  function connectionOn(session: PoolConnection, isPooled: boolean): Connection {
    let [open, broken, locks] = [false, false, false];
    let released: Promise<void> | undefined;

    async function inDeadline<T>(send: () => Promise<T>, deadline = DEADLINE): Promise<T> {
      if (broken) throw new Error('the connection was lost');
      try {
        return await inTime(deadline, send(), () => {
          throw new StatementTimeout('it did not answer in time');
        });
      } catch (error) {
        broken = error instanceof StatementTimeout || diagnose(error).fault === 'doubt';
        throw error;
      }
    }
    const query = (text: string, deadline?: number) =>
      inDeadline(() => session.query(text), deadline);

    /** A table such as MyISAM's keeps what was written, so the batch must not be tried again. */
    async function rollBack(error: unknown): Promise<never> {
      if (!open || broken) throw error;
      const [{ warningStatus }] = (await query('rollback', GRACE)) as [ResultSetHeader, unknown];
      open = false;
      const [warnings] = warningStatus ? await query('show warnings', GRACE) : [[]];
      if (!(warnings as unknown[][]).some(([, code]) => code === NOT_ROLLED_BACK)) throw error;
      const cause = `A statement failed, and a table cannot undo those before it: ${diagnose(error).cause}.`;
      throw new Failure('unknown-outcome', cause);
    }

    async function resetAndReturn(): Promise<void> {
      // A connection that cannot be cleared is dropped, which does the same.
      const clearing = [open && 'rollback', locks && 'do release_all_locks()'];
      for (const text of clearing) if (text) await query(text, GRACE).catch(() => (broken = true));
      if (isPooled) pooled.give(session, broken);
      else session.destroy();
    }

    return {
      async run(text, parameterSets) {
        locks ||= text.includes('get_lock(');
        const results = [];
        for (const values of parameterSets) {
          const bound = values.map(toMysql) as never[];
          results.push(
            toResult(await inDeadline(() => session.execute(text, bound)).catch(rollBack)),
          );
        }
        return results;
      },
      script: async (text) => void (await query(text)),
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
          // The pool's idle connections may be what fills the limit, and would do so for ever.
          if (!isConnectionLimit(error)) throw error;
        }
      }
      return connectionOn(await pooled.take(), true);
    },
    diagnose,
    close: () => within(GRACE, Promise.all([pool.end(), probes.end()])),
  };
}
