import { Failure } from '../../core/failure.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import type { Queue } from '../contract/transport.ts';

const VERSION = 1;

/**
 * The queues of an installation. The database remembers them, so that the dead letters of a channel
 * that has left the project can still be listed, and still expire.
 */
export interface Registry<Q extends Queue> {
  /** A later declaration replaces an earlier one. */
  declare(queues: readonly Q[]): Promise<void>;
  /** Gives the queues that this process has declared. */
  declared(): Q[];
  /** Adds those that only the database knows of, which `named` finds from then on. */
  known(): Promise<Q[]>;
  named(name: string): Q;
  isOrdered(name: string): boolean;
}

function define(queue: Queue): string {
  const { name, sealed, deadLetterLife, unreadLife, crashLimit, inDatabase, amqp } = queue;
  const kept = { name, sealed, deadLetterLife, unreadLife, crashLimit, inDatabase, amqp };
  return JSON.stringify({ v: VERSION, ...kept, pausedWith: queue.pausedWith });
}

/** `plan` adds what the transport needs to a queue that was read from the database. */
export function openRegistry<Q extends Queue>(
  database: Database,
  plan: (queue: Queue) => Q,
): Registry<Q> {
  const queries = tables(database);
  const declared = new Map<string, Q>();
  const stored = new Map<string, Q>();

  return {
    async declare(queues) {
      for (const queue of queues) {
        const definition = define(queue);
        await queries
          .insertInto('engine_queues')
          .values({ name: queue.name, definition })
          .onConflict((conflict) => conflict.column('name').doUpdateSet({ definition }))
          .execute();
      }
      for (const queue of queues) declared.set(queue.name, queue);
    },
    declared: () => [...declared.values()],
    async known() {
      const rows = await queries.selectFrom('engine_queues').selectAll().orderBy('name').execute();
      for (const { name, definition } of rows) {
        const { v: version, ...queue } = JSON.parse(definition);
        if (version === VERSION && !declared.has(name)) stored.set(name, plan(queue));
      }
      return [...new Map([...stored, ...declared]).values()].sort((a, b) =>
        a.name < b.name ? -1 : 1,
      );
    },
    isOrdered: (name) => declared.get(name)?.ordered === true,
    named(name) {
      const queue = declared.get(name) ?? stored.get(name);
      if (!queue) throw new Failure('internal', `The queue "${name}" has not been declared.`);
      return queue;
    },
  };
}
