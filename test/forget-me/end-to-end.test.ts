import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { silentLogger } from '../../engine/core/logger.ts';
import { openDatabase } from '../../engine/storage/database/open.ts';
import { peek } from '../support/broker.ts';
import { command, serve } from '../support/command.ts';
import { transports } from '../support/engine.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { apiOf, bearer, mailerLiteEvent, startWorld } from './support.ts';

const ADDRESS = 'zq.findable+x@example.com';

/** The address as written, as text is commonly encoded, and as anyone could hash it. */
const TRACES = [
  'zq.findable',
  Buffer.from('zq.findable').toString('hex'),
  ...[0, 1, 2].map((shift) => Buffer.from(ADDRESS.slice(shift, shift + 9)).toString('base64')),
  ...['hex', 'base64url'].map((form) => createHash('sha256').update(ADDRESS).digest(form)),
];

function tracesIn(texts) {
  const all = texts.join('\n').toLowerCase();
  return TRACES.filter((trace) => all.includes(trace.toLowerCase()));
}

async function withDatabase({ DATABASE_URL, ENGINE_DATA_DIR }, work) {
  const database = await openDatabase(
    DATABASE_URL ?? join(ENGINE_DATA_DIR, 'engine.db'),
    silentLogger,
  );
  return work(async (text) => (await database.run(text, [[]]))[0].rows).finally(database.close);
}

/** Every file in the data folder, every row in PostgreSQL, and every message on the broker. */
async function everythingStored(environment) {
  const { ENGINE_DATA_DIR: folder, DATABASE_URL, AMQP_URL, AMQP_PREFIX } = environment;
  const texts = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'latin1'));
  if (!DATABASE_URL) return texts;
  await withDatabase(environment, async (rows) => {
    for (const { tablename } of await rows("select * from pg_tables where schemaname = 'public'")) {
      texts.push(...(await rows(`select t::text from ${tablename} t`)).map(({ t }) => t));
    }
  });
  for (const channel of ['webhook', 'erasure', 'mail']) {
    for (const queue of ['queue', 'dead-letter.queue']) {
      const messages = await peek(AMQP_URL, `${AMQP_PREFIX}forgetme-${channel}.${queue}`);
      texts.push(
        ...messages.map((m) => m.content.toString('latin1') + JSON.stringify(m.properties)),
      );
    }
  }
  return texts;
}

test('the search would find an address', () => {
  expect(tracesIn([`x${ADDRESS.toUpperCase()}`])).toHaveLength(1);
  expect(tracesIn([Buffer.from(`{"a":"${ADDRESS}"}`).toString('base64')])).toHaveLength(1);
});

describe.each(transports)('the real command, $name', (backend) => {
  async function prepare() {
    const world = await startWorld();
    const environment = {
      ...world.settings,
      ...(await backend.settings()),
      ENGINE_DATA_DIR: scratchFolder(),
      LOG_LEVEL: 'debug',
    };
    const { json } = await command(['endpoints', 'add', 'mailerlite', '--json'], { environment });
    return { ...world, environment, path: json.path };
  }

  test('a webhook is queued, recorded and found, and its address is nowhere', async () => {
    const { environment, path } = await prepare();
    const receiver = await serve({ environment, args: ['--only', 'receive-webhook'] });
    const events = [{ renamed: ADDRESS }, mailerLiteEvent(` ${ADDRESS.toUpperCase()} `)];
    expect((await receiver.post(path, { events })).status).toBe(202);
    expect((await receiver.post(path, `{"email": "${ADDRESS}"`)).status).toBe(400);
    expect(await receiver.stop()).toBe(0);
    const queued = await everythingStored(environment);

    const engine = await serve({ environment });
    await apiOf(engine).shows(ADDRESS, { mailerlite: 'created' });
    const { body } = await engine.post('/api/lookups', { email: ADDRESS }, bearer);
    const entry = {
      status: 'created',
      event: 'subscriber.created',
      occurredAt: '2026-03-03T10:20:31.000Z',
    };
    expect(body).toEqual({
      subscriptions: [{ provider: 'mailerlite', status: 'created', history: [entry] }],
    });

    const letters = await eventually(async () => {
      const listed = await command(['dlq', 'list', '--json'], { environment });
      expect(listed.json).toMatchObject([
        { channel: 'forgetme-webhook', error: expect.stringMatching(/email/) },
      ]);
      return listed.stdout;
    });
    const metrics = await (await fetch(`${engine.adminUrl}/metrics`)).text();
    expect(await engine.stop()).toBe(0);
    const logs = [receiver, engine].flatMap(({ output }) => Object.values(output));
    expect(
      tracesIn([...queued, ...(await everythingStored(environment)), ...logs, letters, metrics]),
    ).toEqual([]);
    expect(logs.join()).not.toContain(path.split('/').at(-1));
  });

  test('an erasure survives a kill in the middle of its call', async () => {
    const { environment, path, mailerlite, smtp } = await prepare();
    const first = await serve({ environment });
    await first.post(path, mailerLiteEvent(ADDRESS));
    await apiOf(first).shows(ADDRESS, { mailerlite: 'created' });

    mailerlite.before = (call) => (call === 2 ? new Promise(() => {}) : call === 3 && 503);
    const id = await apiOf(first).erase(ADDRESS);
    await eventually(() => expect(mailerlite.calls).toBe(2));
    await apiOf(first).shows(ADDRESS, { mailerlite: 'forget_pending' });
    await first.stop('SIGKILL');
    const midway = await everythingStored(environment);

    const second = await serve({ environment });
    await apiOf(second).reaches(id, 'completed');
    await apiOf(second).shows(ADDRESS, { mailerlite: 'forgotten' });
    expect(mailerlite.forgotten).toEqual([ADDRESS]);
    expect((await smtp.take(ADDRESS, /complete/)).text).toMatch(/MailerLite: .*within 30 days/);
    await second.stop();

    const kept = await withDatabase(environment, (rows) =>
      rows('select sealed_address from erasures'),
    );
    expect(kept).toEqual([{ sealed_address: null }]);
    const logs = [first, second].flatMap(({ output }) => Object.values(output));
    expect(tracesIn([...midway, ...(await everythingStored(environment)), ...logs])).toEqual([]);
  });
});
