import { expect, test } from 'vitest';
import { startWithAdmin } from '../../support/admin.ts';
import { expectAccessible, launchBrowser, openPage, phone } from '../../support/browser.ts';
import { eventually, services } from '../../support/services.ts';
import { order, orders, startCarrier } from './orders.ts';

const MARKUP = '<img src=x onerror="document.title=1">';

test.runIf(services.chromium)(
  'the console finds an order, draws its way, and shows its changes on request',
  async () => {
    const environment = { ENGINE_HISTORY: 'payloads', CARRIER_URL: (await startCarrier()).url };
    const app = await startWithAdmin(orders, { environment });
    const { page, problems } = await openPage(await launchBrowser(), {
      extraHTTPHeaders: app.bearer,
    });
    await app.post('/orders', order(1041, 'bad'));
    await app.post('/orders', { ...order(1042, 'late'), note: MARKUP });
    await eventually(async () => {
      await page.goto(`${app.adminUrl}/messages`);
      expect(await page.locator('td.number').allTextContents()).toEqual(['3', '2']);
    });
    await expectAccessible(page);

    await page.getByLabel('Id or order').fill('1042');
    await page.getByRole('button', { name: 'Search' }).click();
    await page.waitForURL(/search=1042/);
    await page.getByRole('table').getByRole('link').click();
    await page.getByRole('heading', { name: 'Message', exact: true }).waitFor();
    expect(await page.locator('.taken .name').allTextContents()).toEqual([
      'accept-order',
      'ship-line',
      'weigh',
      'lines',
      'carrier',
    ]);
    expect(await page.locator('.aside .name').allTextContents()).toEqual(['review']);
    expect(await page.content()).not.toMatch(/standard|L-late/);

    await page.getByRole('button', { name: 'Show the data and the answers' }).click();
    await page
      .locator('.change', { hasText: 'payload.tier' })
      .first()
      .getByText('"standard"')
      .waitFor();
    expect(await page.locator('details').first().textContent()).toContain('<img src=x');
    expect(app.logs).toContainEqual(
      expect.objectContaining({ message: "A message's data was shown in the console" }),
    );
    await expectAccessible(page);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/message.png` });
    await page.setViewportSize(phone);
    await expectAccessible(page);
    expect(problems).toEqual([]);
  },
);

test('a part that went to dead letters shows on the graph, though a later one got through', async () => {
  const environment = { ENGINE_HISTORY: 'steps', CARRIER_URL: (await startCarrier()).url };
  const app = await startWithAdmin(orders, { environment });
  const id = (await app.post('/orders', order(1, 'bad', 'late'))).headers['x-message-id'];
  const page = await eventually(async () => {
    const answer = await fetch(`${app.adminUrl}/message?id=${id}`, { headers: app.bearer });
    const text = await answer.text();
    expect(text).toMatch(/attempt 2/);
    expect(text).toMatch(/answer was 422/);
    return text;
  });
  expect(page).toMatch(/ship-line" class="failing"/);
});
