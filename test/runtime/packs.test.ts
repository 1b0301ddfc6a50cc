import { describe, expect, test } from 'vitest';
import { peek, sendRaw, withChannel } from '../support/broker.ts';
import { command, serve } from '../support/command.ts';
import { backends, diagnose, start } from '../support/engine.ts';
import { startProxy } from '../support/proxy.ts';
import { latch, service } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { range, sorted } from '../support/transport.ts';

const backend = backends.production;
const crash = `
export default ({ defineStep, option }) => [
  defineStep({
    name: 'crash',
    kind: 'adapter',
    options: option.object('Kills the process.', {}),
    build: () => ({ each: () => void process.kill(process.pid, 'SIGKILL') }),
  }),
];`;

const project = (steps = '') => ({
  'flows/crash.mjs': crash,
  'flows/migrations/1.sql': 'create table seen (n integer, id text, attempt integer)',
  'flows/main.yaml': `
modules: [./crash.mjs]
channels:
  orders: { type: queue, sealed: true, pack: true, crashLimit: 2, retry: { attempts: 2, delay: 10ms } }
flows:
  accept:
    from: { http: { method: POST, path: /orders } }
    steps: [split: {}, send: { to: orders }]
  work:
    from: { channel: orders }
    steps:${steps}
      - db: { insert: seen, values: { n: "\${{ payload.n }}", id: "\${{ id }}", attempt: "\${{ attempt }}" } }
`,
});
const orders = (count) => range(count).map((n) => ({ n, note: 'the plain text' }));

/** So many orders wait on the broker, and nothing reads them. */
async function queued(count, steps, environment) {
  const app = await start(project(steps), { backend, only: ['accept'], environment });
  expect((await app.post('/orders', orders(count))).status).toBe(204);
  const { AMQP_URL: url, AMQP_PREFIX: prefix } = app.environment;
  const seen = async () => (await app.rows('select n from seen order by n')).map(({ n }) => n);
  const work = () => start({ folder: app.folder }, { environment: app.environment });
  return { ...app, amqp: url, prefix, seen, work };
}

describe.runIf(backend.available)('packs', () => {
  test('are bounded and sealed, count as their messages, and give each its own id', async () => {
    const app = await queued(500);
    await eventually(async () =>
      expect((await app.engine.services.transport.state('orders')).depth).toBe(500),
    );
    const packs = await peek(app.amqp, `${app.prefix}orders.queue`);
    expect(packs.length).toBeLessThan(10);
    for (const { content } of packs) {
      expect(content.length).toBeLessThanOrEqual(16 * 1024);
      expect(content.includes('the plain text')).toBe(false);
    }
    await app.work();
    await eventually(async () => expect(await app.seen()).toEqual(range(500)));
    expect(await app.rows('select distinct id from seen')).toHaveLength(500);
  });

  test('a lone message is in the released format', async () => {
    const app = await queued(1);
    expect((await peek(app.amqp, `${app.prefix}orders.queue`))[0].content[0]).toBe(1);
  });

  test('one that fails leaves its pack, sealed, and no other runs again', async () => {
    const app = await queued(
      20,
      `
      - { when: "payload.n == 3 && attempt == 1", fail: { reason: Later., transient: true } }
      - { when: payload.n == 4, fail: { reason: Never. } }`,
    );
    await app.work();
    await eventually(async () =>
      expect(await app.seen()).toEqual(range(20).filter((n) => n !== 4)),
    );
    expect(await app.rows('select n from seen where attempt = 2')).toEqual([{ n: 3 }]);
    const letters = await app.deadLetters();
    expect(letters).toMatchObject([{ error: expect.stringContaining('Never.') }]);
    expect(letters[0].envelope.body.includes('the plain text')).toBe(false);
  });

  test.each(['finishes', 'dies'])(
    'one that is slow leaves its pack, and its process %s',
    async (end) => {
      const { open, opened } = latch();
      const { url, calls } = await service(() => opened.then(() => ({})));
      const app = await queued(20, `\n      - { when: payload.n == 3, http: { url: "${url}" } }`);
      const worker = await serve({ cwd: app.folder, environment: app.environment });
      const copies = () => app.rows('select 1 from engine_queue_messages');
      await eventually(async () => expect(await copies()).toHaveLength(1));
      if (end === 'dies') {
        // The acknowledgement follows the copy.
        await new Promise((resolve) => setTimeout(resolve, 500));
        await worker.stop('SIGKILL');
        await app.work();
      }
      open();
      await eventually(async () =>
        expect([await app.seen(), await copies()]).toEqual([range(20), []]),
      );
      expect(calls).toHaveLength(end === 'dies' ? 2 : 1);
    },
  );

  test('one that kills the process is parked alone', { timeout: 240_000 }, async () => {
    const app = await queued(10, '\n      - { when: payload.n == 5, crash: {} }');
    const options = { cwd: app.folder, environment: app.environment };
    for (const _ of range(3))
      expect(await serve(options).then(({ exited }) => exited, String)).toMatch(/SIGKILL/);
    await serve(options);
    await eventually(async () => {
      expect([...new Set(await app.seen())]).toEqual([0, 1, 2, 3, 4, 6, 7, 8, 9]);
      expect(await app.rows('select 1 from engine_queue_messages')).toEqual([]);
    });
    expect(await app.deadLetters()).toMatchObject([{ code: 'crashed' }]);
  });

  test('a lost connection repeats no member, whether it had finished, failed or not begun', async () => {
    const { open, opened } = latch();
    const numbers = () => calls.map(({ body }) => Number(body));
    const { url, calls } = await service(async ({ body }) => {
      if (calls.length > 5) await opened;
      return { status: body === '2' ? 400 : 200 };
    });
    const app = await queued(20, `\n      - http: { url: "${url}", json: "\${{ payload.n }}" }`);
    const proxy = await startProxy(app.amqp);
    const files = project(`\n      - http: { url: "${url}", json: "\${{ payload.n }}" }`);
    files['flows/main.yaml'] = files['flows/main.yaml'].replace(
      'pack: true',
      'pack: true, concurrency: 3',
    );
    const { logs } = await start(files, {
      environment: { ...app.environment, AMQP_URL: proxy.url },
    });
    await eventually(() => expect(calls).toHaveLength(8));
    proxy.cut();
    await eventually(() =>
      expect(logs.map(({ message }) => message)).toContain('Lost the connection to the broker'),
    );
    open();
    await eventually(async () => expect((await app.seen()).length).toBeGreaterThanOrEqual(7));
    proxy.restore();
    await eventually(async () => {
      expect(await app.seen()).toEqual(range(20).filter((n) => n !== 2));
      expect(await app.engine.services.transport.state('orders')).toMatchObject({
        depth: 0,
        deadLetters: 1,
      });
    });
    expect(sorted(numbers())).toEqual(range(20));
  });

  test('one that the first release has given up becomes letters that can be replayed', async () => {
    const app = await queued(10);
    const { content, properties } = await withChannel(app.amqp, (channel) =>
      channel.get(`${app.prefix}orders.queue`, { noAck: true }),
    );
    const failure = {
      code: 'undecodable',
      error: 'The data is not in a known sealed format.',
      flow: 'work',
      failedAt: new Date().toISOString(),
    };
    await sendRaw(app.amqp, `${app.prefix}orders.dead-letter.queue`, [
      content,
      { ...properties, headers: { 'engine-failure': failure } },
    ]);
    await eventually(async () => expect(await app.deadLetters()).toHaveLength(10));
    await app.work();
    await command(['dlq', 'replay', '--error', 'undecodable'], {
      cwd: app.folder,
      environment: app.environment,
    });
    await eventually(async () => expect(await app.seen()).toEqual(range(10)));
  });

  test('one that is cut short is a dead letter, and stops nothing', async () => {
    const app = await queued(3);
    await sendRaw(app.amqp, `${app.prefix}orders.queue`, [
      Buffer.from('\x03\x00\x02[["a","b",99]]\n{}', 'latin1'),
      {},
    ]);
    await app.work();
    await eventually(async () =>
      expect([await app.seen(), await app.deadLetters()]).toMatchObject([
        range(3),
        [{ code: 'undecodable' }],
      ]),
    );
  });
});

test.each(['external: true', 'orderedBy: "${{ 1 }}"', 'amqp: { queue: theirs }'])(
  'a channel with `%s` cannot be packed',
  async (key) => {
    const files = project();
    files['flows/main.yaml'] = files['flows/main.yaml'].replace(
      'pack: true',
      () => `pack: true, ${key}`,
    );
    expect(await diagnose(files)).toMatchObject([{ code: 'conflicting-keys' }]);
  },
);
