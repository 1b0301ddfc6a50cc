import type { Logger } from '../../../core/logger.ts';
import type { Database } from '../../database/contract/database.ts';
import type { Transport } from '../contract/transport.ts';
import { crashGuardOf } from '../delivery/crash-guard.ts';
import { openRoster } from '../delivery/roster.ts';
import { consumeRows } from './consume.ts';
import { databaseDeadLetters } from './dead-letters.ts';
import { placer } from './place.ts';
import { mergeReturns } from './returns.ts';
import { readState } from './statements.ts';
import { openStore } from './store.ts';
import { parkUnreadRows } from './unread.ts';

export function openDatabaseTransport(database: Database, log: Logger): Transport {
  const queues = openRoster(database, (queue) => queue);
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
