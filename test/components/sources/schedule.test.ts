import { describe, expect, test } from 'vitest';
import { tickMessage } from '../../../engine/components/sources/schedule/ticks.ts';
import { compile, databases, diagnose, start } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { clock } from '../steps/flows.ts';

const HOUR = 3_600_000;
const print = '{ print: { text: "${{ payload.scheduledAt }}" } }';
const project = (schedule, steps = print) =>
  `flows:\n  tick:\n    from: { schedule: ${schedule} }\n    steps: [${steps}]`;
const again = ({ folder, environment }, options) => start({ folder }, { environment, ...options });
const shows = (read, expected) => eventually(() => expect(read()).toEqual(expected));

describe.each(databases)('schedule on $name', (backend) => {
  test('each tick runs in just one process', async () => {
    const { now, advance } = clock('2030-01-01T00:10:00Z');
    const first = await start(project('{ every: 1h }'), { backend, now });
    const second = await again(first, { now });
    const all = () => [...first.printed, ...second.printed].sort();
    advance(HOUR);
    await shows(all, ['2030-01-01T01:00:00.000Z']);
    advance(HOUR);
    await eventually(() => expect(all()).toContain('2030-01-01T02:00:00.000Z'));
    await Promise.all([first.engine.stop(), second.engine.stop()]);
    expect(all()).toHaveLength(2);
  });

  test('ticks missed while nothing ran are made up once', async () => {
    const { now, advance } = clock();
    const first = await start(project('{ every: 1h }'), { backend, now });
    await first.engine.stop();
    advance(5.5 * HOUR);
    const { printed } = await again(first, { now });
    await shows(() => printed, ['2030-01-01T01:00:00.000Z']);
    advance(HOUR);
    await shows(() => printed, ['2030-01-01T01:00:00.000Z', '2030-01-01T06:00:00.000Z']);
    expect(first.printed).toEqual([]);
  });

  test('runs never overlap, across processes either', async () => {
    let inside = 0;
    let most = 0;
    const api = await service(async () => {
      most = Math.max(most, ++inside);
      await new Promise((resolve) => setTimeout(resolve, 60));
      inside--;
    });
    const first = await start(project('{ every: 10ms }', `{ http: { url: "${api.url}" } }`), {
      backend,
    });
    await again(first);
    const before = api.calls.length;
    await eventually(() => expect(api.calls.length).toBeGreaterThan(before + 20));
    expect(most).toBe(1);
  });
});

test('a run that a stop cuts short runs again, with the same idempotency key', async () => {
  const { now, advance } = clock();
  const { opened, open } = latch();
  const api = await service(() => opened);
  const call = `{ http: { url: "${api.url}/\${{ idempotencyKey }}" } }`;
  const first = await start(project('{ every: 1h }', call), {
    now,
    environment: { ENGINE_DRAIN_TIMEOUT: '1s' },
  });
  advance(HOUR);
  await shows(() => api.calls.length, 1);
  await first.engine.stop();
  open();
  advance(60_000);
  await again(first, { now });
  await shows(api.paths, [api.calls[0].url, api.calls[0].url]);
});

test('a long run keeps its turn through a reload', async () => {
  const { now, advance } = clock();
  const { opened, open } = latch();
  const api = await service(() => opened);
  const call = `{ http: { url: "${api.url}", timeout: 5m } }`;
  const { engine, folder, environment, rows } = await start(project('{ every: 1h }', call), {
    now,
  });
  advance(HOUR);
  await shows(() => api.calls.length, 1);
  await engine.reload(await compile({ folder }, environment));
  const leaseEnd = async () => (await rows('select * from engine_claims'))[0].expires_at;
  const before = await leaseEnd();
  await eventually(async () => expect(await leaseEnd()).toBeGreaterThan(before));
  open();
  await engine.stop();
  expect(api.calls).toHaveLength(1);
});

test('when a clock that was ahead is put right, the schedule warns and goes on', async () => {
  const { now, advance } = clock();
  const { printed, logs } = await start(project('{ every: 1h }'), { now });
  advance(1000 * HOUR);
  await shows(() => printed.length, 1);
  advance(-1000 * HOUR);
  await shows(() => logs.filter(({ level }) => level === 'warn').map(({ flow }) => flow), ['tick']);
  advance(HOUR);
  await shows(() => printed.length, 2);
});

test('a clock that steps back a little runs no tick twice', async () => {
  const { now, advance } = clock();
  const first = await start(project('{ every: 1h }'), { now });
  advance(HOUR);
  await shows(() => first.printed.length, 1);
  await first.engine.stop();
  advance(-30_000);
  const { printed } = await again(first, { now });
  advance(HOUR + 30_000);
  await shows(() => printed, ['2030-01-01T02:00:00.000Z']);
});

test.each([
  ['{ cron: 30 2 * * * }', '2030-07-01T02:30:00.000Z'],
  ['{ cron: 30 2 * * *, timeZone: America/New_York }', '2030-07-01T06:30:00.000Z'],
  ['{ cron: "@daily" }', '2030-07-02T00:00:00.000Z'],
])('%s ticks at %s', async (schedule, expected) => {
  const { now, advance } = clock('2030-07-01T00:00:00Z');
  const { printed } = await start(project(schedule), { now });
  advance(24 * HOUR);
  await shows(() => printed, [expected]);
});

test('a time that the clocks pass twice ticks once', async () => {
  const { now, advance } = clock('2030-11-03T05:00:00Z');
  const schedule = '{ cron: 30 1 * * *, timeZone: America/New_York }';
  const { printed } = await start(project(schedule), { now });
  advance(0.75 * HOUR);
  await shows(() => printed, ['2030-11-03T05:30:00.000Z']);
  advance(26 * HOUR);
  await shows(() => printed, ['2030-11-03T05:30:00.000Z', '2030-11-04T06:30:00.000Z']);
});

test('a failure is logged, and the next tick still comes', async () => {
  const { logs } = await start(project('{ every: 20ms }', '{ fail: { reason: No luck. } }'));
  const errors = () => logs.filter(({ level }) => level === 'error');
  await eventually(() => expect(errors().length).toBeGreaterThan(1));
  expect(errors()[0]).toMatchObject({ flow: 'tick', step: 'fail', error: 'No luck.' });
});

test('a tick has a UUIDv7 that differs by time and by flow', () => {
  const ids = [tickMessage(0x7777_7777_7777, 'a'), tickMessage(1, 'a'), tickMessage(1, 'b')];
  for (const { id } of ids) expect(id).toMatch(/^\w{8}-\w{4}-7\w{3}-[89ab]\w{3}-\w{12}$/);
  expect(new Set(ids.map(({ id }) => id)).size).toBe(3);
});

test.each([
  ['{}', /One of `every`, `cron`/],
  ['{ every: 1h, cron: 0 * * * * }', /cannot be used with/],
  ['{ every: 1h, timeZone: Europe/Dublin }', /cannot be used with/],
  ['{ every: 0s }', /without a pause/],
  ['{ cron: 61 * * * * }', /not a cron pattern/],
  ['{ cron: "2040-01-01T10:00:00" }', /not a cron pattern/],
  ['{ cron: 0 0 31 2 * }', /matches no time/],
  ['{ cron: 0 0 * * *, timeZone: Dublin }', /not a time zone/],
])('%s is refused', async (schedule, message) => {
  expect(await diagnose(project(schedule))).toMatchObject([
    { message: expect.stringMatching(message) },
  ]);
});
