import { describe, expect, test } from 'vitest';
import { deadLetterRoutes } from '../../../engine/tools/admin/console/dead-letters/dead-letters.ts';
import { instanceRoutes } from '../../../engine/tools/admin/console/instances/instances.ts';
import { startWithAdmin } from '../../support/admin.ts';
import { inspect, launchBrowser, openPage } from '../../support/browser.ts';
import { command } from '../../support/command.ts';
import { consoleClient } from '../../support/console-client.ts';
import { call, projectOf, undoable } from '../../support/durable.ts';
import { compile, start, transports } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';

const payment = 'name: payment, wait: { event: [paid, declined], timeout: 3d, into: vars.got }';
const saga = [
  call('screen'),
  undoable('reserve'),
  payment,
  call('ship', 'json: "${{ vars.got }}"'),
];

/** The stand-in refuses to screen an order whose key is in `refused`. */
async function openShop(steps = saga, options = {}) {
  const refused = new Set(['bad']);
  const api = await service(({ url, body }) =>
    url === '/screen' && refused.has(JSON.parse(body).order) ? { status: 422 } : {},
  );
  const environment = { API: api.url };
  const running = await startWithAdmin(projectOf(steps), { ...options, environment });
  const statusOf = async (id) =>
    (await running.rows(`select status from engine_instances where id = '${id}'`))[0].status;
  const reaches = (id, status) => eventually(async () => expect(await statusOf(id)).toBe(status));

  /** Begins an instance, and gives its id once it has this status. */
  async function begin(order, status = 'waiting') {
    const all = async () =>
      (await running.rows('select id from engine_instances')).map(({ id }) => id);
    const earlier = await all();
    await running.post('/start', { order, note: 'confidential' });
    const id = await eventually(async () => {
      const added = (await all()).filter((each) => !earlier.includes(each));
      expect(added).toHaveLength(1);
      return added[0];
    });
    await reaches(id, status);
    return id;
  }

  async function audited() {
    const place = { cwd: running.folder, environment: running.environment };
    const lines = (await command(['audit', 'export'], place)).stdout.split('\n').filter(Boolean);
    return lines.map((line) => JSON.parse(line)).map(({ action, details }) => [action, details]);
  }

  return { ...running, ...consoleClient(running), api, refused, begin, reaches, audited };
}

describe.each(transports)('the pages of instances on $name', (backend) => {
  test('count, find and signal, and keep keys and values out of every log', async () => {
    const { open, begin, reaches, api, audited, logs } = await openShop(saga, { backend });
    const id = await begin('private-key');
    await begin('other');
    const failed = await begin('bad', 'failed');

    const all = await eventually(async () => {
      const page = await open('instances');
      expect(page.text).toMatch(/work 3 open instances .* screen001 payment020/);
      return page;
    });
    expect((await all.follow('2 waiting at payment')).ids).toHaveLength(2);
    expect((await open('instances?flow=work&status=failed')).ids).toEqual([failed]);
    const found = await open('instances?key=private-key');
    expect(found.ids).toEqual([id]);

    const one = await found.follow(id);
    expect(one.text).toMatch(/reserve finished .*payment waits for paid or declined, until \d{4}-/);
    expect(one.html).not.toMatch(/confidential|private-key/);
    const form = await one.follow('Send a signal…');
    const wrong = await form.submit('Send the signal', { event: 'paid', value: '{secretly' });
    expect(wrong).toMatchObject({ status: 400, html: expect.stringContaining('>{secretly<') });
    const click = () => wrong.submit('Send the signal', { event: 'paid', value: '"secretly"' });
    for (const { text } of await Promise.all([click(), click()]))
      expect(text).toContain('Sent paid. The instance was waiting for it at payment.');
    await reaches(id, 'done');
    expect(JSON.parse(api.calls.at(-1).body)).toEqual({ event: 'paid', value: 'secretly' });

    expect(await audited()).toEqual(
      Array(2).fill(['console/instance-signal', { id, event: 'paid' }]),
    );
    expect(JSON.stringify(logs)).not.toMatch(/secretly|private-key/);
  });

  test('find the rare ones among thousands, page by page', async () => {
    const { open, rows, begin } = await openShop(saga, { backend });
    await begin('of the next flow');
    await rows(`
      insert into engine_instances
        (id, flow, key, open, message_id, started_at, version, revision, status, step, since, summary)
      with recursive numbers (n) as (select 10000 union all select n + 1 from numbers where n < 15999)
      select 'i' || n, 'gone', 'k' || n, 1, 'm', 0, 1, 0,
        case when n % 100 = 99 then 'failed' else 'waiting' end, 'old', 0, '{}' from numbers`);
    const first = await open('instances?flow=gone&status=failed');
    expect(first.text).toMatch(/not an active durable flow here.* old05,94060 Counted/);
    const second = await first.follow('Next');
    const ids = Array.from({ length: 60 }, (_, n) => `i${10099 + 100 * n}`);
    expect([...first.ids, ...second.ids]).toEqual(ids);
    expect(second.text).not.toContain('Next');
    expect((await open('instance?id=%00')).status).toBe(404);
  });
});

test('a cancellation is confirmed, and another process acts on it', async () => {
  const { begin, api, engine, folder, environment } = await openShop();
  const id = await begin('a');
  await engine.stop();
  const watcher = await startWithAdmin({ folder }, { environment, only: ['accept'] });
  const confirmation = await consoleClient(watcher).open(`instance-cancel?id=${id}`);
  expect(confirmation.text).toContain('undoes the finished steps. 1 finished step would have');
  const { text } = await confirmation.submit('Yes, cancel it');
  expect(text).toMatch(/Sent the cancellation\..* The instance has yet to act on it\./);
  expect(text).not.toContain('Cancel…');

  await start({ folder }, { environment });
  await eventually(() => expect(api.paths().at(-1)).toBe('/un-reserve'));
});

test('a failed instance shows its cause and is replayed, and after a purge only cancelled', async () => {
  const { open, begin, reaches, refused, engine } = await openShop();
  refused.add('worse');
  const [id, other] = [await begin('bad', 'failed'), await begin('worse', 'failed')];
  const list = await (await open('dead-letters')).follow('Show the failed instances');
  const page = await list.follow(id);
  expect(page.text).toMatch(/Why it failed http-status The answer was 422 .*screen failed/);
  refused.clear();
  const replayed = await (await page.follow('Replay…')).submit('Yes, replay it');
  expect(replayed.text).toContain(`Instance${id} Replayed 1 message.`);
  await reaches(id, 'waiting');

  await engine.services.transport.deadLetters.purge({});
  const purged = await open(`instance?id=${other}`);
  expect(purged.text).toContain('so it can only be cancelled');
  expect(purged.text).not.toContain('Replay…');
  const confirmation = await purged.follow('Cancel…');
  expect(confirmation.text).toContain('takes it that the failed step did not happen');
  await confirmation.submit('Yes, cancel it');
  await reaches(other, 'cancelled');
});

test('mistakes and stale forms are refused, and send nothing', async () => {
  const { open, send, begin, reaches, post, rows } = await openShop([
    payment,
    'fail: { reason: No. }',
  ]);
  const [id, ended] = [await begin('a'), await begin('b')];
  const [stale, late] = [
    await open(`instance-cancel?id=${id}`),
    await open(`instance-cancel?id=${ended}`),
  ];
  await post('/signal', { order: 'a', event: 'paid' });
  await post('/cancel', { order: 'b' });
  await reaches(id, 'failed');
  await reaches(ended, 'cancelled');
  for (const [page, status, text] of [
    [await stale.submit('Yes, cancel it'), 409, 'has failed since that page was drawn'],
    [await late.submit('Yes, cancel it'), 409, 'has ended as cancelled, so nothing was sent'],
    [await send('instance-signal', { id, event: 'payd' }), 409, 'Did you mean paid?'],
    [await send('instance-signal', { id }), 400, 'Name an event.'],
    [await open('instance?id=unknown'), 404, 'There is no instance with this id.'],
    [await open('instances?status=open'), 400, 'running, waiting, failed'],
    [await open('instances?flow=wrok'), 200, 'Did you mean work?'],
  ]) {
    expect(page).toMatchObject({ status, text: expect.stringContaining(text) });
  }
  expect(await rows('select * from engine_signals')).toEqual([]);
});

test('a viewer is offered no action', async () => {
  const { begin, engine } = await openShop();
  const fields = new URLSearchParams({ id: await begin('bad', 'failed') });
  const pages = [...deadLetterRoutes(), ...instanceRoutes()].filter(
    ({ method, path }) => method === 'GET' && /^\/(dead-letters|instance(-\w+)?)$/.test(path),
  );
  expect(pages).toHaveLength(5);
  for (const { answer } of pages) {
    async function offersAction(role) {
      const context = { ...engine, fields, user: { member: { role } }, queues: () => new Map() };
      return /method="post"|href="instance-/.test((await answer(context)).body.text);
    }
    expect([await offersAction('viewer'), await offersAction('operator')]).toEqual([false, true]);
  }
});

test('an event that a message has named is offered as text, until its flow is gone', async () => {
  const { open, begin, engine, environment } = await openShop([
    'name: ask, wait: { event: "ok-${{ payload.order }}" }',
  ]);
  const id = await begin('<b>');
  const { html, text } = await open(`instance-signal?id=${id}`);
  expect(text).toContain('ok-<b> (it waits for this now)');
  expect(html).toContain('<input name="event" list="events" value="ok-&#60;b&#62;"');

  await engine.reload(await compile('flows: { other: { steps: [] } }', environment));
  const stranded = await open(`instance?id=${id}`);
  expect(stranded.text).toContain('work is not an active durable flow here');
  expect(stranded.text).not.toContain('Send a signal');
});

test.runIf(services.chromium)(
  'an instance is found, signalled and followed in Chromium',
  async () => {
    const { begin, adminUrl, bearer } = await openShop();
    const id = await begin('a');
    await begin('b');
    const failed = await begin('bad', 'failed');
    const { page, problems } = await openPage(await launchBrowser(), { extraHTTPHeaders: bearer });
    await page.goto(`${adminUrl}/instance?id=${failed}`);
    await inspect(page, 'instance-failed');
    await page.goto(`${adminUrl}/instances`);
    await inspect(page, 'instances');

    await page.getByLabel('Key').fill('a');
    await page.getByRole('button', { name: 'Find' }).click();
    await page.waitForURL(/key=a/);
    await page.getByRole('link', { name: id }).click();
    await page.getByRole('heading', { name: 'Its way' }).waitFor();
    await inspect(page, 'instance-waiting');
    await page.getByRole('link', { name: 'Send a signal' }).click();
    await page.getByLabel('Value').fill('{"amount": 30}');
    await inspect(page, 'instance-signal');
    await page.getByRole('button', { name: 'Send the signal' }).click();
    await page.getByText('done', { exact: true }).waitFor();
    expect(problems).toEqual([]);
  },
);
