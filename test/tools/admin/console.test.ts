import { setTimeout as sleep } from 'node:timers/promises';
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
import { compile, transports } from '../../support/engine.ts';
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

  /** A reload after which `ship` takes every order. */
  async function mend({ engine, environment }) {
    const flows = shop['flows/main.yaml'].replace('has(payload.reason) &&', 'false &&');
    const mended = flows.replace('when: hasText(env.AUDIT_URL)', 'description: Now on.');
    await engine.reload(await compile({ ...shop, 'flows/main.yaml': mended }, environment));
  }

  test('a wrong token is told so, and signing out closes the console', async () => {
    const { page } = await signedIn();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Admin token').fill('wrong');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toBe('That is not the admin token.');
    await expectAccessible(page);
  });

  test('the graph follows counts, failures, a reload and an outage by itself', async () => {
    const running = await signedIn();
    const { page, post, problems } = running;
    const node = (name) => page.locator(`svg a[href$="%3A${name}"]`);
    const shows = (name, text) => node(name).getByText(text, { exact: true }).waitFor();
    await shows('accept', '0 run');
    await node('accept').focus();

    await post('/orders', {});
    await post('/orders', { reason: 'none left' });
    await shows('ship', '2 run, 1 failed');
    await shows('orders', '0 waiting, 1 dead');
    await shows('post', '1 run');
    await shows('seen', '1 sent');
    expect(await page.locator('.failing .name').allTextContents()).toEqual(['ship', 'orders']);
    expect(await page.locator('a:focus .name').textContent()).toBe('accept');

    await mend(running);
    await shows('audit', '0 run');
    await page.context().setOffline(true);
    await page.getByText('The engine does not answer').waitFor();
    expect(problems).toEqual([]);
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
    await page.getByRole('table', { name: 'Flows' }).getByRole('link', { name: 'ship' }).click();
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

  test.each(transports)('dead letters are paged and replayed on $name', async (backend) => {
    const running = await signedIn({ backend }, { javaScriptEnabled: false });
    const { page, go, kill, deadLetters, engine } = running;
    await kill(Array.from({ length: 30 }, (_, n) => ({ reason: n < 10 ? 'late' : 'lost' })));
    const ids = (await deadLetters()).map(({ envelope }) => envelope.id);
    const shown = () => page.locator('.id').allTextContents();
    await mend(running);

    await go('Dead letters');
    await page.waitForLoadState();
    expect(await shown()).toEqual(ids.slice(0, 25));
    await page.getByRole('link', { name: 'Next' }).click();
    await page.getByText('Page 2').waitFor();
    expect(await shown()).toEqual(ids.slice(25));

    await page.getByLabel('Error text').fill('LATE');
    await page.getByRole('button', { name: 'Filter' }).click();
    await page.getByText('Replay all that match').waitFor();
    await page.getByRole('row').getByRole('button').first().click();
    await page.getByText('Replayed 1 message.').waitFor();
    await page.getByText('Replay all that match').click();
    await page.getByRole('button', { name: 'Yes, replay them' }).click();
    await page.getByText('Replayed 9 messages.').waitFor();

    expect((await deadLetters()).map(({ error }) => error)).toEqual(
      Array(20).fill('Refused: lost'),
    );
    await eventually(async () =>
      expect(await engine.services.transport.state('archive')).toMatchObject({ depth: 10 }),
    );
  });
});

test('requests for dead letters that arrive together are all served, one at a time', async () => {
  const { admin, bearer, engine } = await startWithAdmin(shop);
  const { deadLetters } = engine.services.transport;
  const list = deadLetters.list.bind(deadLetters);
  const events = [];
  deadLetters.list = async function* (filter) {
    events.push('start');
    await sleep(50);
    yield* list(filter);
    events.push('end');
  };
  const replies = await Promise.all([1, 2, 3].map(() => admin.get('/dead-letters', bearer)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(events).toEqual(['start', 'end', 'start', 'end', 'start', 'end']);
});
