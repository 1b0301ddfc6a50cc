import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { toProperties } from '../../engine/queues/amqp/properties.ts';
import { peek, sendRaw, withChannel } from '../support/broker.ts';
import { backends } from '../support/engine.ts';
import { startProxy } from '../support/proxy.ts';
import { latch } from '../support/service.ts';
import { eventually, services } from '../support/services.ts';
import {
  DONE,
  dead,
  envelopeOf,
  openQueue,
  queueOf,
  range,
  sharedSettings,
} from '../support/transport.ts';

describe.runIf(backends.production.available)('queues on RabbitMQ', () => {
  const settings = sharedSettings(backends.production);
  const open = (queue?) => openQueue(settings, queue);
  const named = (name) => settings.AMQP_PREFIX + name;
  const plain = (work) => withChannel(settings.AMQP_URL, work);

  test('names can be set, and a plain client finds a persistent message under them', async () => {
    const amqp = {
      exchange: 'in',
      queue: 'work',
      routingKey: 'key',
      deadLetterExchange: 'out',
      deadLetterQueue: 'lost',
      copyDeadLetters: true,
    };
    const { transport, name } = await open(queueOf({ amqp }));
    const envelope = envelopeOf({ n: 1 });
    await transport.publish(name, envelope);
    await transport.place(name, envelope, dead());
    const [{ fields, properties, content }] = await peek(services.rabbit, named('work'));
    expect(fields).toMatchObject({ exchange: named('in'), routingKey: 'key' });
    expect(properties).toMatchObject({ messageId: envelope.id, deliveryMode: 2 });
    expect(JSON.parse(content)).toEqual({ v: 1, headers: {}, payload: { n: 1 } });
    const [letter] = await peek(services.rabbit, named('lost'));
    expect(letter.fields.exchange).toBe(named('out'));
    expect(letter.properties.headers).toMatchObject({ 'engine-attempts': 1 });
  });

  test('a queue is a quorum queue with a delivery limit and a dead-letter exchange', async () => {
    const { name } = await open();
    const declared = {
      'x-queue-type': 'quorum',
      'x-delivery-limit': 100,
      'x-dead-letter-exchange': named(`${name}.dead-letter.exchange`),
      'x-dead-letter-routing-key': name,
      'x-dead-letter-strategy': 'at-least-once',
      'x-overflow': 'reject-publish',
    };
    const redeclare = (changes) =>
      plain((channel) =>
        channel.assertQueue(named(`${name}.queue`), { arguments: { ...declared, ...changes } }),
      );
    await redeclare({});
    await expect(redeclare({ 'x-delivery-limit': 20 })).rejects.toThrow('PRECONDITION');
  });

  test('a queue that exists with other arguments stops start-up, by name', async () => {
    const queue = queueOf();
    await plain((channel) => channel.assertQueue(named(queue.amqp.queue)));
    await expect(open(queue)).rejects.toThrow(`Cannot declare the channel "${queue.name}"`);
  });

  test.each([
    ['queue', (channel, { queue }) => channel.deleteQueue(named(queue)), /returned the message/],
    [
      'exchange',
      (channel, { exchange }) => channel.deleteExchange(named(exchange)),
      /did not take/,
    ],
  ])('a publish to a deleted %s fails, and a later one mends it', async (_, remove, said) => {
    const { queue, publish, consume } = await open();
    await publish('before');
    await plain((channel) => remove(channel, queue.amqp));
    const results = await Promise.allSettled(range(20).map((n) => publish(n)));
    for (const { reason } of results) {
      expect(reason).toMatchObject({ kind: 'deferred', message: expect.stringMatching(said) });
    }
    await publish('after');
    const { payloads } = consume();
    await eventually(() => expect(payloads()).toContain('after'));
  });

  test('a consumer whose queue is deleted declares it again and goes on', async () => {
    const { queue, publish, consume } = await open();
    const { consumer, payloads, reach } = consume();
    await publish('before');
    await reach(1);
    const name = named(queue.amqp.queue);
    await plain((channel) => channel.deleteQueue(name));
    await eventually(async () =>
      expect(await plain((channel) => channel.checkQueue(name))).toMatchObject({
        consumerCount: 1,
      }),
    );
    await publish('after');
    await reach(2);
    expect(payloads()).toEqual(['before', 'after']);
    expect(consumer.problem).toBeUndefined();
  });

  test('delay queues of an earlier release drain, and go once they have stayed empty', async () => {
    const { database, transport, queue, name, consume, settle } = await open();
    const target = named(queue.amqp.queue);
    const [brief, long] = [100, 3_600_000].map((delay) => `${target}.delay.${delay}ms`);
    for (const delay of [100, 3_600_000]) {
      const settings = {
        'x-queue-type': 'quorum',
        'x-message-ttl': delay,
        'x-dead-letter-exchange': '',
        'x-dead-letter-routing-key': target,
      };
      await plain((c) => c.assertQueue(`${target}.delay.${delay}ms`, { arguments: settings }));
      await database.queries
        .insertInto('engine_delay_queues')
        .values({ queue: target, delay })
        .execute();
    }
    const waiting = (payload, more?) => {
      const envelope = { ...envelopeOf(payload), attempts: 3 };
      return [envelope.body, toProperties(envelope, more)];
    };
    await sendRaw(settings.AMQP_URL, long, waiting('long'));
    await sendRaw(
      settings.AMQP_URL,
      brief,
      waiting('brief'),
      waiting('rest', { 'engine-wait': 50 }),
    );
    const { seen, reach } = consume();
    await reach(2);
    expect(seen).toMatchObject(['brief', 'rest'].map((payload) => ({ payload, attempts: 3 })));
    await settle({ depth: 1 });

    await transport.tidy();
    await plain((channel) => channel.checkQueue(brief));
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 6 * 60_000 });
    onTestFinished(() => void vi.useRealTimers());
    await transport.tidy();
    await expect(plain((channel) => channel.checkQueue(brief))).rejects.toThrow('NOT_FOUND');
    expect(await transport.state(name)).toMatchObject({ depth: 1 });
  });

  test('a stop right after a burst of acknowledgements out of order loses none of them', async () => {
    const { publish, consume, queue } = await open();
    await publish(...range(300));
    const [first, others] = [latch(), latch()];
    const { consumer, reach } = consume((n) => (n ? others : first).opened.then(() => DONE), 300);
    await reach(300);
    consumer.pause();
    await sleep(100);
    others.open();
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    first.open();
    await consumer.stop();
    await sleep(100);
    expect(await peek(services.rabbit, named(queue.amqp.queue))).toHaveLength(0);
  });

  test('a row of the outbox is mended or becomes a dead letter, and holds up no other', async () => {
    const onSqlite = { ...settings, DATABASE_URL: undefined };
    const { database, transport, name, consume, settle, letters, logs } = await openQueue(onSqlite);
    const flaws = {
      nul: { traceparent: '00-\0' },
      long: { traceparent: 'x'.repeat(100_000) },
      time: { timestamp: 'never' },
      id: { id: 'x'.repeat(300) },
    };
    await database.transaction(async (work) => {
      for (const [payload, flaw] of Object.entries(flaws)) {
        await transport.stage(work, name, { ...envelopeOf(payload), ...flaw });
      }
    });
    const { payloads, reach } = consume();
    await reach(3);
    await settle({ depth: 0, deadLetters: 1 });
    expect(payloads()).toEqual(['nul', 'long', 'time']);
    expect(await letters()).toMatchObject([{ code: 'invalid', envelope: flaws.id }]);
    expect(logs).toMatchObject([{ message: 'A message went to dead letters' }]);
  });

  test('properties that PostgreSQL cannot hold keep no message from its retry or its letter', async () => {
    const { queue, consume, settle } = await open();
    const outcomes = [{ kind: 'retry', delay: 0, attempts: 1 }, dead()];
    consume(() => outcomes.shift());
    const headers = { traceparent: 'a\0b', 'engine-attempts': 2 ** 40 };
    const odd = [envelopeOf(1).body, { messageId: 'c\0d', headers }];
    await sendRaw(settings.AMQP_URL, named(queue.amqp.queue), odd);
    await sendRaw(settings.AMQP_URL, named(queue.amqp.deadLetterQueue), odd);
    await settle({ depth: 0, deadLetters: 2 });
  });

  test.each([
    ['hosts', (a, b) => a.href.replace(a.host, `${a.host},${b.host}`)],
    ['whole URLs', (a, b) => `${a.href}, ${b.href}`],
  ])('of several %s, the next takes over', async (_, join) => {
    const proxies = await Promise.all([1, 2].map(() => startProxy(settings.AMQP_URL)));
    const [first, second] = proxies.map(({ url }) => new URL(url));
    const both = { ...settings, AMQP_URL: join(first, second) };
    const { publish, consume } = await openQueue(both);
    const { payloads } = consume();
    proxies[0].cut();
    await eventually(() => publish('after'));
    await eventually(() => expect(payloads()).toContain('after'));
    await openQueue(both);
    proxies[1].cut();
    await expect(openQueue(both)).rejects.toThrow(new RegExp(`${first.host}.*${second.host}`));
  });

  test("a retry or a replay is not seen again by another system's queue on the exchange", async () => {
    const { transport, name, queue, publish, consume, settle } = await open();
    await plain(async (channel) => {
      await channel.assertQueue(named('audit'));
      await channel.bindQueue(named('audit'), named(queue.amqp.exchange), name);
    });
    const outcomes = [{ kind: 'retry', delay: 1, attempts: 1 }, dead(), DONE];
    const { reach } = consume(() => outcomes.shift());
    await publish('once');
    await settle({ deadLetters: 1 });
    await transport.deadLetters.replay({ channel: name });
    await reach(3);
    expect(await peek(services.rabbit, named('audit'))).toHaveLength(1);
  });

  test('a letter that the broker itself gave up is listed and replayed', async () => {
    const { transport, name, queue, publish, settle, letters } = await open();
    await publish('rejected');
    await plain(async (channel) =>
      channel.reject(await channel.get(named(queue.amqp.queue)), false),
    );
    await settle({ deadLetters: 1 });
    expect(await letters()).toMatchObject([
      { code: 'broker', error: 'The broker gave the message up: rejected.' },
    ]);
    await transport.deadLetters.replay({ channel: name });
    await settle({ depth: 1, deadLetters: 0 });
  });

  test('messages and dead letters from before there was a broker are carried over', async () => {
    const before = await openQueue({ ...settings, AMQP_URL: undefined });
    await before.publish('waiting');
    await before.transport.place(before.name, envelopeOf('dead'), dead());
    await before.transport.close();

    const { transport, name, consume } = await open(before.queue);
    const { payloads, reach } = consume();
    expect(await transport.deadLetters.replay({ channel: name })).toBe(1);
    await reach(2);
    expect(payloads().toSorted()).toEqual(['dead', 'waiting']);
  });

  test.each([
    [{ password: 'not-the-password' }, 'it refused the user name or password'],
    [{ pathname: '/no-such-host' }, 'it refused access to the virtual host'],
  ])('a refusal at start-up names its cause: %o', async (changes, cause) => {
    const { href } = Object.assign(new URL(settings.AMQP_URL), changes);
    await expect(openQueue({ ...settings, AMQP_URL: href })).rejects.toThrow(cause);
  });
});
