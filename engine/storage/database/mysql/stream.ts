import type { Socket } from 'node:net';
import type { Connection, FieldPacket } from 'mysql2';
import type { StreamedQuery } from '../contract/database.ts';
import { queryWrites, type RowStream, SERVER_GRACE, untilFailed } from '../contract/row-stream.ts';
import { readerOf, toMysql } from './types.ts';

const READ_ONLY = 1792;

/**
 * By default the server drops a reader who pauses for a minute. MariaDB and MySQL each have a name
 * of their own for a statement's time limit, and each reads only its own kind of comment.
 */
function settings(timeout: number): string {
  const seconds = Math.ceil((timeout + SERVER_GRACE) / 1000);
  return `set net_write_timeout = ${seconds}
    /*M! , max_statement_time = ${seconds} */ /*!50708 , max_execution_time = ${seconds * 1000} */`;
}

/** It changes the session's settings and may leave a result unread, so close the session after it. */
export async function streamRows(
  connection: Connection & { stream: Socket },
  send: (statement: string) => Promise<unknown>,
  { text, values, timeout }: StreamedQuery,
  rows: RowStream,
): Promise<void> {
  const socket = connection.stream;

  async function read(): Promise<void> {
    await send(settings(timeout));
    await send('start transaction read only');
    await new Promise((resolve, reject) => {
      // The library reports a lost connection there, and not to a statement that has no callback.
      connection.once('error', reject);
      socket.on('data', ({ length }: Buffer) => rows.received(length, socket));
      connection
        .execute(text, values.map(toMysql) as never[])
        .on('fields', (fields: FieldPacket[] | undefined) => {
          if (fields)
            rows.describe(fields.map((each) => ({ name: each.name, read: readerOf(each) })));
        })
        .on('result', (cells) => rows.add(cells as unknown[]))
        .on('error', reject)
        .on('end', resolve);
    });
  }

  await untilFailed(rows, read()).catch((error) => {
    throw error.errno === READ_ONLY ? queryWrites() : error;
  });
}
