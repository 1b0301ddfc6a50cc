import { join } from 'node:path';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { createMessage } from '../../engine/core/message.ts';
import { decodeMessage, encodeMessage } from '../../engine/queues/contract/envelope.ts';
import { openTransport } from '../../engine/queues/open.ts';
import { openDatabase } from '../../engine/storage/database/open.ts';
import { createKeyring } from '../../engine/storage/keys/keyring.ts';
import { migrate } from '../../engine/storage/tables/migrate.ts';
import { suiteCleanUp } from './clean-up.ts';
import { backends, SECRET } from './engine.ts';
import { eventually, scratchFolder } from './services.ts';

export const keyring = createKeyring(SECRET);

/** The queues on SQLite, on PostgreSQL and on RabbitMQ. */
export const stores = Object.values(backends).filter((each) => each.available);

export const DONE = { kind: 'done' };

export function dead(changes = {}, attempts = 1) {
  const cause = { flow: 'f', step: 's', source: 'a.yaml:3', code: 'failed', error: 'No.' };
  return { kind: 'dead', cause: { ...cause, ...changes }, attempts };
}

export function envelopeOf(payload, { sealed = false } = {}) {
  return encodeMessage(createMessage(payload, {}, Date.now()), { sealed, keyring });
}

export const payloadOf = (envelope) => decodeMessage(envelope, keyring).payload;

export const range = (length) => Array.from({ length }, (_, index) => index);

export const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

/** Makes a dead letter of that age, which is also its payload. */
export async function placeDaysAgo({ transport, database }, channel, days) {
  const envelope = envelopeOf(days);
  await transport.place(channel, envelope, dead());
  await database.script(
    `update engine_dead_letters set failed_at = failed_at - ${days * 86_400_000} where id = '${envelope.id}'`,
  );
}

let queuesMade = 0;

export function queueOf(changes = {}) {
  const name = changes.name ?? `q${++queuesMade}`;
  const amqp = {
    exchange: `${name}.exchange`,
    queue: `${name}.queue`,
    routingKey: name,
    deadLetterExchange: `${name}.dead-letter.exchange`,
    deadLetterQueue: `${name}.dead-letter.queue`,
  };
  return { name, sealed: false, crashLimit: 5, amqp, ...changes };
}

/** One process's transport on the stores that `settings` name, with one queue declared. */
export async function openQueue(settings, queue = queueOf(), cleanUp = onTestFinished) {
  const logs = [];
  const note = (fields, message) => logs.push({ message, ...fields });
  const log = { debug() {}, info: note, warn: note, error: note };
  const location = settings.DATABASE_URL ?? join(settings.ENGINE_DATA_DIR, 'engine.db');
  const database = await openDatabase(location, log);
  cleanUp(() => database.close());
  await migrate(database, []);
  const { AMQP_URL: amqpUrl, AMQP_PREFIX: amqpPrefix } = settings;
  const transport = await openTransport({ database, amqpUrl, amqpPrefix, log });
  cleanUp(() => transport.close());
  await transport.declare([queue]);
  const { name } = queue;

  return {
    database,
    transport,
    queue,
    name,
    logs,
    publish: (...payloads) =>
      Promise.all(payloads.map((payload) => transport.publish(name, envelopeOf(payload)))),
    /** `decide` gets the payload and the envelope. `seen` lists the deliveries so far. */
    consume(decide = () => DONE, concurrency = 50) {
      const seen = [];
      async function handle(envelope) {
        const payload = payloadOf(envelope);
        seen.push({ ...envelope, payload, at: Date.now() });
        return decide(payload, envelope);
      }
      const consumer = transport.consume(name, { concurrency, handle });
      const payloads = () => seen.map(({ payload }) => payload);
      const reach = (count) => eventually(() => expect(seen.length).toBeGreaterThanOrEqual(count));
      return { consumer, seen, payloads, reach };
    },
    /** Waits until the queue's state has these values. */
    settle: (state) =>
      eventually(async () => expect(await transport.state(name)).toMatchObject(state)),
    async letters(filter = {}) {
      const letters = [];
      for await (const letter of transport.deadLetters.list({ channel: name, ...filter })) {
        letters.push(letter);
      }
      return letters;
    },
  };
}

/** Scratch stores for all the tests of a suite. The result is filled in before the first. */
export function sharedSettings(backend) {
  const settings = {};
  const cleanUp = suiteCleanUp();
  beforeAll(async () => {
    const folder = scratchFolder({}, cleanUp);
    Object.assign(settings, { ENGINE_DATA_DIR: folder }, await backend.settings(cleanUp));
  });
  return settings;
}
