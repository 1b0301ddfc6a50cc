import { expect, test } from 'vitest';
import { inspect, launchBrowser, openPage } from '../../support/browser.ts';
import { diagnose } from '../../support/engine.ts';
import { eventually, services } from '../../support/services.ts';
import { shop } from './shop.ts';
import { startWithStaff } from './staff.ts';

test.runIf(services.chromium)(
  'staff sign in and reach the link that they opened, where a viewer is offered no action',
  async () => {
    const { issuer, app } = await startWithStaff(shop);
    await app.post('/orders', { reason: 'No stock.' });
    await eventually(async () => expect(await app.deadLetters()).toHaveLength(1));
    const browser = await launchBrowser();

    async function replayAs(email) {
      issuer.person = { email, email_verified: true };
      const { page } = await openPage(browser);
      const link = `${app.adminUrl}/dead-letters?channel=orders`;
      await page.goto(link);
      await page.getByRole('link', { name: 'work account' }).click();
      await page.getByRole('button', { name: `Sign out ${email}` }).waitFor();
      await page.waitForLoadState();
      expect(page.url()).toBe(link);
      const isViewer = await page.getByText('Viewer: read only').isVisible();
      const hasActions = (await page.locator('main form[method=post]').count()) > 0;
      if (isViewer) await inspect(page, 'viewer');
      const csrf = await page.locator('[name=csrf]').first().inputValue();
      const [{ envelope }] = await app.deadLetters();
      const form = { csrf, id: envelope.id };
      const reply = await page.request.post(`${app.adminUrl}/dead-letters`, { form });
      return { isViewer, hasActions, isRefused: reply.status() === 403 };
    }
    const actions = async () =>
      (await app.rows('select action from engine_audit order by seq')).map((row) => row.action);
    const asViewer = { isViewer: true, hasActions: false, isRefused: true };
    expect(await replayAs('lee@example.com')).toEqual(asViewer);
    await eventually(async () =>
      expect(await actions()).toEqual(['console/sign-in', 'refused/action']),
    );
    const asOperator = { isViewer: false, hasActions: true, isRefused: false };
    expect(await replayAs('kim@example.com')).toEqual(asOperator);
    expect((await actions()).slice(2)).toEqual(['console/sign-in', 'console/dead-letters']);
  },
);

test.each([
  [{ ADMIN_OIDC_ISSUER: 'http://login.example' }, 'https://'],
  [
    { ADMIN_OIDC_ISSUER: 'https://login.example', ADMIN_OIDC_CLIENT_ID: 'a' },
    'nobody could sign in',
  ],
  [{ ADMIN_OPERATORS: 'example.com' }, '@example.com'],
  [{ ADMIN_VIEWERS: '*@example.com' }, '@example.com'],
])('%o is refused', async (settings, cause) => {
  expect(await diagnose(shop, settings)).toContainEqual(
    expect.objectContaining({ code: 'bad-setting', message: expect.stringContaining(cause) }),
  );
});
