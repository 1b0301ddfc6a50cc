// The script runs against a stand-in, which can give any page and any status at any moment.
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { script } from '../../../engine/tools/admin/console/script.ts';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { listen } from '../../support/listen.ts';
import { services } from '../../support/services.ts';

const row = (name, version) => `<tr><td class="name">${name}</td><td>
  <details><summary>More</summary>${name} at ${version}</details>
  <form action="signal"><input type="hidden" name="once" value="${version}">
    <input name="data" aria-label="Data for ${name}"></form></td></tr>`;

const pageOf = (version, names, notice = '') =>
  `<div id="live">${notice}<div class="card"><table>${names.map((name) => row(name, version)).join('')}</table></div></div>`;

describe.runIf(services.chromium)('the refresh', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser(() => {});
  });
  afterAll(() => browser.close());

  async function open() {
    const site = { status: 200, body: pageOf(1, ['a', 'b', 'c']) };
    const server = createServer(({ url }, response) => {
      const isScript = url === '/console.js';
      const type = { 'content-type': isScript ? 'text/javascript' : 'text/html' };
      response.writeHead(isScript ? 200 : site.status, type);
      response.end(
        isScript
          ? script.replace('INTERVAL = 2000', 'INTERVAL = 50')
          : `<script type="module" src="console.js"></script>${site.body}`,
      );
    });
    const port = await listen(server);
    onTestFinished(() => void server.close().closeAllConnections());
    const opened = await openPage(browser);
    await opened.page.goto(`http://127.0.0.1:${port}`);
    return { ...opened, serve: (status, body) => Object.assign(site, { status, body }) };
  }

  test('keeps what was typed and unfolded with its own row, while rows come and go', async () => {
    const { page, serve, problems } = await open();
    await page.getByText('More').nth(1).click();
    await page.getByLabel('Data for b').fill('half');
    const once = page.locator('tr:has([aria-label="Data for b"]) [name=once]');

    for (const [version, names] of [
      [2, ['b', 'c', 'd']],
      [3, ['d', 'e', 'c', 'b']],
    ]) {
      serve(200, pageOf(version, names, '<div class="notice">Something is new.</div>'));
      await page.getByText(`b at ${version}`).waitFor();
      await page.keyboard.type('!');
      expect(await page.locator('.name').allTextContents()).toEqual(names);
      expect(await page.locator('[open]').allTextContents()).toEqual([`Moreb at ${version}`]);
    }
    expect(await page.getByLabel('Data for b').inputValue()).toBe('half!!');
    expect(await page.getByLabel('Data for c').inputValue()).toBe('');
    expect(await once.inputValue()).toBe('1');
    expect(problems).toEqual([]);
  });

  test('says why it fails and how old the page is, until it works again', async () => {
    const { page, serve } = await open();
    const says = (text) => page.getByRole('status').getByText(text).waitFor();

    serve(503, '<p role="alert">The database is not available.</p><div id="live">Wrong</div>');
    await says(/status 503\)\. The database is not available\. What you see is from 20.* UTC/);
    expect(await page.locator('.stale .name').count()).toBe(3);
    await page.context().setOffline(true);
    await says('The engine does not answer.');

    serve(200, pageOf(2, ['d']));
    await page.context().setOffline(false);
    await page.getByLabel('Data for d').waitFor();
    expect(await page.locator('.stale, #link:not(:empty)').count()).toBe(0);
  });

  test('goes to the sign-in when the session ends, but not while that would lose a text', async () => {
    const { page, serve } = await open();
    await page.getByLabel('Data for a').fill('half');
    serve(401, '<h1>Sign in</h1>');
    await page.getByText('Your session has ended.').waitFor();
    await page.getByLabel('Data for a').fill('');
    await page.getByRole('heading', { name: 'Sign in' }).waitFor();
    expect(await page.locator('#live').count()).toBe(0);
  });
});
