import { describe, expect, test } from 'vitest';
import { startWithAdmin } from '../../support/admin.ts';
import { expectAccessible, launchBrowser, openPage, phone } from '../../support/browser.ts';
import { command } from '../../support/command.ts';
import { call, projectOf, undoable } from '../../support/durable.ts';
import { databases } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';

const steps = [
  "name: screen, when: payload.order == 'bad', fail: { reason: It is not allowed. }",
  undoable('reserve'),
  'name: payment, wait: { event: [paid, declined], timeout: 3d, into: vars.got }',
  "name: check, when: vars.got.event == 'declined', fail: { reason: It was not paid. }",
  call('ship'),
];

async function open(history = 'payloads', backend = undefined) {
  const environment = { ENGINE_HISTORY: history, API: (await service()).url };
  const app = await startWithAdmin(projectOf(steps), { environment, backend });
  const cli = (...args) => command(args, { cwd: app.folder, environment: app.environment });
  const outcomes = async (...filter) =>
    (await cli('messages', '--flow', 'work', '--json', ...filter)).json
      .map(({ outcome }) => outcome)
      .sort();
  /** Begins an instance, and gives its id and that of its message once it has this status. */
  async function begin(order, status = 'waiting') {
    const message = (await app.post('/start', { order })).headers['x-message-id'];
    return eventually(async () => {
      const [row] = await app.rows(
        `select * from engine_instances where message_id = '${message}'`,
      );
      expect(row.status).toBe(status);
      return { message, id: row.id };
    });
  }
  /** Leaves one instance waiting, one undone, one cancelled and one failed, and drops a duplicate. */
  async function beginEach() {
    const [waiting, undone, cancelled] = [await begin(1), await begin(2), await begin(3)];
    const failed = await begin('bad', 'failed');
    await app.post('/start', { order: 1 });
    await app.post('/signal', { order: 2, event: 'declined' });
    await app.post('/cancel', { order: 3 });
    await eventually(async () => expect(await outcomes()).toHaveLength(11));
    return { waiting, undone, cancelled, failed };
  }
  return { ...app, cli, outcomes, begin, beginEach };
}

describe.each(databases)('the history of instances on $name', (backend) => {
  test('is filtered by each outcome, and only a failure is trouble', async () => {
    const { outcomes, beginEach, cli } = await open('steps', backend);
    const begun = await beginEach();
    const listed = (await cli('messages', '--whole', '--flow', 'work', '--json')).json;
    expect(listed.map(({ outcome }) => outcome)).toEqual([
      'duplicate',
      'dead',
      'cancelled',
      'undone',
      'waiting',
    ]);
    expect(listed[1]).toMatchObject({ id: begun.failed.message, step: 'screen' });
    expect(await outcomes('--outcome', 'troubled')).toEqual(['dead', 'undone']);
    const counts = { started: 4, waiting: 3, duplicate: 1, undone: 1, cancelled: 1, done: 0 };
    for (const [outcome, count] of Object.entries(counts)) {
      expect(await outcomes('--outcome', outcome)).toEqual(Array(count).fill(outcome));
    }
  });

  test('is traced by the id of the message or of the instance', async () => {
    const { cli, beginEach } = await open('steps', backend);
    const { waiting, failed } = await beginEach();
    const { stdout } = await cli('trace', waiting.id);
    expect(stdout).toBe((await cli('trace', waiting.message)).stdout);
    expect(stdout).toMatch(/work {2}waiting .*└─ payment +waiting/s);
    expect(stdout).toContain(`is waiting at payment: engine instances show ${waiting.id}`);
    expect((await cli('trace', failed.id, '--json')).json).toMatchObject({
      id: failed.message,
      instances: [{ id: failed.id, status: 'failed', step: 'screen' }],
    });
    expect((await cli('trace', failed.message)).stdout).not.toContain('dlq show');
  });
});

test('without history, a trace points to the summary of the instance', async () => {
  const { cli, begin } = await open('off');
  const { id, message } = await begin(1);
  expect((await cli('trace', message)).stderr).toContain(`engine instances show ${id}`);
});

test('a replay of the message begins a new instance, and it cannot be saved as a test', async () => {
  const { cli, beginEach, rows } = await open();
  const { undone } = await beginEach();
  expect(await cli('messages', 'save', undone.message)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('reached the durable flow `work`'),
  });
  expect(await cli('messages', 'replay', undone.id)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('This is the id of an instance'),
  });
  const { stdout } = await cli('messages', 'replay', undone.message, '--flow', 'work');
  expect(stdout).toContain('It begins a new instance');
  const waiting = "select id from engine_instances where status = 'waiting'";
  await eventually(async () => expect(await rows(waiting)).toHaveLength(2));
});

test.runIf(services.chromium)('the console shows instances, and replays a failed one', async () => {
  const { adminUrl, bearer, beginEach, outcomes, cli } = await open();
  const { waiting, undone, cancelled, failed } = await beginEach();
  const { page, problems } = await openPage(await launchBrowser(), { extraHTTPHeaders: bearer });
  async function look(name) {
    await expectAccessible(page);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/durable-${name}.png`, fullPage: true });
  }
  const drawn = (kind) => page.locator(`svg .${kind}`, { hasText: 'durable' }).textContent();

  await page.goto(adminUrl);
  expect(await drawn('failing')).toContain('1 dead');
  await look('overview');
  await page.goto(`${adminUrl}/messages`);
  await look('messages');
  for (const [{ id }, state, kind] of [
    [waiting, 'waiting', 'open'],
    [cancelled, 'cancelled', 'taken'],
    [undone, 'undone', 'failing'],
  ]) {
    await page.goto(`${adminUrl}/message?id=${id}`);
    expect(await drawn(kind)).toContain(state);
    await page.getByText(`Its instance of the flow work is ${state}`).waitFor();
    const link = page.getByRole('link', { name: 'See the instance' });
    expect(await link.getAttribute('href')).toBe(`instance?id=${id}`);
    await look(state);
  }
  await page.setViewportSize(phone);
  await look('phone');

  await page.goto(`${adminUrl}/dead-letters?channel=work:instances`);
  await look('letters');
  await page.getByRole('table').getByRole('link').click();
  await page.getByText('Its instance of the flow work has failed at screen').waitFor();
  await page.goBack();
  await page.getByRole('table').getByRole('button').click();
  await page.getByText('Replayed 1 message.').waitFor();
  await eventually(async () => expect(await outcomes('--outcome', 'dead')).toHaveLength(2));
  const { runs, ends } = (await cli('trace', failed.id, '--json')).json;
  expect(runs.filter(({ replay }) => replay)).toEqual([runs.at(-1)]);
  expect(ends).toMatchObject([{ outcome: 'dead', instance: failed.id }]);
  expect(problems).toEqual([]);
});
