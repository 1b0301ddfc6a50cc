import type { Logger } from '../../core/logger.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { crashGuardOf } from '../attempts/crash-guard.ts';
import type { Transport } from '../contract/transport.ts';
import { databaseDeadLetters } from '../dead-letters/table.ts';
import { parkUnreadRows } from '../dead-letters/unread.ts';
import { openRegistry } from '../delivery/registry.ts';
import { guardedRows } from '../rows/guarded.ts';
import { mergeRetries } from '../rows/retries.ts';
import { readState } from '../rows/statements.ts';
import { openRowStore } from '../rows/store.ts';

/** The queues of an installation that has no broker: every message is a row. */
export function openDatabaseTransport(database: Database, log: Logger): Transport {
  const queues = openRegistry(database, (queue) => queue);
  const rows = openRowStore(database, queues.isOrdered, log);
  const guard = crashGuardOf(database, log);

  return {
    async declare(declared) {
      await queues.declare(declared);
      for (const { name } of declared) await mergeRetries(database, name);
    },
    known: queues.known,
    publish: rows.publish,
    stage: rows.stage,
    place: rows.place,
    postpone: rows.postpone,
    consume: (name, options) =>
      rows.consume(
        name,
        options.concurrency,
        guardedRows(guard, () => queues.named(name), options),
      ),
    state: (name) => readState(database, name),
    parkUnread: (name, life) => parkUnreadRows(database, name, life),
    deadLetters: databaseDeadLetters(database, {
      named: queues.named,
      returnTo: (channel) => channel,
      wake: rows.wake,
    }),
    get problem() {
      return rows.problem;
    },
    close: rows.close,
  };
}
