import { type RawBuilder, sql } from 'kysely';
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

export type Backlog = Omit<QueueCounts, 'delayed' | 'dead'>;

const countOf = (name: string, condition: RawBuilder<unknown>) =>
  sql`(select count(*) from engine_queue_messages
    where queue = ${name} and owner is null and ${condition})`;

const countBoth = (queue: string, condition: RawBuilder<unknown>) =>
  sql`${countOf(queue, condition)} + ${countOf(retriesOf(queue), condition)}`;

/** `+ 0` keeps the planner on the small index of retries, and off that of all waiting messages. */
const isRetrying = (executor: Executor) => sql`attempts > 0 and due_at + 0 > ${sqlNow(executor)}`;

/** Counts the rows that should have run by now. It costs nothing for delayed messages and timers. */
export async function countBacklog(executor: Executor, queue: string): Promise<Backlog> {
  const now = sqlNow(executor);
  const ageOf = (name: string) =>
    sql`${now} - (select min(due_at) from engine_queue_messages where queue = ${name} and owner is null)`;
  const { rows } = await sql<Record<string, number | null>>`
    select ${countBoth(queue, sql`due_at <= ${now}`)} as ready,
      ${countBoth(queue, isRetrying(executor))} as retrying,
      ${countOf(behind(queue), sql`true`)} as behind,
      ${ageOf(queue)} as age, ${ageOf(retriesOf(queue))} as retry_age
  `.execute(executor.queries);
  const figure = (name: string) => Number(rows[0]?.[name]);
  return {
    ready: figure('ready'),
    retrying: figure('retrying'),
    behind: figure('behind'),
    oldestAge: Math.max(0, figure('age'), figure('retry_age')),
  };
}

/** Counts all that the database holds of a queue. */
export async function countRows(executor: Executor, queue: string): Promise<QueueCounts> {
  const isLater = sql`due_at > ${sqlNow(executor)}`;
  const { rows } = await sql<{ delayed: number; dead: number }>`
    select ${countBoth(queue, isLater)} - (${countBoth(queue, isRetrying(executor))}) as delayed,
      (select count(*) from engine_dead_letters where queue = ${queue}) as dead
  `.execute(executor.queries);
  const { delayed, dead } = rows[0] ?? {};
  return { ...(await countBacklog(executor, queue)), delayed: Number(delayed), dead: Number(dead) };
}

/** Adds the messages that are ready on the broker, if there is one. */
export function withBroker<Counts extends Backlog>(
  rows: Counts,
  broker: QueueState | undefined,
): Counts {
  if (!broker) return rows;
  const oldestAge = Math.max(rows.oldestAge, broker.oldestAge);
  return { ...rows, ready: rows.ready + broker.depth, oldestAge };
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
