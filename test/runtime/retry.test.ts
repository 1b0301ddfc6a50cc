import { describe, expect, test } from 'vitest';
import { createKeyring } from '../../engine/storage/keys/keyring.ts';
import { start, transports } from '../support/engine.ts';
import { service } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { envelopeOf, range } from '../support/transport.ts';
import { call, record, recorded, shop } from './project.ts';

const someLetters = (engine, count = 1) =>
  eventually(async () => {
    const letters = await engine.deadLetters();
    expect(letters).toHaveLength(count);
    return letters;
  });
const waits = ({ logs }) => logs.flatMap(({ delay }) => delay ?? []);

describe.each(transports)('durable retry on $name', (backend) => {
  const open = (project, { url } = { url: '' }) =>
    start(project, { backend, environment: { SERVICE_URL: url } });

  test('waits grow to their cap, and the last failure is a dead letter that says where', async () => {
    const times = [];
    const failing = await service(() => times.push(Date.now()) && { status: 503 });
    const retry = 'retry: { attempts: 4, delay: 100ms, factor: 3, maxDelay: 400ms, jitter: 0 }';
    const engine = await open(shop(retry, call), failing);
    await engine.post('/orders', { n: 1 });
    expect(await someLetters(engine)).toMatchObject([
      {
        channel: 'orders',
        flow: 'work',
        step: 'http',
        source: 'flows/shop/main.yaml:13',
        code: 'http-status',
        envelope: { attempts: 4 },
      },
    ]);
    expect(waits(engine)).toEqual([100, 300, 400]);
    expect(times).toHaveLength(4);
    for (const [index, wait] of waits(engine).entries()) {
      expect(times[index + 1] - times[index]).toBeGreaterThanOrEqual(wait - 1);
    }
  });

  test('jitter spreads the waits below their nominal length', async () => {
    const steps = '\n      - fail: { reason: Not yet., transient: true }';
    const engine = await open(shop('retry: { delay: 1h }', steps));
    await Promise.all(range(30).map((n) => engine.post('/orders', { n })));
    await eventually(() => expect(waits(engine)).toHaveLength(30));
    expect(new Set(waits(engine)).size).toBeGreaterThan(20);
    expect(waits(engine).filter((wait) => wait < 2_880_000 || wait > 3_600_000)).toEqual([]);
  });

  test('Retry-After outweighs the back-off, and the wait holds up no other message', async () => {
    const busy = { status: 429, headers: { 'retry-after': '7200' } };
    const limited = await service(({ body }) => (JSON.parse(body).n === 1 ? busy : {}));
    const engine = await open(
      shop('concurrency: 1, retry: { delay: 1ms }', call + record),
      limited,
    );
    await engine.post('/orders', { n: 1 });
    await engine.post('/orders', { n: 2 });
    await eventually(async () => expect(await recorded(engine)).toEqual([{ n: 2, attempt: 1 }]));
    expect(waits(engine)).toEqual([7_200_000]);
    expect(limited.calls).toHaveLength(2);
  });

  test("the flow's own wait is never cut, and that of a service is cut aloud", async () => {
    const DAY = 86_400_000;
    const greedy = await service(() => ({ status: 503, headers: { 'retry-after': '99999999' } }));
    const steps = `
      - when: payload.n == 1
        fail: { reason: Later., transient: true, retryAfter: 40d }${call}`;
    const engine = await open(shop('concurrency: 1', steps), greedy);
    for (const n of [1, 2]) await engine.post('/orders', { n });
    await eventually(async () => {
      const rows = await engine.rows('select due_at from engine_queue_messages order by seq');
      expect(rows.map(({ due_at }) => Math.round((due_at - Date.now()) / DAY))).toEqual([40, 7]);
    });
    expect(engine.logs.filter(({ asked }) => asked)).toMatchObject([
      { level: 'warn', asked: 99_999_999_000, delay: 7 * DAY },
    ]);
  });

  test('the count of attempts survives restarts', async () => {
    let engine;
    let stopped;
    const failing = await service(() => {
      stopped = engine.then((running) => running.engine.stop());
      return { status: 500 };
    });
    engine = open(shop('retry: { attempts: 3, delay: 10ms }', call), failing);
    const { folder, environment, post } = await engine;
    await post('/orders', { n: 1 });
    for (const attempt of [1, 2, 3]) {
      await eventually(() => expect(failing.calls).toHaveLength(attempt));
      await stopped;
      engine = start({ folder }, { environment });
    }
    expect(await someLetters(await engine)).toMatchObject([{ envelope: { attempts: 3 } }]);
    expect(failing.calls.map(({ body }) => JSON.parse(body).attempt)).toEqual([1, 2, 3]);
  });

  test('a permanent failure is not retried, and fails alone in its batch', async () => {
    const engine = await open(shop('', record));
    await Promise.all([1, -1, 2].map((n) => engine.post('/orders', { n })));
    expect(await someLetters(engine)).toMatchObject([
      { code: 'database', envelope: { attempts: 1 } },
    ]);
    await eventually(async () =>
      expect(await recorded(engine)).toMatchObject([{ n: 1 }, { n: 2 }]),
    );
  });

  test('what cannot be decoded or unsealed is parked as it came', async () => {
    const engine = await open(shop('sealed: true', record));
    const bodies = [
      Buffer.alloc(0),
      Buffer.from('not JSON'),
      Buffer.from([0, 255, 254]),
      Buffer.from('{"n":1}'),
      Buffer.from('{"v":2,"headers":{},"payload":{"n":1}}'),
      createKeyring('another secret').seal(envelopeOf({ n: 1 }).body),
    ];
    for (const body of bodies) {
      await engine.engine.services.transport.publish('orders', { ...envelopeOf(null), body });
    }
    const letters = await someLetters(engine, bodies.length);
    expect(letters.map(({ code }) => code)).toEqual(bodies.map(() => 'undecodable'));
    expect(letters.map(({ envelope }) => envelope.body).sort(Buffer.compare)).toEqual(
      bodies.sort(Buffer.compare),
    );
  });

  test('a send inside a transaction is published if and only if that commits', async () => {
    const project = shop('', record);
    project['flows/shop/outbox.yaml'] = `
flows:
  both:
    steps:
      - transaction:
          steps:
            - send: { to: orders }
            - when: payload.n % 3 == 0
              fail: { reason: Rolled back. }`;
    const engine = await open(project);
    await Promise.allSettled(range(9).map((n) => engine.run('both', { n })));
    await engine.run('both', { n: 10 });
    const expected = [1, 2, 4, 5, 7, 8, 10].map((n) => ({ n, attempt: 1 }));
    await eventually(async () => expect(await recorded(engine)).toEqual(expected));
  });
});
