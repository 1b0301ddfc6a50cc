import { beforeAll, expect, test } from 'vitest';
import { inspect, launchBrowser, openPage, phone } from '../support/browser.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { eventually, services } from '../support/services.ts';
import { EVERY_STATE, openDesk, seedEveryState } from './desk.ts';
import { ADMIN_TOKEN, teachableEvent } from './support.ts';
import { signIn as signInToPortal } from './visitor.ts';

const cleanUp = suiteCleanUp();
let browser;
beforeAll(async () => {
  if (services.chromium) browser = await launchBrowser(cleanUp);
});

async function signIn(desk) {
  const { page, problems } = await openPage(browser);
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
    await inspect(page, 'desk-list');
    expect((await page.locator('table').boundingBox()).width).toBeGreaterThan(1100);
    await go('Providers');
    await press('Check now');
    await inspect(page, 'desk-providers');
    await go('Exports');
    await inspect(page, 'desk-exports');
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
    await inspect(page, 'desk-mistake');
    expect(await typed()).toEqual(['member', 'erasure', 'fr', 'person', '2026-03-11']);

    await page.getByLabel('email address').fill("o'member@example.com");
    await page.getByLabel('The day it came').fill('2026-03-02');
    await press('Continue');
    await page.getByText('Erase this person?').waitFor();
    await inspect(page, 'desk-preview');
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
    await inspect(page, 'desk-joining');
    expect(problems).toEqual([]);
  },
  120_000,
);

test.runIf(services.chromium)(
  'on a phone, a German badge in the portal leaves a long name on one line',
  async () => {
    const desk = await openDesk();
    const address = 'member@example.com';
    await desk.webhook('teachable', teachableEvent(address));
    await desk.shows(address, { teachable: 'created' });
    await desk.rows("update events set provider = 'activecampaign'");
    await desk.erase(address);
    // The page reloads itself while a service is being asked.
    await eventually(async () =>
      expect(await desk.rows("select 1 from tasks where status = 'forget_pending'")).toEqual([]),
    );
    const [name, value] = (await signInToPortal(desk, address)).cookie.split('=');
    const { page } = await openPage(browser, { viewport: phone, locale: 'de' });
    await page.context().addCookies([{ name, value, url: desk.url }]);
    await page.goto(desk.url);
    const heights = await page
      .locator('.row > :first-child', { hasText: 'ActiveCampaign' })
      .evaluateAll((names) => names.map((each) => each.offsetHeight));
    expect(heights.map((height) => height < 30)).toEqual([true, true]);
    await inspect(page, 'desk-portal');
  },
  120_000,
);
