import { sql } from 'kysely';
import { sqlNow } from '../../storage/database/clock.ts';
import type { Executor } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import type { QueueState } from '../contract/transport.ts';
import { behind } from '../rows/order.ts';
import { retriesOf } from '../rows/retries.ts';

/** What waits in a queue. A message that a process is running is in none of these counts. */
export interface QueueCounts {
  /** Messages that could run now. */
  readonly ready: number;
  /** Messages that have not failed, and whose time has not come. */
  readonly delayed: number;
  /** Messages that have failed, and wait for their next attempt. */
  readonly retrying: number;
  /** Messages of an ordered channel that wait for an earlier one with their key. */
  readonly behind: number;
  readonly dead: number;
  /** How long the oldest ready message has waited, in milliseconds. */
  readonly oldestAge: number;
}

/** The names under which the database holds the messages of a queue. */
export const rowsOf = (queue: string) => [queue, retriesOf(queue), behind(queue)];

/** Counts what the database holds of a queue. It reads only indexes, and the rows of retries. */
export async function countRows(executor: Executor, queue: string): Promise<QueueCounts> {
  const now = sqlNow(executor);
  const countOf = (name: string, condition = sql`true`) =>
    sql`(select count(*) from engine_queue_messages
      where queue = ${name} and owner is null and ${condition})`;
  const inBoth = (condition: ReturnType<typeof sql>) =>
    sql`${countOf(queue, condition)} + ${countOf(retriesOf(queue), condition)}`;
  const ageOf = (name: string) =>
    sql`${now} - (select min(due_at) from engine_queue_messages where queue = ${name} and owner is null)`;
  // `+ 0` keeps the planner on the small index of retries, and off that of all waiting messages.
  const { rows } = await sql<Record<string, number | null>>`
    select ${inBoth(sql`due_at <= ${now}`)} as ready,
      ${inBoth(sql`due_at > ${now}`)} as later,
      ${inBoth(sql`attempts > 0 and due_at + 0 > ${now}`)} as retrying,
      ${countOf(behind(queue))} as behind,
      (select count(*) from engine_dead_letters where queue = ${queue}) as dead,
      ${ageOf(queue)} as age, ${ageOf(retriesOf(queue))} as retry_age
  `.execute(executor.queries);
  const figure = (name: string) => Number(rows[0]?.[name]);
  return {
    ready: figure('ready'),
    delayed: figure('later') - figure('retrying'),
    retrying: figure('retrying'),
    behind: figure('behind'),
    dead: figure('dead'),
    oldestAge: Math.max(0, figure('age'), figure('retry_age')),
  };
}

/** Adds what the broker holds of the queue, if there is a broker. */
export function withBroker(rows: QueueCounts, broker: QueueState | undefined): QueueCounts {
  if (!broker) return rows;
  return {
    ...rows,
    ready: rows.ready + broker.depth,
    dead: rows.dead + broker.deadLetters,
    oldestAge: Math.max(rows.oldestAge, broker.oldestAge),
  };
}

/** Counts the messages that have failed at least `times` and are not given up, by the name of their rows. */
export function countFailing(executor: Executor, times: number) {
  return tables(executor)
    .selectFrom('engine_queue_messages')
    .select(({ fn }) => [
      'queue',
      fn.countAll<number>().as('count'),
      fn.min('timestamp').as('firstSent'),
    ])
    .where(sql<boolean>`attempts > 0`)
    .where('attempts', '>=', times)
    .groupBy('queue')
    .execute();
}

/** Gives the dead letters of each queue that has any, with the error of the latest. */
export async function countDead(executor: Executor) {
  const letters = tables(executor).selectFrom('engine_dead_letters');
  const groups = await letters
    .select(({ fn }) => ['queue', fn.countAll().as('count'), fn.min('failed_at').as('first')])
    .groupBy('queue')
    .execute();
  const found = [];
  for (const { queue, count, first } of groups) {
    const latest = await letters
      .select('error')
      .where('queue', '=', queue)
      .orderBy('failed_at', 'desc')
      .limit(1)
      .executeTakeFirst();
    if (latest) found.push({ queue, count: Number(count), first, error: latest.error });
  }
  return found;
}
