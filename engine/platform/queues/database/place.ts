import { joined } from '../../database/batch.ts';
import type { Database } from '../../database/contract/database.ts';
import type { Transport } from '../contract/transport.ts';
import { type Placed, placeMessages } from './statements.ts';

/** Writes retries and dead letters. They share a commit, and one that is refused fails alone. */
export function placer(database: Database): Transport['place'] {
  const place = joined(database, async (executor, placed: Placed[]) => {
    await placeMessages(executor, placed);
    return placed.map(() => undefined);
  });
  return (queue, parcel, placement) => place({ queue, parcel, placement });
}
