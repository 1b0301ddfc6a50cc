import type { Keyring } from '../../../core/keyring.ts';
import type { Logger } from '../../../core/logger.ts';
import type { Database } from '../../database/contract/database.ts';
import type { Inspector } from './inspector.ts';
import type { Ledger } from './ledger.ts';
import type { StoreLetter } from './letter-store.ts';
import type { Link } from './link.ts';
import type { Publish } from './publisher.ts';

/** What the pieces of one transport share. */
export interface Parts {
  readonly database: Database;
  /** The connection for everything but publishing. */
  readonly link: Link;
  readonly publish: Publish;
  readonly inspector: Inspector;
  readonly ledger: Ledger;
  readonly storeLetter: StoreLetter;
  readonly keyring: Keyring | undefined;
  readonly log: Logger;
}
