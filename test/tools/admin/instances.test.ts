import { describe, expect, test } from 'vitest';
import { scrape, startWithAdmin } from '../../support/admin.ts';
import { projectOf, startDurable } from '../../support/durable.ts';
import { compile, start, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

const steps = [
  'when: payload.order == 0, fail: { reason: No. }',
  'name: payment, wait: { event: paid, timeout: 3d }',
];
const open = (flow, status) => `engine_instances_open{flow="${flow}",status="${status}"}`;
const queue = (name) => `engine_queue_${name}{channel="work:instances"}`;

describe.each(transports)('the metrics of instances on $name', (backend) => {
  test('count the open ones, and take no timer for a message that has waited', async () => {
    const { post, adminUrl } = await startWithAdmin(projectOf(steps), { backend });
    expect(await scrape(adminUrl)).toMatchObject({ [open('work', 'failed')]: 0 });
    for (const order of [0, 1, 2, 3]) await post('/start', { order });
    await post('/signal', { order: 3, event: 'paid' });
    await eventually(async () =>
      expect(await scrape(adminUrl)).toMatchObject({
        [open('work', 'running')]: 0,
        [open('work', 'waiting')]: 2,
        [open('work', 'failed')]: 1,
        [queue('readable')]: 1,
        [queue('depth')]: 2,
        [queue('oldest_age_seconds')]: 0,
        [queue('dead_letters')]: 1,
      }),
    );
  });

  test('count many of them, of several versions of a flow that is gone', async () => {
    const { rows, adminUrl } = await startWithAdmin(projectOf(steps), { backend });
    await rows(`
      insert into engine_instances
        (id, flow, key, open, message_id, started_at, version, revision, status, since, summary)
      with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 12000)
      select 'i' || n, 'gone', 'k' || n, case when n > 1000 then 1 end, 'm', 0, n % 3, 0,
        case when n <= 1000 then 'done' when n <= 1500 then 'failed' else 'waiting' end, 0, '{}'
      from numbers`);
    await eventually(async () =>
      expect(await scrape(adminUrl)).toMatchObject({
        [open('gone', 'waiting')]: 10_500,
        [open('gone', 'failed')]: 500,
      }),
    );
  });
});

describe('the warning of instances that nothing runs', () => {
  const isWarning = ({ message }) => message.startsWith('Open instances stand still');
  const other = 'other: { from: { start: {} }, steps: [] }';

  test.each([
    ['gone', ''],
    ['switched off', 'work: { when: false, from: { channel: orders }, durable: true, steps: [] }'],
    ['no longer durable', 'work: { from: { channel: orders }, steps: [] }'],
  ])('says that their flow is %s, and how many they are', async (state, work) => {
    const { begin, reaches, engine, environment, logs, instances } = await startDurable(steps);
    for (const order of [1, 2]) await begin({ order });
    await eventually(async () => expect(await instances()).toHaveLength(2));
    await reaches('waiting');
    const next = `${work ? 'channels: { orders: { type: queue } }' : ''}\nflows: { ${other}, ${work} }`;
    await engine.reload(await compile(next, environment));
    await eventually(() =>
      expect(logs.filter(isWarning)).toMatchObject([
        { level: 'warn', flow: 'work', count: 2, message: expect.stringContaining(state) },
      ]),
    );
  });

  test('is not given by a process that leaves the flow to others', async () => {
    const { begin, reaches, folder, environment, rows } = await startDurable(steps);
    await begin();
    await reaches('waiting');
    await rows(`
      insert into engine_instances
        (id, flow, key, open, message_id, started_at, version, revision, status, since, summary)
      values ('i', 'zed', 'k', 1, 'm', 0, 1, 0, 'waiting', 0, '{}')`);
    const { logs } = await start({ folder }, { environment, only: ['accept'] });
    // Flows are inspected in the order of their names, so `work` has been by the time of `zed`.
    await eventually(() => expect(logs.filter(isWarning)).toMatchObject([{ flow: 'zed' }]));
  });
});
