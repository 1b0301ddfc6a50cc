import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createMessage } from '../../engine/core/message.ts';
import { decodeMessage, encodeMessage } from '../../engine/queues/contract/envelope.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import {
  DONE,
  dead,
  envelopeOf,
  keyring,
  openQueue,
  payloadOf,
  queueOf,
  range,
  sharedSettings,
  sorted,
  stores,
} from '../support/transport.ts';

const key = fc.oneof(
  fc.constantFrom('X-Mixed_case', 'x_y', 'x-y', '__proto__', '!', 'CC', 'x-death', '', 'a\0b'),
  fc.string({ unit: 'binary' }),
);
const mapOf = (value) => fc.array(fc.tuple(key, value), { maxLength: 5 }).map(Object.fromEntries);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false, '1', '\0', '\ud800', 1e21),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    fc.bigInt({ min: 2n ** 53n, max: 10n ** 30n }).chain((big) => fc.constantFrom(big, -big)),
    fc.string({ unit: 'binary' }),
    fc.array(tie('value'), { maxLength: 4 }),
    mapOf(tie('value')),
  ),
}));
const message = fc
  .tuple(value, mapOf(value), fc.integer({ min: 0, max: 4e12 }))
  .map(([payload, headers, now]) => createMessage(payload, headers, now));
const TRACE = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';

describe.each(stores)('queues on $name', (backend) => {
  const settings = sharedSettings(backend);
  const open = (queue?) => openQueue(settings, queue);

  test('any message is the same after a delivery, a retry, dead letters and a replay', async () => {
    const { transport, name, consume, settle } = await open();
    const cases = fc.sample(fc.tuple(message, fc.boolean()), { seed: 20_261, numRuns: 200 });
    const visits = (id) => seen.filter((envelope) => envelope.id === id);
    const { seen, reach } = consume(
      (_, { id }) =>
        [{ kind: 'retry', delay: 1, attempts: 1 }, dead(), DONE][visits(id).length - 1],
    );
    await Promise.all(
      cases.map(([sent, sealed]) =>
        transport.publish(name, encodeMessage(sent, { sealed, keyring, traceparent: TRACE })),
      ),
    );
    await settle({ deadLetters: cases.length });
    await transport.deadLetters.replay({ channel: name });
    await reach(3 * cases.length);

    for (const [sent, sealed] of cases) {
      const envelopes = visits(sent.id);
      expect(envelopes.map((envelope) => decodeMessage(envelope, keyring))).toEqual([
        sent,
        sent,
        sent,
      ]);
      expect(envelopes.map(({ attempts }) => attempts)).toEqual([0, 1, 0]);
      for (const { traceparent, body } of envelopes) {
        expect(traceparent).toBe(TRACE);
        expect(body.includes('"payload":')).toBe(!sealed);
      }
    }
  });

  test('a published message outlives its publisher, and arrives once and in order', async () => {
    const first = await open();
    await first.publish(...range(1200));
    await first.transport.close();

    const { consume, settle } = await open(first.queue);
    await settle({ depth: 1200, deadLetters: 0 });
    const { consumer, payloads, reach } = consume();
    await reach(1200);
    await consumer.stop();
    expect(payloads()).toEqual(range(1200));
    await settle({ depth: 0, oldestAge: 0 });
  });

  test('a message of 3 MiB passes, and one over 16 MiB is refused at once', async () => {
    const { publish, consume } = await open();
    const { payloads, reach } = consume();
    await publish('x'.repeat(3 * 2 ** 20));
    await reach(1);
    expect(payloads()[0].length).toBe(3 * 2 ** 20);
    expect(() => envelopeOf('x'.repeat(16 * 2 ** 20))).toThrow('16 MiB at most');
  });

  test('a consumer holds no more than its concurrency, and a slow message holds up no other', async () => {
    const { publish, consume, settle } = await open();
    const [slow, rest] = [latch(), latch()];
    await publish(...range(20));
    const { seen, reach } = consume((n) => (n === 0 ? slow : rest).opened.then(() => DONE), 3);
    await reach(3);
    await settle({ depth: 17 });
    expect(seen).toHaveLength(3);
    rest.open();
    await reach(20);
    slow.open();
  });

  test('retries and new messages share one limit on concurrency', async () => {
    const { transport, name, publish, consume } = await open();
    let [inside, most] = [0, 0];
    const retry = { kind: 'retry', delay: 0, attempts: 1 };
    await Promise.all([
      publish(...range(20)),
      ...range(20).map((n) => transport.place(name, envelopeOf(n), retry)),
    ]);
    const { reach } = consume(async () => {
      most = Math.max(most, ++inside);
      await new Promise((resolve) => setTimeout(resolve, 10));
      inside--;
      return DONE;
    }, 2);
    await reach(40);
    expect(most).toBe(2);
  });

  test('a retry is never early, holds no slot, and waits behind no longer one', async () => {
    const { publish, consume, settle } = await open();
    const delays = { long: 3_600_000, beyond: 30 * 86_400_000, short: 300 };
    const { seen, payloads, reach } = consume(
      (name, { attempts }) =>
        delays[name] && attempts === 0 ? { kind: 'retry', delay: delays[name], attempts: 4 } : DONE,
      1,
    );
    await publish('long', 'beyond', 'short', 'other');
    await reach(5);
    expect(payloads().toSorted()).toEqual(['beyond', 'long', 'other', 'short', 'short']);
    const [first, second] = seen.filter(({ payload }) => payload === 'short');
    expect(second.at - first.at).toBeGreaterThanOrEqual(299);
    expect(second.attempts).toBe(4);
    await settle({ depth: 2, oldestAge: 0 });
  });

  test('a message that failed elsewhere can be placed among the retries or the dead', async () => {
    const { transport, name, consume, letters } = await open();
    const { seen, reach } = consume();
    const placedAt = Date.now();
    await transport.place(name, envelopeOf('again'), { kind: 'retry', delay: 200, attempts: 2 });
    await transport.place(name, envelopeOf('never'), dead({}, 3));
    await reach(1);
    expect(seen).toMatchObject([{ payload: 'again', attempts: 2 }]);
    expect(seen[0].at - placedAt).toBeGreaterThanOrEqual(199);
    expect(await letters()).toMatchObject([{ code: 'failed', envelope: { attempts: 3 } }]);
  });

  test('a release spends no attempt and is no crash, however often', async () => {
    const { publish, consume, settle } = await open();
    const { seen, reach } = consume(() => (seen.length <= 110 ? { kind: 'release' } : DONE));
    await publish('stubborn');
    await reach(111);
    expect(new Set(seen.map(({ attempts }) => attempts))).toEqual(new Set([0]));
    await settle({ depth: 0, deadLetters: 0 });
  });

  test('a paused consumer takes nothing until it resumes', async () => {
    const { publish, consume, settle } = await open();
    const { consumer, payloads, reach } = consume();
    await publish(0);
    await reach(1);
    consumer.pause();
    await publish(1, 2);
    await settle({ depth: 2 });
    expect(payloads()).toEqual([0]);
    consumer.resume();
    await reach(3);
  });

  test('a stop waits for the messages held, and what was acknowledged never comes back', async () => {
    const first = await open();
    const work = latch();
    await first.publish(...range(10));
    const { consumer, reach } = first.consume(() => work.opened.then(() => DONE), 4);
    await reach(4);
    let stopped = false;
    const stopping = consumer.stop().then(() => {
      stopped = true;
    });
    await first.settle({ depth: 6 });
    expect(stopped).toBe(false);
    work.open();
    await stopping;
    await first.transport.close();

    const second = await open(first.queue);
    const later = second.consume();
    await later.reach(6);
    await second.settle({ depth: 0 });
    expect(sorted(later.payloads())).toEqual([4, 5, 6, 7, 8, 9]);
  });

  test('closing hands back what is unsettled, and refuses a later publish', async () => {
    const first = await open();
    await first.publish('held');
    await first.consume(() => latch().opened).reach(1);
    await first.transport.close();
    expect(first.transport.problem).toMatch(/closed/);
    await expect(first.publish('late')).rejects.toMatchObject({ kind: 'deferred' });

    const { seen, reach } = (await open(first.queue)).consume();
    await reach(1);
    expect(seen).toMatchObject([{ payload: 'held', attempts: 0 }]);
  });

  test('of the messages held at every death, only the one that causes them is parked', async () => {
    const queue = queueOf({ crashLimit: 5 });
    await (await open(queue)).publish(...range(6));
    const finished = new Set();
    for (const _ of range(5)) {
      const { transport, consume } = await open(queue);
      const death = latch();
      let died = false;
      consume(async (n) => {
        if (n === 2) {
          died = true;
          death.open();
        }
        await setImmediate();
        if (died) return latch().opened;
        finished.add(n);
        return DONE;
      });
      await death.opened;
      await transport.close();
    }

    const { consume, settle, letters } = await open(queue);
    const { payloads } = consume();
    await settle({ depth: 0, deadLetters: 1 });
    await eventually(() =>
      expect(new Set([...finished, ...payloads()])).toEqual(new Set([0, 1, 3, 4, 5])),
    );
    expect((await letters()).map(({ code, envelope }) => [code, payloadOf(envelope)])).toEqual([
      ['crashed', 2],
    ]);
  });

  test('two processes share a queue, and no message goes to both', async () => {
    const one = await open();
    const other = await open(one.queue);
    const bothBusy = latch();
    const readers = [one, other].map(({ consume }) =>
      consume(() => bothBusy.opened.then(() => DONE)),
    );
    await one.publish(...range(500));
    await Promise.all(readers.map(({ reach }) => reach(1)));
    bothBusy.open();
    const all = () => readers.flatMap(({ payloads }) => payloads());
    await eventually(() => expect(all().length).toBeGreaterThanOrEqual(500));
    expect(sorted(all())).toEqual(range(500));
  });

  test('a staged message is published if and only if its transaction commits', async () => {
    const { database, transport, name, consume, settle } = await open();
    const { payloads, reach } = consume();
    const stage = (work, numbers) =>
      Promise.all(numbers.map((n) => transport.stage(work, name, envelopeOf(n))));
    const failing = database.transaction(async (work) => {
      await stage(work, [-1, -2]);
      throw new Error('Rolled back.');
    });
    await expect(failing).rejects.toThrow('Rolled back.');
    await database.transaction((work) => stage(work, range(700)));
    await reach(700);
    await settle({ depth: 0 });
    expect(sorted(payloads())).toEqual(range(700));
  });

  test('a staged message outlives a process that ends right after the commit', async () => {
    const first = await open();
    await first.database.transaction(async (work) => {
      await first.transport.stage(work, first.name, envelopeOf('staged'));
      work.afterCommit(() => void first.database.close());
    });
    await first.transport.close();
    const { seen, reach } = (await open(first.queue)).consume();
    await reach(1);
    expect(payloadOf(seen[0])).toBe('staged');
  });

  test('publishes beyond the bound are refused, and the rest are kept', async () => {
    const { transport, name, settle } = await open();
    const envelope = envelopeOf(null);
    const results = await Promise.allSettled(
      range(10_050).map(() => transport.publish(name, envelope)),
    );
    const overloaded = results.filter(({ reason }) => reason?.code === 'overloaded');
    expect(overloaded.map(({ reason }) => reason.kind)).toEqual(Array(50).fill('deferred'));
    await settle({ depth: 10_000 });
  });

  test('the age of the oldest message grows while nobody reads', async () => {
    const { transport, name, publish } = await open();
    await publish('waiting');
    await eventually(async () =>
      expect((await transport.state(name)).oldestAge).toBeGreaterThan(100),
    );
  });
});
