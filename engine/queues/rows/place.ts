import { joined } from '../../storage/database/batch.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import type { Transport } from '../contract/transport.ts';
import { type Placed, placeMessages } from './statements.ts';

/** Writes rows that are not ready. They share a commit, and one that is refused fails alone. */
export function placer(database: Database): Pick<Transport, 'place' | 'postpone'> {
  const write = joined(database, async (executor, placed: Placed[]) => {
    await placeMessages(executor, placed);
    return placed.map(() => undefined);
  });
  return {
    place: (queue, envelope, placement) => write({ queue, envelope, placement }),
    postpone: (queue, envelope, delay, transaction) =>
      write({ queue, envelope, placement: { kind: 'retry', delay, attempts: 0 } }, transaction),
  };
}
