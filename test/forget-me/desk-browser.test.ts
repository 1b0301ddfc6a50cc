import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { desktop, expectAccessible, launchBrowser, openPage } from '../support/browser.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { services } from '../support/services.ts';
import { EVERY_STATE, openDesk, seedEveryState } from './desk.ts';
import { ADMIN_TOKEN } from './support.ts';

const phone = { width: 360, height: 740 };

const cleanUp = suiteCleanUp();
let browser;
beforeAll(async () => {
  if (services.chromium) browser = await launchBrowser(cleanUp);
});

/** Set SCREENSHOTS to a folder to keep a picture of every page. */
async function inspect(page, name) {
  for (const [width, viewport] of Object.entries({ phone, desktop })) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme: width === 'phone' ? 'dark' : 'light' });
    await expectAccessible(page);
    const folder = process.env.SCREENSHOTS;
    if (folder)
      await page.screenshot({ path: join(folder, `desk-${name}-${width}.png`), fullPage: true });
  }
}

async function signIn(desk, options) {
  const { page, problems } = await openPage(browser, options);
  await page.goto(`${desk.url}/operator`);
  await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
  await page.getByRole('button', { name: 'Sign in' }).click();
  const go = (name) => page.locator('.navigation').getByRole('link', { name, exact: true }).click();
  const press = (name) => page.getByRole('button', { name }).click();
  return { page, problems, go, press };
}

test.runIf(services.chromium)(
  'the desk is wide, and accessible with a request in every state',
  async () => {
    const desk = await openDesk();
    await seedEveryState(desk);
    await desk.seed('long', {
      ...EVERY_STATE.failed,
      sealed_address: `${'accounts.payable.'.repeat(4)}team@example.com`,
    });
    const { page, problems, go, press } = await signIn(desk);
    await page.getByRole('link', { name: 'All 16' }).click();
    await inspect(page, 'list');
    expect((await page.locator('table').boundingBox()).width).toBeGreaterThan(1100);
    await go('Providers');
    await press('Check now');
    await inspect(page, 'providers');
    await go('Exports');
    await inspect(page, 'exports');
    await page.goto(desk.url);
    expect((await page.locator('main').boundingBox()).width).toBeLessThan(720);
    expect(problems).toEqual([]);
  },
  120_000,
);

test.runIf(services.chromium)(
  'what the operator typed outlasts a mistake and "No, go back"',
  async () => {
    const desk = await openDesk({ environment: { ERASURE_GRACE: '1d' } });
    const { page, problems, go, press } = await signIn(desk);
    const typed = () =>
      page.locator('main form').evaluate((form) => [...new FormData(form).values()].slice(1));
    await go('Enter a request');
    await page.getByLabel('email address').fill('member');
    await page.getByLabel('language').selectOption('fr');
    await page.getByLabel('How it came').selectOption('person');
    await page.getByLabel('The day it came').fill('2026-03-11');
    await press('Continue');
    await page.getByRole('alert').waitFor();
    await inspect(page, 'mistake');
    expect(await typed()).toEqual(['member', 'erasure', 'fr', 'person', '2026-03-11']);

    await page.getByLabel('email address').fill("o'member@example.com");
    await page.getByLabel('The day it came').fill('2026-03-02');
    await press('Continue');
    await page.getByText('Erase this person?').waitFor();
    await inspect(page, 'preview');
    await press('No, go back');
    await page.getByLabel('email address').waitFor();
    expect(await typed()).toEqual([
      "o'member@example.com",
      'erasure',
      'fr',
      'person',
      '2026-03-02',
    ]);
    expect(await desk.rows('select id from erasures')).toEqual([]);

    await press('Continue');
    await press('Yes, go ahead');
    await page.waitForURL(/erasures/);
    await go('Enter a request');
    await page.getByLabel('email address').fill("o'member@example.com");
    await page.getByLabel('The day it came').fill('2026-01-20');
    await press('Continue');
    await page.getByText('This joins').waitFor();
    await inspect(page, 'joining');
    expect(problems).toEqual([]);
  },
  120_000,
);

test.runIf(services.chromium)('on a phone, a long badge leaves a name on one line', async () => {
  const { url } = await openDesk();
  const { page } = await openPage(browser, { viewport: phone });
  await page.goto(url);
  await page.locator('main').evaluate((main) => {
    const badge = '<span class="status">In seiner Personenliste gefunden</span>';
    main.innerHTML = `<div class="card">
      <div class="row"><h3 class="name">ActiveCampaign</h3>${badge}</div>
      <div class="row"><span class="name">ActiveCampaign</span>${badge}</div>
    </div>`;
  });
  const heights = await page
    .locator('.name')
    .evaluateAll((names) => names.map((name) => name.offsetHeight));
  expect(heights.map((height) => height < 30)).toEqual([true, true]);
});
