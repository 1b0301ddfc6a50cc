import { createHash } from 'node:crypto';
import type { Message } from 'amqplib';
import { joined } from '../../database/batch.ts';
import type { Database, Executor } from '../../database/contract/database.ts';
import { tables } from '../../database/tables/queues.ts';
import type { DeadLetter } from '../contract/transport.ts';
import { toColumns } from '../database/statements.ts';

/** The broker may keep the original of a stored letter for as long as no engine runs. */
const RECEIPT_LIFE = 365 * 24 * 3600_000;

export interface Arrival {
  readonly letter: DeadLetter;
  readonly message: Message;
  /** Whether it may have been stored already. Otherwise an equal letter is another letter. */
  readonly doubtful: boolean;
}

/** The same for each delivery of one letter. */
function receiptFor({ letter, message }: Arrival): string {
  const { 'engine-failure': failure, 'x-death': deaths } = message.properties.headers ?? {};
  const { channel, parcel } = letter;
  const marks = JSON.stringify([channel, parcel.id, parcel.attempts, failure, deaths?.[0]?.time]);
  return createHash('sha256').update(marks).update(parcel.body).digest('base64');
}

async function store(executor: Executor, arrivals: Arrival[]): Promise<undefined[]> {
  const queries = tables(executor);
  const marked = arrivals.map((arrival) => ({ ...arrival, receipt: receiptFor(arrival) }));
  const receipts = [...new Set(marked.map(({ receipt }) => receipt))].sort();
  const added = await queries
    .insertInto('engine_letter_receipts')
    .values(receipts.map((receipt) => ({ receipt, expires_at: Date.now() + RECEIPT_LIFE })))
    .onConflict((conflict) => conflict.doNothing())
    .returning('receipt')
    .execute();
  const fresh = new Set(added.map(({ receipt }) => receipt));
  const rows = marked
    .filter(({ doubtful, receipt }) => !doubtful || fresh.has(receipt))
    .map(({ letter: { channel, parcel, failedAt, ...cause } }) => ({
      ...toColumns(channel, parcel),
      ...cause,
      failed_at: Date.parse(failedAt),
    }));
  if (rows.length > 0) await queries.insertInto('engine_dead_letters').values(rows).execute();
  return arrivals.map(() => undefined);
}

export type StoreLetter = (arrival: Arrival) => Promise<void>;

/**
 * Stores a letter that was taken from the broker, with a receipt in the same commit. So one whose
 * acknowledgement is lost is not stored again, even if it has been replayed or purged since.
 */
export const letterStore = (database: Database): StoreLetter => joined(database, store);
