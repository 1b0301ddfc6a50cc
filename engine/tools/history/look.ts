// History says what has run. Whether a message still waits, or still is a dead letter, only the
// queues can say. Nothing here selects a message's body.
import { sql } from 'kysely';
import { scrub } from '../../core/scrub.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';

/** The most rows that a look gives from each table. */
const MAX_FOUND = 20_000;
/** No index has a message's id, so a quick look reads only this many of a table's newest rows. */
const QUICK_ROWS = 50_000;

type Table = 'engine_queue_messages' | 'engine_dead_letters';

export interface QueuedRow {
  readonly id: string;
  readonly queue: string;
  readonly attempts: number;
  readonly due_at: number;
  readonly owner: string | null;
}

export interface LetterRow {
  readonly id: string;
  readonly queue: string;
  readonly seq: number;
  readonly attempts: number;
  readonly failed_at: number;
  readonly flow: string | null;
  readonly step: string | null;
  readonly source: string | null;
  readonly code: string;
  readonly error: string;
  /** The length of the answer that failed it, if one was kept. */
  readonly answer: number | null;
}

export interface Look {
  readonly queued: readonly QueuedRow[];
  readonly letters: readonly LetterRow[];
  /** Whether a row that was not found is certain not to be there. */
  readonly isWhole: boolean;
}

/** Gives the number of the newest row that a quick look leaves unread, or 0 if it reads all. */
async function lastUnread(database: Database, table: Table): Promise<number> {
  const row = await tables(database)
    .selectFrom(table)
    .select('seq')
    .orderBy('seq', 'desc')
    .limit(1)
    .offset(QUICK_ROWS)
    .executeTakeFirst();
  return row?.seq ?? 0;
}

/** Looks for these ids among the messages that wait in the database, and among the dead letters. */
export async function lookFor(
  database: Database,
  ids: readonly string[],
  isQuick: boolean,
): Promise<Look> {
  const list = JSON.stringify(ids);
  const isAmong =
    database.dialect === 'sqlite'
      ? sql<boolean>`id in (select value from json_each(${list}))`
      : sql<boolean>`id in (select json_array_elements_text(${list}::text::json))`;
  const from = (table: Table) => (isQuick ? lastUnread(database, table) : 0);
  const [queuedFrom, lettersFrom] = [
    await from('engine_queue_messages'),
    await from('engine_dead_letters'),
  ];
  const queued = await tables(database)
    .selectFrom('engine_queue_messages')
    .select(['id', 'queue', 'attempts', 'due_at', 'owner'])
    .where('seq', '>', queuedFrom)
    .where(isAmong)
    .limit(MAX_FOUND)
    .execute();
  const letters = await tables(database)
    .selectFrom('engine_dead_letters')
    .select([
      'id',
      'queue',
      'seq',
      'attempts',
      'failed_at',
      'flow',
      'step',
      'source',
      'code',
      'error',
    ])
    .select(sql<number | null>`length(response)`.as('answer'))
    .where('seq', '>', lettersFrom)
    .where(isAmong)
    .limit(MAX_FOUND)
    .execute();
  const isFull = Math.max(queued.length, letters.length) === MAX_FOUND;
  const scrubbed = letters.map((letter) => ({ ...letter, error: scrub(letter.error) }));
  return { queued, letters: scrubbed, isWhole: !isFull && queuedFrom + lettersFrom === 0 };
}

export async function newestLetterIds(database: Database, limit: number): Promise<string[]> {
  const rows = await tables(database)
    .selectFrom('engine_dead_letters')
    .select('id')
    .orderBy('seq', 'desc')
    .limit(limit)
    .execute();
  return rows.map(({ id }) => id);
}

/** Gives the sealed answer that a dead letter keeps. */
export async function answerOfLetter(database: Database, seq: number): Promise<Buffer | undefined> {
  const row = await tables(database)
    .selectFrom('engine_dead_letters')
    .select('response')
    .where('seq', '=', seq)
    .executeTakeFirst();
  return row?.response ?? undefined;
}
