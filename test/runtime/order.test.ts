import { describe, expect, test } from 'vitest';
import { backends, compile, start } from '../support/engine.ts';
import { service } from '../support/service.ts';
import { eventually } from '../support/services.ts';

const YEAR = 365 * 86_400_000;
const ORDERED = 'orderedBy: "${{ payload.key }}",';

const project = ({ url }, channel = ORDERED) => `
channels:
  work: { type: queue, ${channel} retry: { attempts: 20, delay: 20ms, factor: 1 } }
flows:
  send: { steps: [send: { to: work }] }
  later: { steps: [send: { to: work, delay: "\${{ payload.delay }}" }] }
  at: { steps: [send: { to: work, at: "\${{ payload.at }}" }] }
  staged:
    steps:
      - transaction:
          steps:
            - send: { to: work, delay: "\${{ coalesce(payload.delay, '0s') }}" }
            - { when: has(payload.undo), fail: { reason: No. } }
  handle:
    from: { channel: work }
    steps: [http: { url: "${url}", json: "\${{ payload }}", circuitBreaker: { failures: 0 } }]`;

const seen = ({ calls }) => calls.map(({ body }) => JSON.parse(body).n);
const depthOf = async ({ engine }) => (await engine.services.transport.state('work')).depth;

describe.each(Object.values(backends).filter(({ available }) => available))(
  'on $name',
  (backend) => {
    test('each key is handled one at a time and in order, through retries and across engines', async () => {
      const [done, busy] = [{}, new Set()];
      let overlaps = 0;
      const api = await service(async ({ body }) => {
        const { key, n } = JSON.parse(body);
        if (busy.has(key)) overlaps++;
        busy.add(key);
        await new Promise(setImmediate);
        busy.delete(key);
        if (api.calls.length % 7 === 0) return { status: 503 };
        done[key] = [...(done[key] ?? []), n];
      });
      const first = await start(project(api), { backend });
      const engines = [first, await start(first, first)];
      const [keys, numbers] = [[...'abcdefgh'], [...Array(12).keys()]];
      await Promise.all(
        keys.map(async (key) => {
          for (const n of numbers) await engines[n % 2].run(n % 3 ? 'send' : 'staged', { key, n });
        }),
      );
      await eventually(() => expect(Object.values(done).flat()).toHaveLength(96));
      expect(done).toEqual(Object.fromEntries(keys.map((key) => [key, numbers])));
      expect(overlaps).toBe(0);
    });

    test('a waiting key holds up no other, a dead letter frees its key, and a replay joins the end', async () => {
      const statuses = { 1: 503 };
      const api = await service(({ body }) => ({ status: statuses[JSON.parse(body).n] }));
      const app = await start(project(api).replace('attempts: 20', 'attempts: 5000'), { backend });
      for (const [key, n] of [
        [7, 1],
        ['7', 2],
        ['b', 3],
        [null, 4],
      ])
        await app.run('send', { key, n });
      await eventually(() => expect(new Set(seen(api))).toEqual(new Set([1, 3, 4])));
      Object.assign(statuses, { 1: 400, 2: 503 });
      await eventually(() => expect(seen(api)).toContain(2));

      statuses[1] = 200;
      const before = api.calls.length;
      await app.engine.services.transport.deadLetters.replay({});
      await eventually(() => expect(api.calls.length).toBeGreaterThan(before + 3));
      expect(seen(api).slice(before)).not.toContain(1);
      statuses[2] = 200;
      await eventually(() => expect(seen(api).slice(-2)).toEqual([2, 1]));
    });

    test.each([
      ['', ORDERED],
      [ORDERED, ''],
    ])('what waits is not lost when %j becomes %j', async (from, to) => {
      const api = await service();
      const first = await start(project(api, from), { backend, only: [] });
      for (const n of [1, 2, 3]) await first.run('send', { key: 'a', n });
      expect(await depthOf(first)).toBeGreaterThan(0);
      await first.engine.reload(await compile(project(api, to), first.environment));
      await first.engine.stop();
      await start(project(api, to), first);
      await eventually(() => expect(seen(api).sort()).toEqual([1, 2, 3]));
    });

    test('a message is held back for its time, even two years, and only if its transaction commits', async () => {
      const times = [];
      const api = await service(() => void times.push(Date.now()));
      const app = await start(project(api, ''), { backend });
      const sent = Date.now();
      await app.run('later', { n: 1, delay: '730d' });
      await app.run('staged', { n: 2, delay: '300ms' });
      await expect(app.run('staged', { n: 3, delay: '1ms', undo: true })).rejects.toThrow('No.');
      await app.run('at', { n: 4, at: '2020-01-01T00:00:00+02:00' });
      await app.run('later', { n: 5, delay: '-3s' });
      for (const [flow, bad] of [
        ['later', { delay: 5 }],
        ['at', { at: '03/04/2027' }],
      ]) {
        await expect(app.run(flow, bad)).rejects.toMatchObject({ code: 'mapping' });
      }
      await eventually(() => expect(seen(api).sort()).toEqual([2, 4, 5]));
      expect(times[seen(api).indexOf(2)] - sent).toBeGreaterThanOrEqual(300);
      await eventually(async () => expect(await depthOf(app)).toBe(1));

      await app.rows(`update engine_queue_messages set due_at = due_at - ${2 * YEAR}`);
      await eventually(() => expect(seen(api)).toContain(1));
    });
  },
);
