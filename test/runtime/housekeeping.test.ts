import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { start, transports } from '../support/engine.ts';
import { eventually } from '../support/services.ts';
import { payloadOf, placeDaysAgo } from '../support/transport.ts';
import { record, shop } from './project.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

async function bury({ engine }, ...ages) {
  for (const days of ages) await placeDaysAgo(engine.services, 'orders', days);
}

const ages = async (engine) =>
  (await engine.deadLetters()).map(({ envelope }) => payloadOf(envelope));
const inspected = ({ engine }) =>
  eventually(() => expect(engine.services.meters.gauges.size).toBeGreaterThan(0));
const logged = (engine, fields) =>
  eventually(() => expect(engine.logs).toContainEqual(expect.objectContaining(fields)));

describe.each(transports)('housekeeping on $name', (backend) => {
  test('sealed dead letters expire after 14 days, with a warning and a metric first', async () => {
    const first = await start(shop('sealed: true', record), { backend });
    await inspected(first);
    await bury(first, 15, 12, 1);
    await first.engine.stop();

    const engine = await start(first, { environment: first.environment });
    const warning = { level: 'warn', channel: 'orders', count: 1 };
    await logged(engine, { ...warning, message: 'Dead letters have expired' });
    await logged(engine, {
      ...warning,
      message: 'Dead letters will expire unless they are replayed',
    });
    expect(await ages(engine)).toEqual([12, 1]);
    const { gauges, counters } = engine.engine.services.meters;
    const series = (name) =>
      expect.objectContaining({ name, labels: { channel: 'orders' }, value: 1 });
    expect([...gauges.values()]).toContainEqual(series('dead_letters_expiring'));
    expect([...counters.values()]).toContainEqual(series('dead_letters_expired'));
  });

  test('it looks again every hour, and `keepDeadLetters` sets the life', async () => {
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    const engine = await start(shop('keepDeadLetters: 2d', record), { backend });
    await inspected(engine);
    await bury(engine, 3, 1);
    // A chore is passed over while its run at start-up is still under way.
    await eventually(async () => {
      for (const [endPause, pause] of timers.mock.calls) if (pause === HOUR) endPause();
      expect(await ages(engine)).toEqual([1]);
    });
  });

  test('sealed messages of a channel that has left become dead letters, but not those with a reader', async () => {
    const first = await start(shop('sealed: true', record), {
      backend,
      only: ['accept'],
      now: () => Date.now() - 15 * DAY,
    });
    await inspected(first);
    await first.post('/orders', { n: 1 });
    await first.rows(`update engine_queue_messages set due_at = due_at - ${15 * DAY}`);
    await first.engine.stop();

    const { environment } = first;
    const second = await start(first, { environment, only: ['accept'] });
    await inspected(second);
    await second.engine.stop();
    const idle = await start('flows: { idle: { from: { start: {} }, steps: [] } }', {
      environment,
    });
    await logged(idle, { message: 'Messages that nothing reads went to dead letters', count: 1 });
    expect(await idle.deadLetters()).toMatchObject([{ channel: 'orders', code: 'unread' }]);
  });

  test('the letters of a channel that has left the project expire too', async () => {
    const first = await start(shop('sealed: true', record), { backend });
    await inspected(first);
    await bury(first, 15, 1);
    await first.engine.stop();
    const engine = await start('flows: { idle: { from: { start: {} }, steps: [] } }', {
      environment: first.environment,
    });
    await eventually(async () => expect(await ages(engine)).toEqual([1]));
  });
});

test('messages that nobody reads are kept, and reported', async () => {
  const first = await start(shop('sealed: true', record), { only: ['accept'] });
  await first.post('/orders', { n: 1 });
  await first.rows(`update engine_queue_messages set due_at = due_at - ${2 * DAY}`);
  await first.engine.stop();
  const engine = await start(first, { environment: first.environment, only: ['accept'] });
  const message = 'Messages have waited for a reader for over a day';
  await logged(engine, { message, channel: 'orders', count: 1 });
});
