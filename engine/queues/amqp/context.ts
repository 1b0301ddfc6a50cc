import type { Keyring } from '../../core/keyring.ts';
import type { Logger } from '../../core/logger.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import type { StoreLetter } from '../dead-letters/from-broker.ts';
import type { BrokerConnection } from './client/connection.ts';
import type { Inspector } from './client/inspector.ts';
import type { Publish } from './client/publisher.ts';
import type { Counters } from './counters.ts';

/** What the pieces of one transport share. */
export interface AmqpContext {
  readonly database: Database;
  /** The connection for everything but publishing. */
  readonly broker: BrokerConnection;
  readonly publishing: BrokerConnection;
  readonly publish: Publish;
  readonly inspector: Inspector;
  readonly counters: Counters;
  readonly storeLetter: StoreLetter;
  readonly keyring: Keyring | undefined;
  readonly log: Logger;
}
