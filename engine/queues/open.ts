import type { Keyring } from '../core/keyring.ts';
import type { Logger } from '../core/logger.ts';
import type { Database } from '../storage/database/contract/database.ts';
import type { Transport } from './contract/transport.ts';
import { openDatabaseTransport } from './database/transport.ts';

export interface TransportOptions {
  readonly database: Database;
  /** Without it, the queues are tables in the database. */
  readonly amqpUrl?: string;
  readonly amqpPrefix?: string;
  /** Without it, packs are neither made nor opened. */
  readonly keyring?: Keyring;
  readonly log: Logger;
}

/** The database must have been migrated, and must stay open until the transport is closed. */
export async function openTransport(options: TransportOptions): Promise<Transport> {
  const { database, amqpUrl, amqpPrefix = '', keyring, log } = options;
  if (!amqpUrl) return openDatabaseTransport(database, log);
  const { openAmqpTransport } = await import('./amqp/transport.ts');
  return openAmqpTransport({ database, url: amqpUrl, prefix: amqpPrefix, keyring, log });
}
