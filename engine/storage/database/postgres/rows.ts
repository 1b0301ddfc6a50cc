import pg from 'pg';
import type { Row, RowCollector } from '../contract/database.ts';
import type { SendQuery } from './parameters.ts';

/**
 * Runs a statement, hands its rows to the collector as they arrive, and returns their count.
 *
 * If the collector throws, the socket is closed. That stops the server at once, also behind a
 * pooler, and rolls the transaction back. A request to cancel would need a connection of its own.
 */
export async function collectRows(
  { connection: { stream: socket } }: pg.Client,
  send: SendQuery,
  statement: { readonly text: string; readonly values: readonly unknown[] },
  collector: RowCollector,
): Promise<number> {
  let refusal: Error | undefined;
  let bytesSinceRow = 0;

  function offer(give: () => void): void {
    try {
      if (!refusal) give();
    } catch (error) {
      refusal = error as Error;
      socket.destroy(refusal);
    }
  }

  function onRow(row: Row, result?: { rows: Row[] }): void {
    // The library keeps every row of a query that has a callback.
    result?.rows.pop();
    bytesSinceRow = 0;
    if (collector.wantsRows) offer(() => collector.add(row));
  }

  // The library reads a row whole before it reports it, and one row can hold a gigabyte.
  function onData({ length }: Buffer): void {
    bytesSinceRow += length;
    offer(() => collector.checkPartialRow(bytesSinceRow));
  }

  socket.on('data', onData);
  try {
    const { rowCount } = await send(new pg.Query(statement as pg.QueryConfig).on('row', onRow));
    // The end of the result may have come in the same packet as the row that was refused.
    if (refusal) throw refusal;
    return rowCount ?? 0;
  } finally {
    socket.off('data', onData);
  }
}
