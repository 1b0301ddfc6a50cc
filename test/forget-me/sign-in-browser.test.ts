import { join } from 'node:path';
import { expect, test } from 'vitest';
import { desktop, expectAccessible, launchBrowser, openPage } from '../support/browser.ts';
import { latch } from '../support/service.ts';
import { services } from '../support/services.ts';
import { ADMIN_TOKEN, startForgetMe } from './support.ts';
import { mailedLink, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';

const press = (page, name) => page.locator('main').locator('button, a', { hasText: name }).click();

/** Set SCREENSHOTS to a folder to keep a picture of every page. */
async function inspect(page, heading, name) {
  await page.getByRole('heading', { name: heading }).waitFor();
  for (const viewport of [{ width: 360, height: 560 }, desktop]) {
    await page.setViewportSize(viewport);
    await expectAccessible(page);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}-${viewport.width}.png`) });
  }
}

async function openLink(app, page) {
  await page.getByLabel('Your email address').fill(ADDRESS);
  await press(page, 'Send me a sign-in link');
  const link = await mailedLink(app, ADDRESS);
  await page.getByText('We have sent').waitFor();
  await page.goto(link);
  return link;
}

/** The first tap reaches the site, and the second is made while its reply is still on the way. */
async function tapTwice(app, page, link) {
  const answered = latch();
  let first;
  await page.route(link, async (route) => {
    if (first) return route.continue();
    const { cookie } = await route.request().allHeaders();
    first = await visitorOf(app, { cookie }).submit(link.slice(app.url.length));
    answered.open();
  });
  const { x, y } = await page.locator('main button').boundingBox();
  await page.mouse.click(x + 20, y + 20);
  await answered.opened;
  expect(first.status).toBe(303);
  await page.mouse.click(x + 20, y + 20);
}

test.runIf(services.chromium)('two taps sign in, and a lapsed session leads back', async () => {
  let late = 0;
  const environment = { ERASURE_GRACE: '1d' };
  const app = await startForgetMe({ environment, now: () => Date.now() + late });
  const { page, problems } = await openPage(await launchBrowser());
  await page.goto(`${app.url}/forget`);
  const link = await openLink(app, page);
  await tapTwice(app, page, link);
  await page.getByText('Erase your data?').waitFor();

  await page.goto(link);
  await press(page, 'Show my data');
  await inspect(page, 'This link no longer works', 'spent');
  await press(page, 'Show my data');
  await page.getByText('Erase your data?').waitFor();

  late += 30 * 60_000;
  await press(page, 'Yes, erase my data');
  await inspect(page, 'This erasure request was not made', 'lapsed-erasure');
  await press(page, 'Sign in and try again');
  await openLink(app, page);
  await press(page, 'Show my data');
  await press(page, 'Yes, erase my data');
  await page.getByText('Cancel my request').waitFor();
  late += 30 * 60_000;
  await press(page, 'Cancel my request');
  await inspect(page, 'That did not cancel your request', 'lapsed-cancel');

  const [{ id }] = await app.rows('select id from erasures');
  await page.goto(`${app.url}/operator/erasures/${id}`);
  await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
  await press(page, 'Sign in');
  await page.waitForURL(`**/erasures/${id}`);
  await page.goto(`${app.url}/operator/search`);
  await inspect(page, 'That did not work', 'operator-405');
  expect(problems).toEqual([]);
});
