import { describe, expect, test } from 'vitest';
import { call, list, startDurable } from '../../support/durable.ts';
import { databases } from '../../support/engine.ts';
import { latch } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const got = call('got', 'json: { got: "${{ vars.got }}" }').replace('name: got, ', '');
const waitFor = (options) => `wait: { ${options}, into: vars.got }`;
const received = (app) => app.bodies('got').map((body) => body.got);
const kept = (app) => app.rows('select event from engine_signals order by seq');

describe.each(databases)('on $name', (backend) => {
  test('signals that come before their instance or their wait are taken once, in order', async () => {
    const round = list(waitFor('event: [a, b]'), got);
    const app = await startDurable(
      ['wait: { event: go }', `repeat: { steps: ${round}, until: vars.got.value == 4 }`],
      { backend },
    );
    await app.signal('b', 1);
    await app.signal('a', 2);
    await app.begin();
    await app.reaches('waiting');
    await app.signal('b', 3);
    await app.signal('a', 4);
    await app.signal('a', 5);
    await app.signal('go');
    await app.reaches('done');
    expect(received(app).map(({ event, value }) => event + value)).toEqual([
      'b1',
      'a2',
      'b3',
      'a4',
    ]);
    // The one that was never taken has ended with the instance.
    expect([await kept(app), app.counted('instances_dropped_signals')]).toEqual([[], 1]);
  });

  test('a wait for several events leaves nothing behind, not even its timer', async () => {
    const app = await startDurable([waitFor('event: [paid, declined], timeout: 3d'), got], {
      backend,
    });
    await app.begin();
    await app.reaches('waiting');
    await app.signal('declined', { big: '9007199254740993' });
    await app.reaches('done');
    expect(received(app)).toEqual([{ event: 'declined', value: { big: '9007199254740993' } }]);
    await eventually(async () =>
      expect(await app.rows('select * from engine_queue_messages')).toEqual([]),
    );
  });

  test('a signal for an instance that has ended is dropped, and never reaches the next', async () => {
    const app = await startDurable([waitFor('event: go, timeout: 0s'), got], { backend });
    await app.begin();
    await app.reaches('done');
    await app.signal('go');
    await app.cancel();
    expect([await kept(app), app.counted('instances_dropped_signals')]).toEqual([[], 2]);
    await app.begin();
    await eventually(() => expect(received(app)).toEqual([null, null]));
  });

  test('no signal is missed that is sent just as its instance begins or falls asleep', async () => {
    const one = await startDurable(['wait: { event: a }', 'wait: { event: b }', call('end')], {
      backend,
    });
    const two = await one.another();
    await Promise.all(
      Array.from({ length: 60 }, async (_, order) => {
        await Promise.all([one.begin({ order }), two.signal('a', null, order)]);
        await one.signal('b', null, order);
      }),
    );
    await eventually(() =>
      expect(new Set(one.bodies('end').map(({ order }) => order)).size).toBe(60),
    );
    expect(one.calls()).toHaveLength(60);
  });

  test('of a signal and a timeout that come together, exactly one wins', async () => {
    const second = `when: vars.got == null, ${waitFor('event: go')}`;
    const steps = [
      waitFor('event: go, timeout: 60ms'),
      got,
      second,
      call('end', 'json: "${{ vars.got.value }}"'),
    ];
    const app = await startDurable(steps, { backend });
    await Promise.all(
      Array.from({ length: 40 }, async (_, order) => {
        await app.begin({ order });
        await new Promise((resolve) => setTimeout(resolve, order * 6));
        await app.signal('go', order, order);
      }),
    );
    await eventually(() =>
      expect(app.bodies('end').sort((a, b) => a - b)).toEqual([...Array(40).keys()]),
    );
    expect(received(app)).toHaveLength(40);
  });

  test('a signal commits with its transaction, and counts once when its step is repeated', async () => {
    const signal = (value) =>
      `signal: { flow: work, key: "\${{ 1 }}", event: go, value: ${value} }`;
    const flows = `
  rolled-back:
    from: { http: { method: POST, path: /rolled-back } }
    steps: [{ transaction: { steps: ${list(signal('never'), 'fail: { reason: No. }')} } }]
  repeated:
    from: { http: { method: POST, path: /repeated } }
    steps:
      - retry: { attempts: 3, delay: 1ms }
        if: "true"
        then: ${list(signal('once'), 'fail: { reason: Again., transient: true }')}`;
    const app = await startDurable(
      [waitFor('event: go'), got, waitFor('event: go, timeout: 0s'), got],
      { backend, flows },
    );
    await app.post('/rolled-back', {});
    await app.post('/repeated', {});
    expect(await kept(app)).toHaveLength(1);
    await app.begin();
    await app.reaches('done');
    expect(received(app)).toEqual([{ event: 'go', value: 'once' }, null]);
  });

  test('a timer is one row that is due at its time, and survives a restart', async () => {
    const app = await startDurable(['wait: { until: "${{ payload.at }}" }', call('rang')], {
      backend,
    });
    const at = Date.now() + 3 * 86_400_000;
    await app.begin({ order: 1, at: new Date(at).toISOString() });
    await app.reaches('waiting');
    await eventually(async () => {
      const [row, ...others] = await app.rows('select due_at, owner from engine_queue_messages');
      expect([row.owner, others, Math.round((row.due_at - at) / 60_000) + 0]).toEqual([
        null,
        [],
        0,
      ]);
    });
    const soon = Date.now() + 500;
    await app.begin({ order: 2, at: new Date(soon).toISOString() });
    await app.engine.stop();
    const { since } = await (await app.another()).reaches('done');
    expect(since).toBeGreaterThanOrEqual(soon);
    expect(app.bodies('rang')).toMatchObject([{ order: 2 }]);
  });
});

test('an early signal is kept for 14 days unless its step says otherwise', async () => {
  let ahead = 0;
  const flows = `
  brief:
    from: { http: { method: POST, path: /brief } }
    steps: [{ signal: { flow: work, key: "\${{ 3 }}", event: go, keep: 1h } }]`;
  const app = await startDurable([waitFor('event: go, timeout: 0s'), got], {
    flows,
    now: () => Date.now() + ahead,
  });
  await Promise.all([
    app.signal('go', 'kept', 1),
    app.signal('go', 'old', 2),
    app.post('/brief', {}),
  ]);
  for (const [order, days] of [
    [3, 1],
    [1, 13],
    [2, 15],
  ]) {
    ahead = days * 86_400_000;
    await app.begin({ order });
    await eventually(async () =>
      expect((await app.instances()).at(-1)).toMatchObject({
        status: 'done',
        since: expect.toSatisfy((since) => since > Date.now() + ahead - 3_600_000),
      }),
    );
  }
  expect(received(app)).toEqual([null, { event: 'go', value: 'kept' }, null]);
});

test('a signal that was sent after the deadline loses, however late the engine looks', async () => {
  let ahead = 0;
  const app = await startDurable([waitFor('event: go, timeout: 1h'), got], {
    now: () => Date.now() + ahead,
  });
  await app.begin();
  await app.reaches('waiting');
  ahead = 7_200_000;
  await app.signal('go');
  await app.reaches('done');
  expect(received(app)).toEqual([null]);
});

test('a branch gets its timer and its signal while another is in a slow call', async () => {
  const held = latch();
  const branches = `{ slow: ${list(call('slow'))}, timed: ${list('wait: { for: 50ms }', call('rang'), 'wait: { event: go }', call('heard'))} }`;
  const app = await startDurable([`parallel: { branches: ${branches} }`], {
    answer: ({ url }) => (url === '/slow' ? held.opened : {}),
  });
  await app.begin();
  await eventually(() => expect(app.calls()).toContain('rang'));
  await app.signal('go');
  await eventually(() => expect(app.calls()).toContain('heard'));
  held.open();
  await app.reaches('done');
  expect(app.calls().sort()).toEqual(['heard', 'rang', 'slow']);
});

test('two branches that wait for one event take one signal each', async () => {
  const branch = list(waitFor('event: go'), got);
  const app = await startDurable([`parallel: { branches: { a: ${branch}, b: ${branch} } }`]);
  await app.signal('go', 1);
  await app.begin();
  await eventually(() => expect(received(app)).toHaveLength(1));
  await app.reaches('waiting');
  await app.signal('go', 2);
  await app.reaches('done');
  expect(received(app).map(({ value }) => value)).toEqual([1, 2]);
});
