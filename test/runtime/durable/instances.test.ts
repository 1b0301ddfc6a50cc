import { describe, expect, test } from 'vitest';
import { prune } from '../../../engine/storage/tables/prune.ts';
import { call, startDurable } from '../../support/durable.ts';
import { backends, databases } from '../../support/engine.ts';
import { latch } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const everywhere = Object.values(backends).filter(({ available }) => available);
const GO = 'name: pause, wait: { event: go }';

describe.each(everywhere)('on $name', (backend) => {
  test('an instance waits, goes on in another process, and is wiped when it ends', async () => {
    const first = await startDurable([call('before'), GO, call('after')], { backend });
    await first.begin({ order: 'A-77', note: 'a private remark' });
    const waiting = await first.reaches('waiting', 'pause');
    const stored = Object.values(waiting).join(' ');
    expect(stored).not.toMatch(/A-77|private/);
    // It waits for no time, so it needs no row in any queue.
    await eventually(async () =>
      expect(await first.rows('select * from engine_queue_messages')).toEqual([]),
    );
    await first.engine.stop();

    const second = await first.another();
    await second.signal('go', null, 'A-77');
    expect(await second.reaches('done')).toMatchObject({ body: null, step: null });
    expect(second.calls()).toEqual(['before', 'after']);
    expect(second.bodies('after')).toEqual([{ order: 'A-77', note: 'a private remark' }]);
  });

  test('a second message with the key of an open instance changes nothing', async () => {
    const app = await startDurable([GO, call('after')], { backend });
    await app.begin({ order: 7, first: true });
    const before = await app.reaches('waiting');
    await Promise.all([app.begin({ order: '7' }), app.begin({ order: 7 })]);
    await eventually(() => expect(app.counted('instances_duplicates')).toBe(2));
    expect(await app.instances()).toEqual([before]);
    await app.signal('go', null, '7');
    await app.reaches('done');
    expect(app.bodies('after')).toEqual([{ order: 7, first: true }]);

    await app.begin({ order: 7 });
    await app.reaches('waiting');
    expect(await app.instances()).toHaveLength(2);
  });

  test('a failed instance has a dead letter that does not expire, and a replay goes on', async () => {
    let status = 422;
    const app = await startDurable([call('first'), call('second')], {
      backend,
      channel: 'sealed: true, keepDeadLetters: 1s',
      answer: ({ url }) => ({ status: url === '/second' ? status : 200 }),
    });
    await app.begin();
    const { id } = await app.reaches('failed', 'second');
    expect(await app.deadLetters()).toMatchObject([
      { channel: 'work:instances', step: 'second', code: 'http-status', envelope: { id } },
    ]);
    const queues = await app.engine.services.transport.known();
    expect(queues.find(({ name }) => name === 'work:instances').deadLetterLife).toBeUndefined();

    status = 200;
    await app.replay();
    await app.reaches('done');
    expect(app.calls()).toEqual(['first', 'second', 'second']);
    expect(await app.deadLetters()).toEqual([]);
  });
});

describe.each(databases)('on $name', (backend) => {
  const twice = (second) => `
  twice:
    from: { http: { method: POST, path: /twice } }
    steps: [{ send: { to: orders } }, { send: { to: orders, delay: 300ms, ${second} } }]`;

  test.each(['true', '{ key: "${{ payload.order }}" }'])(
    'with `durable: %s`, a message that comes again begins no second instance',
    async (durable) => {
      const app = await startDurable([call('only')], { backend, durable, flows: twice('') });
      await app.post('/twice', { order: 1 });
      await eventually(() => expect(app.counted('instances_duplicates')).toBe(1));
      await app.reaches('done');
      expect(app.calls()).toEqual(['only']);
    },
  );

  test('with `durable: true`, two copies with one id and different payloads are two instances', async () => {
    const flows = twice('payload: { order: 2 }');
    const app = await startDurable([call('only')], { backend, durable: 'true', flows });
    await app.post('/twice', { order: 1 });
    await eventually(() => expect(app.calls()).toHaveLength(2));
    expect(new Set(app.api.calls.map(({ headers }) => headers.key)).size).toBe(2);
  });

  test('of many messages with one key, sent to two processes, one begins an instance', async () => {
    const one = await startDurable([call('first'), GO], { backend });
    const two = await one.another();
    await Promise.all(
      Array.from({ length: 40 }, (_, n) => [one, two][n % 2].begin({ order: n % 4 })),
    );
    const dropped = () => one.counted('instances_duplicates') + two.counted('instances_duplicates');
    await eventually(() => expect(dropped()).toBe(36));
    await eventually(async () =>
      expect((await one.instances()).map(({ status }) => status)).toEqual(Array(4).fill('waiting')),
    );
    expect(one.calls()).toHaveLength(4);
  });

  test('an instance that has ended expires, and one that is open does not', async () => {
    const durable = '{ key: "${{ payload.order }}", keep: 1h }';
    const app = await startDurable([`when: payload.order == 2, ${GO}`], { backend, durable });
    await app.begin({ order: 1 });
    await app.reaches('done');
    await app.begin({ order: 2 });
    await app.reaches('waiting');
    const { database } = app.engine.services;
    await prune(database, Date.now() + 3_000_000);
    expect(await app.instances()).toHaveLength(2);
    await prune(database, Date.now() + 4_000_000);
    expect(await app.instances()).toMatchObject([{ status: 'waiting' }]);
  });
});

test.each([null, '', { a: 1 }])('the key %j makes a dead letter of the message', async (order) => {
  const app = await startDurable([call('never')]);
  await app.begin({ order });
  await eventually(async () =>
    expect(await app.deadLetters()).toMatchObject([
      {
        channel: 'orders',
        code: 'mapping',
        error: expect.stringContaining('cannot name an instance'),
      },
    ]),
  );
  expect(await app.instances()).toEqual([]);
});

test('instances that wait take up no consumer', async () => {
  const app = await startDurable([GO], { channel: 'concurrency: 1' });
  for (const order of [1, 2, 3]) await app.begin({ order });
  await eventually(async () =>
    expect((await app.instances()).map(({ status }) => status)).toEqual(Array(3).fill('waiting')),
  );
});

test('a stop lets the call under way finish, and leaves the next to another process', async () => {
  const held = latch();
  const app = await startDurable([call('slow'), call('next')], { answer: () => held.opened });
  await app.begin();
  await eventually(() => expect(app.calls()).toEqual(['slow']));
  const stopped = app.engine.stop();
  await eventually(() => expect(app.get('/healthz')).rejects.toThrow());
  held.open();
  expect(await stopped).toBe(true);
  expect(app.calls()).toEqual(['slow']);
  await (await app.another()).reaches('done');
  expect(app.calls()).toEqual(['slow', 'next']);
});
