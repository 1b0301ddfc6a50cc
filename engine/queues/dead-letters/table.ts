import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Selectable } from 'kysely';
import { sql } from 'kysely';
import { readClock } from '../../storage/database/clock.ts';
import type { Database, Executor, Transaction } from '../../storage/database/contract/database.ts';
import type { QueueTables } from '../../storage/tables/queues.ts';
import { tables } from '../../storage/tables/queues.ts';
import { compileFilter } from '../contract/letters.ts';
import type {
  DeadLetter,
  DeadLetterFilter,
  DeadLetters,
  Progress,
  Queue,
} from '../contract/transport.ts';
import { among, insertMessages, toColumns, toEnvelope } from '../rows/statements.ts';

/** Pages keep each commit short, so that a running engine's own commits get their turn. */
const PAGE_SIZE = 500;
const PAGE_BYTES = 8 * 1024 * 1024;

function toLetter(row: Selectable<QueueTables['engine_dead_letters']>): DeadLetter {
  const { queue: channel, flow, step, source, code, error } = row;
  const failedAt = new Date(row.failed_at).toISOString();
  const letter = { channel, flow, step, source, code, error, failedAt, envelope: toEnvelope(row) };
  return row.response ? { ...letter, response: row.response } : letter;
}

/** Gives the matching letters without their bodies, oldest first. A page may be empty. */
async function* scan(executor: Executor, filter: DeadLetterFilter, progress?: Progress) {
  const letters = tables(executor).selectFrom('engine_dead_letters');
  const matches = compileFilter(filter);
  // A replayed letter that fails again gets a higher number, and must not be met a second time.
  const newest = await letters.select('seq').orderBy('seq', 'desc').limit(1).executeTakeFirst();

  for (let after: number | undefined = 0; newest && after !== undefined; ) {
    const rows = await letters
      .select(['seq', 'id', 'queue as channel', 'attempts', 'failed_at as failedAt'])
      .select(['flow', 'step', 'source', 'code', 'error'])
      .select(sql<number>`length(body)`.as('bytes'))
      .where('seq', '>', after)
      .orderBy('seq')
      .limit(PAGE_SIZE)
      .execute();
    // This bound is not in the statement, where it could make a PostgreSQL that has no statistics
    // expect few rows, and sort all the rest for each page.
    const known = rows.filter(({ seq }) => seq <= newest.seq);
    progress?.examined?.(known.length);
    yield known.filter(matches);
    after = known.length === PAGE_SIZE ? (known.at(-1)?.seq as number) : undefined;
    // SQLite's statements wait for no I/O, so without this nothing else would get a turn.
    await nextTurn();
  }
}

/** Gives the numbers of the matching letters, oldest first, in pages of bounded count and size. */
async function* findPages(
  executor: Executor,
  filter: DeadLetterFilter,
  progress?: Progress,
): AsyncGenerator<number[]> {
  for await (const rows of scan(executor, filter, progress)) {
    let page: number[] = [];
    let bytes = 0;
    for (const row of rows) {
      page.push(row.seq);
      bytes += row.bytes;
      if (bytes < PAGE_BYTES) continue;
      yield page;
      page = [];
      bytes = 0;
    }
    if (page.length > 0) yield page;
  }
}

/** What the dead letters need of their transport. */
interface LetterSources {
  named(channel: string): Queue;
  /** The name under which a channel's replayed messages are stored. */
  returnTo(channel: string): string;
  wake(queue: string): void;
  /** Moves the letters that are still on a broker into the table, for one channel or for all. */
  collect?(channel?: string): Promise<void>;
  afterReplay?(): Promise<void>;
}

export function databaseDeadLetters(database: Database, sources: LetterSources): DeadLetters {
  const { named, returnTo, wake, collect, afterReplay } = sources;
  const queries = tables(database);

  async function remove(
    filter: DeadLetterFilter,
    progress: Progress | undefined,
    andThen?: (transaction: Transaction, letters: DeadLetter[]) => Promise<void>,
  ): Promise<number> {
    await collect?.(filter.channel);
    let count = 0;
    for await (const page of findPages(database, filter, progress)) {
      const letters = await database.transaction(async (transaction) => {
        const rows = await tables(transaction)
          .deleteFrom('engine_dead_letters')
          .where(among(transaction, page))
          .returningAll()
          .execute();
        const removed = rows.sort((a, b) => a.seq - b.seq).map(toLetter);
        await andThen?.(transaction, removed);
        return removed;
      });
      count += letters.length;
      for (const letter of letters) progress?.handled?.(letter);
    }
    return count;
  }

  return {
    async *list(filter, progress) {
      await collect?.(filter.channel);
      for await (const page of findPages(database, filter, progress)) {
        const rows = await queries
          .selectFrom('engine_dead_letters')
          .selectAll()
          .where(among(database, page))
          .orderBy('seq')
          .execute();
        yield* rows.map(toLetter);
      }
    },
    async *summaries(filter, progress) {
      await collect?.(filter.channel);
      yield* scan(database, filter, progress);
    },
    async replay(filter, progress) {
      const count = await remove(filter, progress, (transaction, letters) => {
        const rows = letters.map(({ channel, envelope }) =>
          // One with an order key goes behind the others of its key, which are never on a broker.
          toColumns(envelope.orderKey ? channel : returnTo(channel), { ...envelope, attempts: 0 }),
        );
        const queues = new Set(rows.map(({ queue }) => queue));
        for (const queue of queues) transaction.afterCommit(() => wake(queue));
        return insertMessages(transaction, rows);
      });
      if (count > 0) await afterReplay?.();
      return count;
    },
    purge: (filter, progress) => remove(filter, progress),
    async expire(channel, notice) {
      const { deadLetterLife } = named(channel);
      if (deadLetterLife === undefined) return { expired: 0, expiring: 0 };
      await collect?.(channel);
      const limit = (await readClock(database)) - deadLetterLife;
      const olderThan = (time: number) =>
        queries
          .selectFrom('engine_dead_letters')
          .where('queue', '=', channel)
          .where('failed_at', '<', time);

      let expired = 0;
      for (;;) {
        const page = await olderThan(limit).select('seq').limit(PAGE_SIZE).execute();
        if (page.length === 0) break;
        const seqs = page.map((row) => row.seq);
        const { numDeletedRows } = await queries
          .deleteFrom('engine_dead_letters')
          .where(among(database, seqs))
          .executeTakeFirstOrThrow();
        expired += Number(numDeletedRows);
      }
      const { count } = await olderThan(limit + notice)
        .select((row) => row.fn.countAll().as('count'))
        .executeTakeFirstOrThrow();
      return { expired, expiring: Number(count) };
    },
  };
}
