// What a trial reads and writes behind the back of the engines, each time on a new connection.
import { join } from 'node:path';
import pg from 'pg';
import { silentLogger } from '../../engine/core/logger.ts';
import { openTransport } from '../../engine/queues/open.ts';
import { openDatabase } from '../../engine/storage/database/open.ts';
import { createKeyring } from '../../engine/storage/keys/keyring.ts';
import { addEndpoint } from '../../engine/storage/state/endpoints.ts';
import { SECRET } from '../support/engine.ts';

async function withDatabase({ DATABASE_URL, ENGINE_DATA_DIR }, work) {
  const location = DATABASE_URL ?? join(ENGINE_DATA_DIR, 'engine.db');
  const database = await openDatabase(location, silentLogger);
  return work(database).finally(() => database.close());
}

/** The path of a new MailerLite endpoint. */
export const addWebhook = (environment) =>
  withDatabase(environment, async (database) => {
    const { id, key } = await addEndpoint(database, 'mailerlite', Date.now());
    return `/webhook/${id}/${key}`;
  });

/** How many events each person with a subscription has. */
export const countEvents = (environment) =>
  withDatabase(environment, async (database) => {
    const counting = `
      select person, count(*) as events from events join subscriptions using (person, provider)
      group by person`;
    const [{ rows }] = await database.run(counting, [[]]);
    return new Map(rows.map(({ person, events }) => [person, events]));
  });

/** How often each number, from the `first` on, stands in a table of the second job. */
export const countNumbers = (environment, table, first) =>
  withDatabase(environment, async (database) => {
    const counting = `select n, count(*) as copies from ${table} where n >= ${first} group by n`;
    const [{ rows }] = await database.run(counting, [[]]);
    return new Map(rows.map(({ n, copies }) => [n, copies]));
  });

/** How many messages wait in the database, or are held from it. */
export const countQueued = (environment) =>
  withDatabase(environment, async (database) => {
    const [{ rows }] = await database.run('select count(*) as n from engine_queue_messages', [[]]);
    return rows[0].n;
  });

export const readRows = (environment, statement) =>
  withDatabase(environment, async (database) => (await database.run(statement, [[]]))[0].rows);

export const listLetters = (environment) =>
  withDatabase(environment, async (database) => {
    const { AMQP_URL: amqpUrl, AMQP_PREFIX: amqpPrefix } = environment;
    const keyring = createKeyring(environment.ENGINE_SECRET ?? SECRET);
    const transport = await openTransport({
      database,
      amqpUrl,
      amqpPrefix,
      keyring,
      log: silentLogger,
    });
    const letters = [];
    try {
      for await (const letter of transport.deadLetters.list({})) letters.push(letter);
      return letters;
    } finally {
      await transport.close();
    }
  });

/** Keeps every event and number from being written, until the function that it returns is called. */
export async function blockRecording(url) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  await client.query('begin; lock table events, plain_numbers, deduped_numbers in share mode');
  return () => client.end();
}
