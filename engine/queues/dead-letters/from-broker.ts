import { createHash } from 'node:crypto';
import { sql } from 'kysely';
import type { Keyring } from '../../core/keyring.ts';
import { joined } from '../../storage/database/batch.ts';
import { sqlNow } from '../../storage/database/clock.ts';
import type { Database, Executor } from '../../storage/database/contract/database.ts';
import { tables } from '../../storage/tables/queues.ts';
import type { DeadLetter, Envelope } from '../contract/transport.ts';
import { openPack, sealMember } from '../packs/format.ts';
import { inBatches, toColumns } from '../rows/statements.ts';

/** The broker may keep the original of a stored letter for as long as no engine runs. */
const RECEIPT_LIFE = 365 * 24 * 3600_000;

export interface BrokerLetter {
  readonly letter: DeadLetter;
  /** What the broker noted of its failure, which tells it from an equal letter. */
  readonly notes: readonly unknown[];
  /**
   * Whether this letter may have been stored already. If not, it is stored even if an equal one has
   * been.
   */
  readonly maybeStored: boolean;
}

/** The receipt is the same for each delivery of one letter. */
function receiptFor({ letter: { channel, envelope }, notes }: BrokerLetter): string {
  const marks = JSON.stringify([channel, envelope.id, envelope.attempts, ...notes]);
  return createHash('sha256').update(marks).update(envelope.body).digest('base64');
}

/** Each member of a pack becomes a letter of its own. */
function messagesOf(envelope: Envelope, keyring: Keyring | undefined): readonly Envelope[] {
  const pack = openPack(envelope, keyring);
  return pack ? pack.members.map((member) => sealMember(member, pack.sealer)) : [envelope];
}

async function store(
  executor: Executor,
  letters: BrokerLetter[],
  keyring?: Keyring,
): Promise<void> {
  const queries = tables(executor);
  const marked = letters.map((given) => ({ ...given, receipt: receiptFor(given) }));
  const receipts = [...new Set(marked.map(({ receipt }) => receipt))].sort();
  const added = await queries
    .insertInto('engine_letter_receipts')
    .values(
      receipts.map((receipt) => ({
        receipt,
        expires_at: sql<number>`${sqlNow(executor)} + ${RECEIPT_LIFE}`,
      })),
    )
    .onConflict((conflict) => conflict.doNothing())
    .returning('receipt')
    .execute();
  const fresh = new Set(added.map(({ receipt }) => receipt));
  const rows = marked
    .filter(({ maybeStored, receipt }) => !maybeStored || fresh.has(receipt))
    .flatMap(({ letter: { channel, envelope, failedAt, ...cause } }) =>
      messagesOf(envelope, keyring).map((each) => ({
        ...toColumns(channel, each),
        ...cause,
        failed_at: Date.parse(failedAt),
      })),
    );
  for (const batch of inBatches(rows))
    await queries.insertInto('engine_dead_letters').values(batch).execute();
}

export type StoreLetter = (given: BrokerLetter) => Promise<void>;

/**
 * Stores a letter that was taken from the broker, with a receipt in the same commit. So one whose
 * acknowledgement is lost is not stored again, even if it has been replayed or purged since.
 */
export const letterStore = (database: Database, keyring: Keyring | undefined): StoreLetter =>
  joined(database, (executor, letters: BrokerLetter[]) => store(executor, letters, keyring));
