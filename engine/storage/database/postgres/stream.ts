import pg from 'pg';
import type { StreamedQuery } from '../contract/database.ts';
import { queryWrites, type RowStream, SERVER_GRACE, untilFailed } from '../contract/row-stream.ts';
import { codeOf } from './errors.ts';
import { bindParameters, type SendQuery } from './parameters.ts';
import { types } from './types.ts';

const READ_ONLY = '25006';
/** Cells are read when they are taken. After a reader's error, the library would go on in silence. */
const AS_TEXT = { getTypeParser: () => String } as pg.CustomTypesConfig;

/**
 * The query's own timeout replaces those of the account, which are meant for short statements.
 * Older servers lack some of these settings. With the last one, which only some systems have, the
 * server notices a closed socket while it has no row to send, as during a long sort.
 */
const settings = (timeout: number) => `
  set transaction read only;
  select set_config(name, '${timeout + SERVER_GRACE}', true) from pg_settings
  where name in ('statement_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout');
  select set_config(name, '1000', true) from pg_settings
  where name = 'client_connection_check_interval' and version() like '%linux%'`;

/**
 * Streams one statement in the open transaction, so it works behind a pooler too. If the stream
 * fails, the socket is closed, which is what stops the server.
 */
export async function streamRows(
  client: pg.Client,
  send: SendQuery,
  { text, values, timeout }: StreamedQuery,
  rows: RowStream,
): Promise<void> {
  const { connection } = client;
  const socket = connection.stream;
  const onData = ({ length }: Buffer) => rows.received(length, socket);
  const onColumns = ({ fields }: { fields: pg.FieldDef[] }) =>
    rows.describe(
      fields.map(({ name, dataTypeID }) => ({ name, read: types.getTypeParser(dataTypeID) })),
    );

  async function read(): Promise<void> {
    await send(settings(timeout));
    const [bound] = await bindParameters(text, [values], send);
    const query = new pg.Query({ text, values: bound, rowMode: 'array', types: AS_TEXT } as never);
    connection.once('rowDescription', onColumns);
    socket.on('data', onData);
    await new Promise((resolve, reject) => {
      query.on('row', (cells) => rows.add(cells)).on('error', reject);
      client.query(query.on('end', resolve));
    });
  }

  try {
    await untilFailed(rows, read());
  } catch (error) {
    socket.destroy();
    throw codeOf(error) === READ_ONLY ? queryWrites() : error;
  } finally {
    connection.off('rowDescription', onColumns);
    socket.off('data', onData);
    rows.release();
  }
}
