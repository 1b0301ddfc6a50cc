import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { inspect, launchBrowser, openPage } from '../support/browser.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { latch } from '../support/service.ts';
import { services } from '../support/services.ts';
import {
  ADMIN_TOKEN,
  endWaits,
  mailerLiteEvent,
  OPERATOR,
  startForgetMe,
  teachableEvent,
} from './support.ts';
import { mailedLink } from './visitor.ts';

const ADDRESS = "o'hara+news@example.com";

const cleanUp = suiteCleanUp();
let browser;
beforeAll(async () => {
  if (services.chromium) browser = await launchBrowser(cleanUp);
});

const press = (page, name) => page.locator('main').locator('button, a', { hasText: name }).click();

async function signIn(app, page, look = async () => {}) {
  await page.goto(app.url);
  await look(page, 'sign-in');
  await page.getByLabel('Your email address').fill(ADDRESS);
  await press(page, 'Send me a sign-in link');
  await page.getByText('We have sent').waitFor();
  await look(page, 'link-sent');
  await page.goto(await mailedLink(app, ADDRESS));
  await look(page, 'continue');
  await press(page, 'Show my data');
  await page.getByText(ADDRESS).waitFor();
}

test.runIf(services.chromium)(
  'with no JavaScript, a person sees their data and is forgotten',
  async () => {
    const app = await startForgetMe();
    await app.webhook('mailerlite', mailerLiteEvent(ADDRESS));
    await app.shows(ADDRESS, { mailerlite: 'created' });
    const { page, problems, requests } = await openPage(browser, {
      javaScriptEnabled: false,
    });
    await signIn(app, page);
    expect(await page.locator('.services').innerText()).toMatch(
      /MailerLite[\s\S]*Signed up[\s\S]*Profile/,
    );

    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
    expect(JSON.parse(readFileSync(await download.path(), 'utf8'))).toMatchObject({
      email: ADDRESS,
      subscriptions: [{ displayName: 'MailerLite', history: [{ status: 'created' }] }],
    });

    const { open: mend, opened: mended } = latch();
    app.mailerlite.before = (call) => (call <= 2 ? 503 : mended);
    await press(page, 'Forget me');
    await press(page, 'Yes, erase my data');
    await page.getByText('We are erasing your data').waitFor();
    mend();
    await page.getByText('Your erasure request is complete').waitFor();
    await page.getByText('It will finish erasing within 30 days').waitFor();

    expect(app.mailerlite).toMatchObject({ calls: 5, forgotten: [ADDRESS] });
    await app.shows(ADDRESS, { mailerlite: 'forgotten' });
    await app.smtp.take(ADDRESS, /request is complete/);
    expect(problems).toEqual([]);
    expect(requests.filter((url) => !url.startsWith(app.url))).toEqual([]);
  },
);

test.runIf(services.chromium)(
  'every page is accessible, on a phone and on a desktop',
  async () => {
    const app = await startForgetMe();
    await app.webhook('mailerlite', mailerLiteEvent(ADDRESS));
    await app.webhook(
      'mailerlite',
      mailerLiteEvent(ADDRESS, 'unsubscribed', '2026-06-01T08:00:00Z'),
    );
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { mailerlite: 'unsubscribed', teachable: 'created' });
    const { page, problems } = await openPage(browser);
    await signIn(app, page, inspect);
    await page.getByText('History (2)').click();
    await inspect(page, 'home');
    await press(page, 'Forget me');
    await page.getByText('This cannot be undone').waitFor();
    await inspect(page, 'confirm');

    app.mailerlite.before = () => 401;
    await press(page, 'Yes, erase my data');
    await page.getByText('The service did not do as we asked').waitFor();
    await inspect(page, 'progress');

    await page.goto(`${app.url}/operator`);
    await inspect(page, 'operator-sign-in');
    await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
    await press(page, 'Sign in');
    await page.getByText('1 failed').waitFor();
    await inspect(page, 'operator-list');
    await page.locator('tbody a').click();
    await page.getByText('It has no erasure API').waitFor();
    await inspect(page, 'operator-erasure');

    app.mailerlite.before = () => 0;
    await press(page, 'Retry');
    await inspect(page, 'operator-confirm');
    await press(page, 'Yes, go ahead');
    await page.getByRole('link', { name: 'Retry' }).waitFor({ state: 'detached' });
    await press(page, 'Mark done');
    await press(page, 'Yes, go ahead');
    await app.shows(ADDRESS, { mailerlite: 'forgotten', teachable: 'forgotten' });
    await page.getByText('Erased by hand at Teachable').waitFor();
    await page.goto(app.url);
    await inspect(page, 'complete');

    await app.webhook('mailerlite', mailerLiteEvent(ADDRESS, 'created', new Date().toISOString()));
    await app.shows(ADDRESS, { mailerlite: 'created', teachable: 'forgotten' });
    await page.reload();
    await page.getByText('Your data is held again').waitFor();
    await inspect(page, 'returned');
    await page.getByRole('link', { name: 'How this site uses' }).click();
    await inspect(page, 'data-notice');
    expect(problems).toEqual([]);
  },
  240_000,
);

test.runIf(services.chromium)(
  'the pages that turn a person away are accessible too',
  async () => {
    const app = await startForgetMe({ environment: { SIGN_IN_LIMIT_PER_CLIENT: '1' } });
    const mute = await startForgetMe({ environment: { SMTP_URL: '' } });
    const { page, problems } = await openPage(browser);
    async function ask({ url }, address, answer) {
      await page.goto(url);
      await page.getByLabel('Your email address').fill(address);
      await press(page, 'Send me a sign-in link');
      await page.getByText(answer).first().waitFor();
    }

    await ask(app, 'member', 'Enter one address');
    await inspect(page, 'mistyped');
    await ask(app, ADDRESS, 'Please wait 15 minutes');
    await inspect(page, 'too-many');
    await page.goto(`${app.url}/sign-in/made-up`);
    await press(page, 'Show my data');
    await page.getByText('A link works once').waitFor();
    await inspect(page, 'link-spent');
    await ask(mute, ADDRESS, 'cannot send mail');
    await inspect(page, 'no-mail');
    expect((await page.goto(`${app.url}/nowhere`)).status()).toBe(404);
    await page.getByText('This page does not exist').waitFor();
    await inspect(page, 'not-found');
    expect(problems).toEqual([]);
  },
  120_000,
);

test.runIf(services.chromium)(
  'the operator takes a request by post through every state, and the person sees each',
  async () => {
    let late = 0;
    const app = await startForgetMe({
      environment: { ERASURE_GRACE: '10m' },
      now: () => Date.now() + late,
    });
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
    const [{ page, problems }, person] = [await openPage(browser), await openPage(browser)];
    await signIn(app, person.page);
    async function personSees(text, name) {
      await person.page.reload();
      await person.page.getByText(text).first().waitFor();
      await inspect(person.page, name);
    }
    async function decide(button, fields = {}, name = undefined) {
      await press(page, button);
      for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text);
      if (name) await inspect(page, name);
      await press(page, 'Yes, go ahead');
    }
    async function enter(look = async () => {}) {
      await page.goto(`${app.url}/operator`);
      await press(page, 'Enter a request');
      await page.getByLabel('email address').fill(ADDRESS);
      await look(page, 'operator-request');
      await press(page, 'Continue');
      await look(page, 'operator-request-confirm');
      await press(page, 'Yes, go ahead');
    }

    await page.goto(`${app.url}/operator`);
    await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
    await press(page, 'Sign in');
    await enter(inspect);
    await personSees('you can change your mind', 'grace');
    await decide('Refuse', { Reason: 'We could not tell who wrote.' });
    await personSees('We refused', 'refused');

    await enter();
    await decide('Put on hold', { Reason: 'Asking the accountant.' });
    late = 11 * 60_000;
    await endWaits(app);
    await personSees('is on hold', 'held');
    await decide('Resume');
    await decide(
      'Retain',
      { 'Legal ground': 'Tax law.', 'Day of the review': '2099-01-01' },
      'operator-retain',
    );
    await app.shows(ADDRESS, { teachable: 'retained' });
    await personSees('Tax law.', 'retained');
    await inspect(page, 'operator-record');

    await page.goto(`${app.url}/operator`);
    await page.getByLabel('Address or reference').fill(ADDRESS);
    await press(page, 'Search');
    await page.getByText('Refused').waitFor();
    await inspect(page, 'operator-search');
    expect([...problems, ...person.problems]).toEqual([]);
  },
  240_000,
);

test.runIf(services.chromium)(
  'a person asks for a copy in French, and the operator cuts it',
  async () => {
    const app = await startForgetMe({ environment: { ACCESS_REVIEW: 'true' } });
    app.mailerlite.fields = {
      fields: { city: 'Lyon', company: null },
      groups: [{ name: 'News' }],
      opens: 12,
    };
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
    const { page: person, problems } = await openPage(browser, { locale: 'fr-CH' });
    await person.goto(app.url);
    await person.getByLabel('Votre adresse e-mail').fill(ADDRESS);
    await press(person, 'M’envoyer');
    await person.goto(/http\S+/.exec((await app.smtp.take(ADDRESS, /lien/)).text)[0]);
    await press(person, 'Afficher');
    await press(person, 'Demander une copie');
    await person.getByText('Nous rassemblons').waitFor();
    // This page reloads itself every 3 s, which would abort a later `goto` at the same moment.
    await person.goto('about:blank');

    const { page } = await openPage(browser, { locale: 'de' });
    await page.goto(`${app.url}/operator`);
    await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
    await press(page, 'Sign in');
    await page.locator('tbody a').click();
    await page.getByText('Who has seen it').click();
    await inspect(page, 'operator-access');
    await page
      .getByLabel('as one file')
      .setInputFiles({ name: 'cours.csv', mimeType: 'text/csv', buffer: Buffer.from('a,b') });
    await press(page, 'Add the file');
    await app.smtp.take(OPERATOR, /needs/);
    await press(page, 'Review it');
    await page.getByLabel('opens').check();
    await inspect(page, 'operator-copy');
    await press(page, 'Save and go on to the release');
    await page.getByText('This is left out').waitFor();
    await inspect(page, 'operator-release');
    await press(page, 'Yes, go ahead');
    await page.goto(`${app.url}/operator/providers`);
    await press(page, 'Check now');
    await inspect(page, 'operator-providers');

    await person.goto(app.url);
    await inspect(person, 'home-copy');
    await press(person, 'Ouvrir ma copie');
    await inspect(person, 'copy');
    expect(await person.locator('main').innerText()).toMatch(
      /omis[\s\S]*Lyon[\s\S]*News[\s\S]*Teachable\s+cours.csv/,
    );
    expect(problems).toEqual([]);
  },
);
