import { describe, expect, test } from 'vitest';
import { databases, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { clock, errorsIn, open, withSteps } from './flows.ts';

const project = (steps) => `
channels:
  in: { type: queue, retry: { attempts: 3, delay: 10ms } }
  groups: { type: queue, sealed: true }
${withSteps(steps, '    from: { channel: in }')}
  show:
    from: { channel: groups }
    steps: [{ print: { text: "\${{ payload }}" } }]`;
const aggregate = (options) =>
  `{ aggregate: { key: "\${{ payload[0] }}", value: "\${{ payload[1] }}", to: groups, ${options} } }`;
const groupsOf = (...engines) =>
  engines.flatMap(({ printed }) => printed.map((text) => JSON.parse(text)));
const gives = (running, expected) => eventually(() => expect(groupsOf(running)).toEqual(expected));

describe.each(databases)('aggregate on $name', (backend) => {
  test('groups by key, in order, and completes by count', async () => {
    const running = await open(project(`- ${aggregate('count: 2, timeout: 1h')}`), { backend });
    await running.main(['a', 1]);
    await Promise.all([2, 3, 4, 5].map((n) => running.main([n === 3 ? 'b' : 'a', n])));
    await gives(running, [
      { key: 'a', items: [1, 2], completedBy: 'count' },
      { key: 'a', items: [4, 5], completedBy: 'count' },
    ]);
    expect(await running.rows('select items from engine_groups')).toEqual([{ items: 1 }]);
  });

  test.each(['timeout: 50ms', 'count: 1, timeout: 1h'])(
    'with `%s`, groups that their channel cannot take become dead letters and hold up no other',
    async (options) => {
      const ordered = 'sealed: true, orderedBy: "${{ payload.items[0].account }}"';
      const running = await open(
        project(`- ${aggregate(options)}`).replace('sealed: true', () => ordered),
        { backend },
      );
      await Promise.all(Array.from({ length: 120 }, (_, n) => running.main([n, {}])));
      await running.main(['good', { account: 7 }]);
      await gives(running, [expect.objectContaining({ key: 'good' })]);
      const letters = await running.dead(120);
      expect(letters[0]).toMatchObject({ channel: 'groups', code: 'expression' });
      await running.services.transport.deadLetters.replay({});
      await eventually(() => expect(groupsOf(running)).toHaveLength(121));
    },
  );

  test('a group that cannot be unsealed is set aside, and holds up no other', async () => {
    const { now, advance } = clock();
    const running = await open(project(`- ${aggregate('timeout: 1h')}`), { backend, now });
    await Promise.all(Array.from({ length: 120 }, (_, n) => running.main([n, n])));
    await running.rows('update engine_group_items set body = substr(body, 1, 40)');
    advance(1);
    await running.main(['good', 1]);
    advance(3_600_000);
    await gives(running, [expect.objectContaining({ key: 'good' })]);
    expect(await running.rows('select 1 from engine_groups')).toHaveLength(120);
    expect(running.logs).toContainEqual(
      expect.objectContaining({ level: 'error', code: 'undecodable' }),
    );
  });

  test('a group is sealed, survives a restart, and completes by timeout', async () => {
    const { now, advance } = clock();
    const first = await open(project(`- ${aggregate('timeout: 1h')}`), { backend, now });
    await first.main(['private-key', 'private-value']);
    for (const table of ['engine_groups', 'engine_group_items', 'engine_claims']) {
      const [row] = await first.rows(`select * from ${table}`);
      expect(Object.values(row).join()).not.toContain('private');
    }
    await first.engine.stop();
    const second = await open(first, { environment: first.environment, now });
    advance(3_599_000);
    await second.main(['private-key', 2]);
    advance(1000);
    await gives(second, [
      { key: 'private-key', items: ['private-value', 2], completedBy: 'timeout' },
    ]);
    expect(await second.rows('select * from engine_group_items')).toEqual([]);
  });

  test('a message that comes again is added once, even after its group has gone', async () => {
    const running = await open(
      project(`
- split:
- ${aggregate('count: 2, timeout: 1h')}
- { when: attempt == 1, fail: { reason: Not yet., transient: true } }`),
      { backend },
    );
    await running.put([1, 2, 3].map((n) => ['a', n]));
    await running.handled(1);
    await running.put([['a', 4]]);
    await gives(running, [
      { key: 'a', items: [1, 2], completedBy: 'count' },
      { key: 'a', items: [3, 4], completedBy: 'count' },
    ]);
  });

  test('a rollback takes the item back', async () => {
    const steps = `[${aggregate('count: 2, timeout: 1h')}, { when: "payload[1] == 2", fail: { reason: No. } }]`;
    const running = await open(project(`- transaction: { steps: ${steps} }`), { backend });
    await Promise.allSettled([1, 2, 3].map((n) => running.main(['a', n])));
    await gives(running, [{ key: 'a', items: [1, 3], completedBy: 'count' }]);
  });
});

test.each(transports)('two processes on $name lose and repeat no item', async (backend) => {
  const first = await open(project(`- ${aggregate('count: 7, timeout: 100ms')}`), { backend });
  const second = await open(first, { environment: first.environment });
  const numbers = Array.from({ length: 300 }, (_, n) => n);
  await Promise.all(
    [0, 1, 2, 3, 4, 5].map(async (lane) => {
      for (const n of numbers.slice(lane * 50, lane * 50 + 50)) {
        await [first, second][lane % 2].main([n % 4, n]);
      }
    }),
  );
  await eventually(() => {
    const items = groupsOf(first, second).flatMap((group) => group.items);
    expect(items.sort((a, b) => a - b)).toEqual(numbers);
  });
  for (const { key, items } of groupsOf(first, second)) {
    expect(items.length <= 7 && items.every((n) => n % 4 === key)).toBe(true);
  }
});

test('the count can come from the message', async () => {
  const running = await open(project(`- ${aggregate('count: "${{ payload[2] }}", timeout: 1h')}`));
  expect((await running.failure(['a', 0, 'many'])).code).toBe('mapping');
  for (const n of [1, 2, 3]) await running.main(['a', n, 3]);
  await gives(running, [{ key: 'a', items: [1, 2, 3], completedBy: 'count' }]);
});

test('a group never outgrows a queued message', async () => {
  const running = await open(project(`- ${aggregate('timeout: 1h')}`));
  const mebibytes = (count) => 'x'.repeat(count * 2 ** 20);
  expect((await running.failure(['a', mebibytes(9)])).code).toBe('too-large');
  for (const _ of [1, 2]) await running.main(['a', mebibytes(5)]);
  await eventually(() => expect(running.printed).toHaveLength(1));
  const [{ items, completedBy }] = groupsOf(running);
  expect([items.length, completedBy]).toEqual([1, 'size']);
});

test('a count that cannot be one is refused before it runs', async () => {
  expect(await errorsIn('- aggregate: { count: 0, timeout: 1h, to: a }')).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining('above zero') }),
  );
});
