import type { Logger } from '../../core/logger.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { crashGuardOf } from '../attempts/crash-guard.ts';
import type { Transport } from '../contract/transport.ts';
import { databaseDeadLetters } from '../dead-letters/table.ts';
import { parkUnreadRows } from '../dead-letters/unread.ts';
import { openRegistry } from '../delivery/registry.ts';
import { mergeReturns } from '../outbox/returns.ts';
import { consumeRows } from '../rows/consume.ts';
import { placer } from '../rows/place.ts';
import { readState } from '../rows/statements.ts';
import { openStore } from '../rows/store.ts';

export function openDatabaseTransport(database: Database, log: Logger): Transport {
  const queues = openRegistry(database, (queue) => queue);
  const store = openStore(database, log);
  const guard = crashGuardOf(database, log);

  return {
    async declare(declared) {
      await queues.declare(declared);
      for (const { name } of declared) await mergeReturns(database, name);
    },
    known: queues.known,
    publish: store.publish,
    stage: store.stage,
    ...placer(database),
    consume: (name, options) => consumeRows(store, guard, () => queues.named(name), options),
    state: (name) => readState(database, name),
    parkUnread: (name, life) => parkUnreadRows(database, name, life),
    deadLetters: databaseDeadLetters(database, {
      named: queues.named,
      returnTo: (channel) => channel,
      wake: store.wake,
    }),
    get problem() {
      return store.problem;
    },
    close: store.close,
  };
}
