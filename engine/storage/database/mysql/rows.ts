import type { Connection, FieldPacket, ResultSetHeader } from 'mysql2';
import { setMember } from '../../../core/value.ts';
import type { Result, Row, RowCollector } from '../contract/database.ts';
import { readerOf, typeOf } from './types.ts';

/** An update counts the rows that it found, as it does elsewhere, changed or not. */
const countOf = ({ affectedRows, info }: ResultSetHeader) =>
  Number(/^Rows matched: (\d+)/.exec(info)?.[1] ?? affectedRows);

/**
 * Runs a statement and reads its rows as they arrive, into the collector if there is one. If a row
 * cannot be read or the collector refuses it, `onRefusal` hears of that at once. The remaining rows
 * are then passed over, and the promise rejects after the last of them.
 */
export function readResult(
  connection: Connection,
  { text, values }: { readonly text: string; readonly values: unknown[] },
  collector: RowCollector | undefined,
  onRefusal: (error: unknown) => void,
): Promise<Result> {
  const rows: Row[] = [];
  let fields: FieldPacket[] | undefined;
  let columns: { name: string; read: ReturnType<typeof readerOf> }[] = [];
  let results = 0;
  let count = 0;
  let refusal: unknown;

  function take(cells: never[]): void {
    const row: Row = {};
    for (const [at, { name, read }] of columns.entries()) {
      setMember(row, name, cells[at] === null ? null : read(cells[at] as never));
    }
    if (collector) collector.add(row);
    else rows.push(row);
  }

  // A procedure gives several results, of which only the first is taken.
  function onFields(described: FieldPacket[] | undefined): void {
    if (++results > 1) return;
    fields = described;
    columns = (fields ?? []).map((field) => ({ name: field.name, read: readerOf(field) }));
  }

  function onResult(found: unknown): void {
    if (results > 1 || refusal) return;
    count += fields ? 1 : countOf(found as ResultSetHeader);
    try {
      if (fields && collector?.wantsRows !== false) take(found as never[]);
    } catch (error) {
      refusal = error;
      onRefusal(error);
    }
  }

  function result(): Result {
    if (!fields || count > 0) return { rows, count };
    const types = new Map(fields.map((field) => [field.name.toLowerCase(), typeOf(field)]));
    return { rows, count, types };
  }

  return new Promise((resolve, reject) => {
    const command = connection.execute(text, values as never[]);
    // The library reports a lost connection there, and not to a statement that has no callback.
    connection.once('error', reject);
    command.on('fields', onFields).on('result', onResult).on('error', reject);
    command.on('end', () => {
      connection.off('error', reject);
      if (refusal) reject(refusal);
      else resolve(result());
    });
  });
}
