import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { addEndpoint } from '../../../engine/storage/state/endpoints.ts';
import { startWithAdmin } from '../../support/admin.ts';
import {
  desktop,
  expectAccessible,
  launchBrowser,
  openPage,
  phone,
} from '../../support/browser.ts';
import { eventually, services } from '../../support/services.ts';
import { shop } from './shop.ts';

const MARKUP = '<img src=x onerror="document.title=1"> & <b>bold';

describe.runIf(services.chromium)('the console in Chromium', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser(() => {});
  });
  afterAll(() => browser.close());

  async function signedIn(options, context) {
    const running = await startWithAdmin(shop, options);
    const opened = await openPage(browser, context);
    const { page } = opened;
    await page.goto(running.adminUrl);
    await page.getByLabel('Admin token').fill(running.token);
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByRole('heading', { name: 'Status' }).waitFor();
    async function go(name) {
      await page.getByRole('navigation', { name: 'Console' }).getByRole('link', { name }).click();
      await page.getByRole('heading', { name, level: 1 }).waitFor();
    }
    async function kill(bodies) {
      await Promise.all(bodies.map((body) => running.post('/orders', body)));
      await eventually(async () => expect(await running.deadLetters()).toHaveLength(bodies.length));
    }
    return { ...running, ...opened, go, kill };
  }

  test('a wrong token is told so, and signing out closes the console', async () => {
    const { page } = await signedIn();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Admin token').fill('wrong');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toBe('That is not the admin token.');
    await expectAccessible(page);
  });

  test.each([
    ['a desktop', { viewport: desktop }],
    ['a dark phone', { viewport: phone, colorScheme: 'dark' }],
  ])('every page is accessible on %s, and shows text as text', async (_, context) => {
    const running = await signedIn({}, context);
    const { page, go, kill, engine, problems, requests, adminUrl } = running;
    await kill([{ reason: `${MARKUP} for ada@example.com`, card: 'body-text' }]);
    const endpoint = await addEndpoint(engine.services.database, 'post', Date.now());
    async function read() {
      await page.waitForLoadState();
      await expectAccessible(page);
      expect(await page.locator('main :is(img, b, i)').count()).toBe(0);
      expect(await page.content()).not.toMatch(new RegExp(`ada@|body-text|${endpoint.key}`));
      return (await page.locator('main').textContent()).replace(/\s+/g, ' ');
    }

    await page.reload();
    expect(await read()).toContain('POST /orders');
    await page.locator('svg a[href$="%3Aship"]').click();
    await page.getByRole('heading', { name: 'Steps of ship' }).waitFor();
    expect(await read()).toMatch(/<b>carrier<\/b>.*check "stock" \\ <i>/);
    await go('Components');
    expect(await read()).toMatch(/auditoff.{0,40}AUDIT_URL/);
    await go('Dead letters');
    expect(await read()).toContain(`Refused: ${MARKUP} for [address]`);
    await page.getByLabel('Error text').fill(`">${MARKUP}`);
    await page.getByRole('button', { name: 'Filter' }).click();
    await page.getByText('No dead letter matches.').waitFor();
    await read();
    await go('Endpoints');
    expect(await read()).toContain(endpoint.id);

    expect(problems).toEqual([]);
    expect(requests.filter((url) => !url.startsWith(adminUrl))).toEqual([]);
  });

  test('a path or a name breaks only where it is longer than a line', async () => {
    const file = 'flows/a_department/and_its_team/with_a_long_name/orders_from_partners.yaml';
    const flows = `flows:\n  take-orders-from-partners:\n    when: "'${'x'.repeat(300)}' == ''"\n    steps: [{ log: { message: Seen } }]`;
    const { adminUrl, bearer } = await startWithAdmin({ ...shop, [file]: flows });
    const { page } = await openPage(browser, { extraHTTPHeaders: bearer });
    await page.goto(`${adminUrl}/components`);
    const row = page.getByRole('row', { name: 'take-orders-from-partners' });

    for (const width of [360, 760, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      const linesOfEachWord = await row.locator('.name, .path').evaluateAll((all) =>
        all
          .flatMap((each) => [...each.childNodes].filter((node) => node.nodeValue))
          .filter((node) => innerWidth !== 760 || !node.nodeValue.includes('-'))
          .map((node) => {
            const range = new Range();
            range.selectNode(node);
            return range.getClientRects().length;
          }),
      );
      expect([width, ...new Set(linesOfEachWord)]).toEqual([width, 1]);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
    }
  });
});
