import { describe, expect, test } from 'vitest';
import { inspect, launchBrowser, openPage, phone } from '../../support/browser.ts';
import { start, transports } from '../../support/engine.ts';
import { eventually, services } from '../../support/services.ts';
import { openShop, pictureOf, textOf } from './shop.ts';

const articles = (count, bad) =>
  Array.from({ length: count }, (_, index) => (index + 1 === bad ? 'bad' : `s${index + 1}`));

describe.each(transports)('on $name', (backend) => {
  test('an order is as dead as its one part of 120, until another process replays that', async () => {
    const app = await openShop('steps', { backend, only: ['accept-order'] });
    const worker = await start(app, { ...app, only: ['ship-line'] });
    const id = await app.order(7, articles(120, 100));
    const well = await app.order(8, ['a']);
    const search = async (...filter) =>
      (await app.cli('messages', '--whole', '--json', ...filter)).json;
    await eventually(async () =>
      expect((await app.cli('messages', '--json', '--limit', '200')).json).toHaveLength(123),
    );

    const dead = { id, outcome: 'dead', step: 'ship', code: 'http-status', runs: 121 };
    expect(await search('--key', 'order=7')).toMatchObject([dead]);
    expect(await search('--key', 'order=7', '--outcome', 'troubled')).toMatchObject([dead]);
    expect(await search('--outcome', 'troubled')).toMatchObject([dead]);
    expect(await search('--outcome', 'done')).toMatchObject([{ id: well }]);
    expect(await search()).toMatchObject([{ id: well }, dead]);
    expect((await app.cli('messages', '--whole', '--limit', '1')).stderr).toContain('More than 1');
    expect(textOf(await app.page('/messages?search=7&outcome=troubled'))).toContain(
      'dead part 100: It is a dead letter of lines',
    );

    const html = await app.page(`/message?id=${id}`);
    expect(textOf(html)).toMatch(/dead part 100 It is a dead letter.* done 119 parts/);
    expect(textOf(/<h2>.*?<\/h2>/s.exec(html)[0])).toContain('ship-line dead part 100');
    expect(textOf(html)).toContain('Runs 1 to 50 of 121');
    expect(textOf(await app.page(`/message?id=${id}&page=3`))).toContain('Runs 101 to 121 of 121');
    expect(html).toContain('href="dead-letters?channel=lines"');
    expect(pictureOf(html)).toMatchObject({
      lines: 'dead: 1 of 120',
      carrier: 'call failed: 1 of 120',
    });
    expect((await app.cli('trace', id)).stdout).toMatch(/^ship-line {2}dead .* part 100/);
    expect(html).not.toContain('No such article');
    expect(await app.reveal(id)).toContain('No such article');

    app.carrier.isMended = true;
    await worker.engine.services.transport.deadLetters.replay({});
    await eventually(async () =>
      expect(await search('--key', 'order=7')).toMatchObject([
        { outcome: 'done', replayed: true, runs: 122 },
      ]),
    );
    expect(await search('--outcome', 'troubled')).toEqual([]);
    const { runs } = (await app.cli('trace', id, '--json')).json;
    expect(runs.filter(({ replay }) => replay)).toEqual([runs.at(-1)]);
    expect(textOf(await app.page(`/message?id=${runs.at(-1).id}`))).toContain(
      'ship-line done replay',
    );
  });

  test('the picture says what was rolled back, what waits, and what only failed', async () => {
    const app = await openShop('steps', { backend });
    const rolledBack = await app.place('/roll-back', {});
    const postponed = await app.place('/postpone', {});
    const retried = await app.place('/slow', { sku: 'down' });
    await app.recorded(4);
    const picture = async (id) => pictureOf(await app.page(`/message?id=${id}`));
    const ends = async (id) => (await app.cli('trace', id, '--json')).json.ends;

    expect(await picture(rolledBack)).toEqual({
      'roll-back': 'failed',
      lines: 'rolled back',
      'ship-line': '–',
    });
    expect(await picture(postponed)).toMatchObject({ lines: 'waiting', 'ship-line': '–' });
    expect(await ends(postponed)).toMatchObject([
      { outcome: 'waiting', dueAt: expect.any(String) },
    ]);
    await eventually(async () =>
      expect(await picture(retried)).toEqual({
        'hand-over': 'done',
        slow: 'waiting',
        'ship-slowly': 'retry',
        ask: 'failed',
        carrier: 'call failed',
      }),
    );
    expect(
      (await app.cli('messages', '--whole', '--outcome', 'retry', '--json')).json,
    ).toMatchObject([{ id: retried, step: 'price' }]);

    await app.rows('delete from engine_queue_messages');
    for (const id of [postponed, retried]) {
      expect(await ends(id)).toMatchObject([
        { outcome: 'unknown', text: expect.stringContaining('have been removed') },
      ]);
      expect(Object.values(await picture(id))).not.toContain('waiting');
    }
  });
});

test('a split shows every part, and the one that failed comes first with its own data', async () => {
  const app = await openShop('payloads');
  const id = await app.order(1, ['a', 'bad', 'c'], '/quotes');
  await app.recorded(1);
  const { steps } = (await app.cli('trace', id, '--json', '--reveal')).json;
  expect(steps[0]).toMatchObject({
    parts: 3,
    changes: ['a', 'bad', 'c'].map((sku, index) => ({ part: `${index + 1}`, after: { sku } })),
  });
  // The parts ran side by side, and each step is still listed under its own part's call.
  expect(steps.slice(1).map(({ position, step }) => `${position} ${step}`)).toEqual([
    ...['0 call', '0 let', '0 price', '0 let#2'],
    ...['1 call', '1 let', '1 price'],
    ...['2 call', '2 let', '2 price', '2 let#2'],
  ]);
  expect(steps[7]).toMatchObject({
    input: { payload: { sku: 'bad' } },
    response: { status: 422, body: 'No such article.' },
  });
  expect(textOf(await app.reveal(id))).toMatch(
    /part 2 failed call failed.* No such article.*"sku": "bad".* part 1 .* part 3 /,
  );
  const hidden =
    (await app.page(`/message?id=${id}`)) + (await app.cli('trace', id, '--json')).stdout;
  expect(hidden).not.toMatch(/No such article|sku/);
  expect((await app.cli('trace', steps[7].id, '--json')).json.id).toBe(id);
});

test('a part beyond the limit on steps is still followed, and keeps its data if it fails', async () => {
  const app = await openShop('payloads');
  const gifts = Array(1100).fill('gift');
  const id = await app.order(1, [...gifts, 'bad']);
  await app.recorded(2);
  const { stdout } = await app.cli('trace', id, '--reveal');
  expect(stdout).toContain('dead, part 1101: It is a dead letter of `lines`');
  expect(stdout).toContain('101 more steps, which were not kept');
  expect(stdout).toContain('failed with: {"payload":{"sku":"bad"}');
});

test('a second copy that succeeds is no replay, and does not hide the one that died', async () => {
  const app = await openShop('steps');
  const id = await app.place('/twice', {});
  await app.recorded(3);
  const trace = async () => (await app.cli('trace', id, '--json')).json;
  expect(await trace()).toMatchObject({
    outcome: 'dead',
    runs: Array(3).fill({ replay: false }),
    ends: [{ outcome: 'dead' }, { outcome: 'done' }],
  });
  expect(pictureOf(await app.page(`/message?id=${id}`))).toMatchObject({
    lines: 'dead',
    'ship-line': 'dead',
    carrier: 'call failed: 1 of 2',
  });
  await app.engine.services.transport.deadLetters.purge({});
  expect((await trace()).ends[0].text).toContain('Its dead letter is gone');
});

test('`engine messages replay` links the new message and the original', async () => {
  const app = await openShop('payloads');
  const id = await app.order(1, ['bad'], '/quotes');
  await app.recorded(1);
  app.carrier.isMended = true;
  const fresh = (await app.cli('messages', 'replay', id, '--json')).json.id;
  expect((await app.cli('messages', '--whole', '--json')).json).toMatchObject([
    { id: fresh, outcome: 'done', replayOf: id, runs: 1 },
    { id, outcome: 'failed', replayed: true, runs: 1 },
  ]);
  expect((await app.cli('messages', '--json')).json).toHaveLength(2);
  expect(textOf(await app.page(`/message?id=${fresh}`))).toContain(`It is a replay of ${id}`);
  expect((await app.cli('trace', id)).stdout).toContain(`It was replayed as ${fresh}`);
});

test('behind a flow without history, a dead letter is found and a success is not guessed', async () => {
  const app = await openShop('steps', { shipping: 'history: "off"' });
  const [dead, shipped] = [await app.order(1, ['bad']), await app.order(2, ['a'])];
  await eventually(async () =>
    expect((await app.cli('messages', '--whole', '--json')).json).toMatchObject([
      { id: shipped, outcome: 'unknown' },
      { id: dead, outcome: 'dead' },
    ]),
  );
  const troubled = await app.cli('messages', '--whole', '--outcome', 'troubled', '--json');
  expect(troubled.json).toMatchObject([{ id: dead }]);
  expect(troubled.stderr).toContain('History is off for `ship-line`');
  expect((await app.cli('trace', shipped)).stdout).toContain('which keeps no history');
});

test("with history off, a search says so, and a dead letter's id leads to what it says", async () => {
  const app = await openShop('off');
  await app.order(1, ['bad']);
  const { id } = await eventually(async () => (await app.deadLetters())[0].envelope);
  expect(await app.page('/messages?search=1')).toContain('History is off');
  expect((await app.cli('messages', '--key', 'order=1')).stderr).toContain('History is off');

  const { status, text } = await app.admin.get(`/message?id=${id}`, app.bearer);
  expect(status).toBe(200);
  expect(textOf(text)).toMatch(/dead letter of lines .*422.*ship-line › ship.*history: steps/);
  expect(text).not.toContain('No such article');
  expect(await app.reveal(id)).toContain('No such article');
  expect(await app.cli('trace', id, '--reveal')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/dead letter of `lines`.*No such article/s),
    stderr: expect.stringContaining('History is off'),
  });
  expect(await app.rows('select action from engine_audit order by seq')).toEqual([
    { action: 'console/message' },
    { action: 'history/reveal' },
  ]);
  for (const query of ['', 'id=%00%27%22', `id=${id}0`])
    expect((await app.admin.get(`/message?${query}`, app.bearer)).status).toBe(404);
  expect((await app.admin.get(`/message?id=${id}&page=2`, app.bearer)).status).toBe(400);
});

test.runIf(services.chromium)('trouble is found and read on a phone', async () => {
  const app = await openShop('payloads');
  await app.order(1, articles(8, 6));
  const quote = await app.order(2, ['a', 'down', 'c'], '/quotes');
  await app.place('/postpone', {});
  await app.place('/slow', { sku: 'down' });
  await app.recorded(13);
  const { page, problems } = await openPage(await launchBrowser(), {
    extraHTTPHeaders: app.bearer,
  });
  await page.goto(`${app.adminUrl}/messages`);
  await inspect(page, 'messages');

  await page.setViewportSize(phone);
  await page.getByLabel('Outcome').selectOption('dead');
  await page.getByRole('button', { name: 'Search' }).click();
  await page.waitForURL(/outcome=dead/);
  await page.getByRole('table').getByRole('link').click();
  const stop = page.getByRole('listitem').filter({ hasText: 'call failed: 1 of 8' });
  await stop.waitFor();
  expect((await stop.locator('code').boundingBox()).height).toBeGreaterThanOrEqual(13);
  await inspect(page, 'message-dead-part');

  await page.goto(`${app.adminUrl}/message?id=${quote}`);
  await page.getByRole('button', { name: 'Show the data and the answers' }).click();
  await page.getByText('Back at <b>noon</b>.').waitFor();
  await inspect(page, 'message-split');
  expect(problems).toEqual([]);
});

test("a project that caps its history keeps a dead letter's answer out of the console", async () => {
  const app = await openShop('off', { top: 'maxHistory: steps\n' });
  await app.order(1, ['bad']);
  const { id } = await eventually(async () => (await app.deadLetters())[0].envelope);
  const page = await app.reveal(id);
  expect(page).toContain('422');
  expect(page).not.toContain('No such article');
});
