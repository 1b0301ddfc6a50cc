import { describe, expect, test } from 'vitest';
import { toLetterProperties } from '../../engine/queues/amqp/properties.ts';
import { peek, sendRaw, withChannel } from '../support/broker.ts';
import { backends } from '../support/engine.ts';
import { startProxy } from '../support/proxy.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import {
  dead,
  envelopeOf,
  openQueue,
  payloadOf,
  queueOf,
  range,
  sharedSettings,
} from '../support/transport.ts';

const payloads = (letters) => letters.map(({ envelope }) => payloadOf(envelope));
const copying = (queue) => ({ ...queue, amqp: { ...queue.amqp, copyDeadLetters: true } });

describe.runIf(backends.production.available)('dead letters and RabbitMQ', () => {
  const settings = sharedSettings(backends.production);
  const named = (name) => settings.AMQP_PREFIX + name;
  const plain = (work) => withChannel(settings.AMQP_URL, work);
  const onBroker = async ({ amqp }) =>
    (await peek(settings.AMQP_URL, named(amqp.deadLetterQueue))).map(
      ({ content }) => JSON.parse(content).payload,
    );

  /** As the first release wrote them. */
  function leaveLetters({ amqp }, ...contents) {
    const failure = { ...dead().cause, failedAt: '2026-12-01T10:00:00.000Z' };
    const messages = contents.map((payload, order) => {
      const { id: messageId, body } = envelopeOf(payload);
      const headers = { 'engine-attempts': 8, 'engine-failure': { ...failure, order } };
      return [body, { messageId, persistent: true, headers }];
    });
    return sendRaw(settings.AMQP_URL, named(amqp.deadLetterQueue), ...messages);
  }

  async function stoppedWith(...contents) {
    const { queue, transport } = await openQueue(settings);
    await transport.close();
    await leaveLetters(queue, ...contents);
    return queue;
  }

  test('letters on the broker move to the database whole, also under two processes', async () => {
    const queue = await stoppedWith(...range(1500));
    const [{ letters }] = await Promise.all([1, 2].map(() => openQueue(settings, queue)));
    await eventually(async () => expect(await letters()).toHaveLength(1500));
    const found = await letters();
    expect(new Set(payloads(found)).size).toBe(1500);
    expect(found[0]).toMatchObject({
      ...dead().cause,
      failedAt: '2026-12-01T10:00:00.000Z',
      envelope: { attempts: 8 },
    });
    expect(await onBroker(queue)).toEqual([]);
  });

  test("a retry that dies is its channel's letter, and the broker gets its copy even after an outage", async () => {
    const proxy = await startProxy(settings.AMQP_URL);
    const opened = await openQueue({ ...settings, AMQP_URL: proxy.url }, copying(queueOf()));
    const { transport, queue, name, consume, letters } = opened;
    consume(() => dead());
    proxy.cut();
    await eventually(() => expect(transport.problem).toBeDefined());
    await transport.place(name, envelopeOf('late'), { kind: 'retry', delay: 0, attempts: 1 });
    proxy.restore();
    await eventually(async () => expect(payloads(await letters())).toEqual(['late']));
    expect(await onBroker(queue)).toEqual(['late']);
  });

  test('the replay of an external channel goes back to the broker', async () => {
    const { transport, queue, name } = await openQueue(settings, queueOf({ external: true }));
    await transport.place(name, envelopeOf('theirs'), dead());
    await transport.deadLetters.replay({ channel: name });
    await eventually(async () =>
      expect(await peek(settings.AMQP_URL, named(queue.amqp.queue))).toHaveLength(1),
    );
  });

  test('the first listing has them, also for a channel that has left the project', async () => {
    const queue = await stoppedWith(1, 2, 3);
    const { letters } = await openQueue(settings);
    expect(payloads(await letters({ channel: queue.name }))).toEqual([1, 2, 3]);
  });

  test('a letter whose acknowledgement is lost is stored once, and equal letters each', async () => {
    const proxy = await startProxy(settings.AMQP_URL);
    const opened = await openQueue({ ...settings, AMQP_URL: proxy.url });
    const { database, queue, letters, settle } = opened;
    const { body, ...envelope } = envelopeOf('twin');
    const twin = [body, toLetterProperties({ body, ...envelope }, dead().cause)];
    await sendRaw(settings.AMQP_URL, named(queue.amqp.deadLetterQueue), twin, twin);
    await eventually(async () => expect(await letters()).toHaveLength(2));

    const [locked, done] = [latch(), latch()];
    const lock = database.transaction(async (work) => {
      await work.script('lock table engine_letter_receipts');
      locked.open();
      await done.opened;
    });
    await locked.opened;
    await leaveLetters(queue, 'once');
    await eventually(async () => {
      const [{ rows }] = await database.run('select 1 from pg_locks where not granted', [[]]);
      expect(rows).not.toEqual([]);
    });
    proxy.cut();
    done.open();
    await lock;
    await eventually(async () => expect(await onBroker(queue)).toEqual(['once']));
    proxy.restore();
    await leaveLetters(queue, 'last');
    await eventually(async () => expect(payloads(await letters())).toContain('last'));
    await settle({ deadLetters: 4 });
    expect(payloads(await letters())).toEqual(['twin', 'twin', 'once', 'last']);
  });

  test('with copies, both places have each letter once, through turning them on and off', async () => {
    const queue = await stoppedWith('old');
    const on = await openQueue(settings, copying(queue));
    expect(payloads(await on.letters())).toEqual(['old']);
    await on.transport.place(queue.name, envelopeOf('ours'), dead());
    await on.publish('rejected');
    await plain(async (channel) =>
      channel.reject(await channel.get(named(queue.amqp.queue)), false),
    );
    const all = ['old', 'ours', 'rejected'];
    await eventually(async () => expect(payloads(await on.letters())).toEqual(all));
    await on.transport.close();

    const again = await openQueue(settings, copying(queue));
    expect(payloads(await again.letters())).toEqual(all);
    const copies = await peek(settings.AMQP_URL, named(queue.amqp.deadLetterQueue));
    expect(copies.map(({ fields }) => fields.redelivered)).toEqual([false, false, false]);
    await again.transport.close();

    const off = await openQueue(settings, queue);
    expect(payloads(await off.letters())).toEqual(all);
    expect(await onBroker(queue)).toEqual([]);
    const twin = named(`${queue.amqp.deadLetterQueue}.twin`);
    await expect(plain((channel) => channel.checkQueue(twin))).rejects.toThrow('NOT_FOUND');
  });

  test('a copy lives no longer than its letter', async () => {
    const queue = copying(queueOf({ deadLetterLife: 60_000 }));
    const { transport, letters } = await openQueue(settings, queue);
    await letters();
    await transport.place(queue.name, envelopeOf(1), dead());
    const copies = await peek(settings.AMQP_URL, named(queue.amqp.deadLetterQueue));
    expect(copies).toMatchObject([{ properties: { expiration: '60000' } }]);
  });

  test('outcomes that are reached while the database is down are kept, with no second run', async () => {
    const proxy = await startProxy(settings.DATABASE_URL);
    const opened = await openQueue({ ...settings, DATABASE_URL: proxy.url });
    const { database, publish, consume, settle, logs } = opened;
    const work = latch();
    const outcomes = { dead: dead(), retry: { kind: 'retry', delay: 3_600_000, attempts: 1 } };
    const { consumer, seen, reach } = consume((kind) => work.opened.then(() => outcomes[kind]));
    database.onAvailability((up) => (up ? consumer.resume() : consumer.pause()));
    await publish('dead', 'retry');
    await reach(2);
    proxy.cut();
    work.open();
    const waiting = expect.objectContaining({ queue: expect.stringContaining('dead-letter') });
    await eventually(() => expect(logs).toContainEqual(waiting));
    proxy.restore();
    await eventually(async () => {
      const [{ rows }] = await database.run('select attempts from engine_queue_messages', [[]]);
      expect(rows).toEqual([{ attempts: 1 }]);
    });
    await settle({ depth: 1, deadLetters: 1 });
    expect(seen).toHaveLength(2);
  });
});
