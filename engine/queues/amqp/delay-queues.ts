import type { Logger } from '../../core/logger.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import type { BrokerConnection } from './client/connection.ts';
import type { Inspector } from './client/inspector.ts';

/**
 * A message that has left a delay queue, and that its target has refused, is in no count until the
 * broker offers it again, which it does every three minutes. Quorum queues have no `if-empty`.
 */
const IDLE_BEFORE_REMOVAL = 5 * 60_000;

/** The queues in which earlier releases let retries wait. The broker empties them by itself. */
export interface DelayQueues {
  /** Counts the messages that still wait to go back to this queue. */
  length(queue: string): Promise<number>;
  /** Deletes those of this queue that have stayed empty since an earlier call. */
  retire(queue: string): Promise<void>;
}

export function findDelayQueues(
  database: Database,
  broker: BrokerConnection,
  { look, length }: Inspector,
  log: Logger,
): DelayQueues {
  const queries = tables(database);
  const emptySince = new Map<string, number>();

  async function list(queue: string): Promise<{ name: string; delay: number }[]> {
    const rows = await queries
      .selectFrom('engine_delay_queues')
      .select('delay')
      .where('queue', '=', queue)
      .execute();
    return rows.map(({ delay }) => ({ name: `${queue}.delay.${delay}ms`, delay }));
  }

  /**
   * A delay queue counts as idle only once its target has been empty too, and so had room for any
   * message that it had refused.
   */
  async function isIdle(name: string, waiting: number, target: string): Promise<boolean> {
    if (waiting > 0) emptySince.delete(name);
    if (waiting > 0 || (await look(target))?.messageCount !== 0) return false;
    const since = emptySince.get(name) ?? Date.now();
    emptySince.set(name, since);
    return Date.now() - since >= IDLE_BEFORE_REMOVAL;
  }

  const remove = (name: string) =>
    broker.withChannel(async (channel) => {
      // Fetching a message never mistakes a slow queue for an empty one, as a count can.
      if (await channel.get(name)) return false;
      const { messageCount: count } = await channel.deleteQueue(name);
      if (count > 0) log.error({ queue: name, count }, 'Retries were lost with their delay queue');
      else log.info({ queue: name }, 'Removed a delay queue that is no longer used');
      return true;
    });

  return {
    async length(queue) {
      let total = 0;
      for (const { name } of await list(queue)) total += await length(name);
      return total;
    },
    async retire(queue) {
      for (const { name, delay } of await list(queue)) {
        const found = await look(name);
        if (found && !((await isIdle(name, found.messageCount, queue)) && (await remove(name)))) {
          continue;
        }
        if (!found && !emptySince.has(name)) {
          log.warn({ queue: name }, 'A delay queue is gone, and any retries that it held are lost');
        }
        await queries
          .deleteFrom('engine_delay_queues')
          .where('queue', '=', queue)
          .where('delay', '=', delay)
          .execute();
      }
    },
  };
}
