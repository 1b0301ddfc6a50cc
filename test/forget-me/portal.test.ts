import { describe, expect, test, vi } from 'vitest';
import { databases } from '../support/engine.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import {
  ADMIN_TOKEN,
  mailerLiteEvent,
  OPERATOR,
  startForgetMe,
  teachableEvent,
} from './support.ts';
import { mailedLink, signIn, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';

async function askForLink(app, email = ADDRESS) {
  await visitorOf(app).submit('/sign-in', { email });
  return new URL(await mailedLink(app, email)).pathname;
}

describe.each(databases)('on $name', (backend) => {
  test('a link survives a scanner, works once, and lasts 15 minutes', async () => {
    let late = 0;
    const app = await startForgetMe({ backend, now: () => Date.now() + late });
    const [link, other] = [await askForLink(app), await askForLink(app)];
    for (const method of ['GET', 'HEAD']) {
      const { status, headers } = await app.request(method, link);
      expect([status, headers['set-cookie']]).toEqual([
        200,
        expect.stringMatching(/^sign-in-link=/),
      ]);
    }
    const replies = await Promise.all([1, 2, 3].map(() => visitorOf(app).submit(link)));
    expect(replies.map(({ status }) => status).sort()).toEqual([303, 410, 410]);
    expect((await visitorOf(app).submit('/sign-in/made-up')).status).toBe(410);
    late = 15 * 60_000;
    expect((await visitorOf(app).submit(other)).status).toBe(410);
  });

  test('the operator sees, finishes and exports an erasure', async () => {
    const app = await startForgetMe({ backend, environment: { ERASURE_ATTEMPTS: '1' } });
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
    app.mailerlite.before = () => 500;
    const id = await app.erase(ADDRESS);
    await app.reaches(id, 'failed');
    const mails = [
      await app.smtp.take(OPERATOR, /attention/),
      await app.smtp.take(OPERATOR, /attention/),
    ];
    const told = mails.map(({ text }) => text).join();
    for (const part of ['Teachable: waiting', 'MailerLite: failed', id])
      expect(told).toContain(part);
    expect(told).not.toContain(ADDRESS);

    const operator = visitorOf(app);
    const page = `/operator/erasures/${id}`;
    for (const path of ['/operator', page, '/operator/audit.csv']) {
      expect((await operator.get(path)).headers.location).toBe('/operator/sign-in');
    }
    expect((await operator.submit('/operator/sign-in', { token: 'a guess' })).status).toBe(401);
    await operator.submit('/operator/sign-in', { token: ADMIN_TOKEN });
    const lists = async (show) =>
      (await operator.get(`/operator?show=${show}`)).text.includes(page);
    const tabs = () => Promise.all(['open', 'overdue', 'failed', 'completed'].map(lists));
    expect(await tabs()).toEqual([true, false, true, false]);
    expect((await operator.get(page)).text).toContain(ADDRESS);

    app.mailerlite.before = () => 0;
    expect((await operator.submit(`${page}/tasks/teachable/done`, { csrf: 'no' })).status).toBe(
      403,
    );
    await Promise.all(
      ['teachable/done', 'mailerlite/retry'].map((act) => operator.submit(`${page}/tasks/${act}`)),
    );
    await app.reaches(id, 'completed');
    expect(await tabs()).toEqual([false, false, false, true]);
    expect((await operator.get(page)).text).not.toContain(ADDRESS);

    const { text } = await app.get('/operator/audit.csv', {
      authorization: `Bearer ${ADMIN_TOKEN}`,
    });
    expect(text).toMatch(
      new RegExp(
        `^erasure,origin,.*\r\n${id},api,completed,.*,mailerlite,forgotten,queued,.*\r\n.*,teachable,forgotten,by-hand,`,
      ),
    );
    expect(text).not.toContain('@');
  });
});

test('strangers and subscribers get the same answer', async () => {
  const app = await startForgetMe();
  await app.webhook('mailerlite', mailerLiteEvent(ADDRESS));
  await app.shows(ADDRESS, { mailerlite: 'created' });
  const answer = async (email) => {
    const { status, text, headers } = await visitorOf(app).submit('/sign-in', { email });
    return { status, text, headers: { ...headers, date: '', 'x-message-id': '' } };
  };
  expect(await answer('stranger@example.com')).toEqual(await answer(ADDRESS));
});

test.each([
  ['by address', {}, () => ' Member@example.com', (n) => `10.0.0.${n}`, 3],
  ['by client', {}, (n) => `n${n}@example.com`, () => '10.0.0.1', 10],
  [
    'whatever an untrusted client claims',
    { TRUSTED_PROXIES: '' },
    (n) => `n${n}@example.com`,
    (n) => `10.0.0.${n}`,
    10,
  ],
  [
    'for each client behind a trusted proxy',
    {},
    (n) => `n${n}@example.com`,
    (n) => `10.0.0.${n}`,
    12,
  ],
])('links are limited %s', async (_, settings, email, client, allowed) => {
  const app = await startForgetMe({ environment: { TRUSTED_PROXIES: '127.0.0.1', ...settings } });
  const statuses = [];
  for (let n = 0; n < 12; n++) {
    const visitor = visitorOf(app, { 'x-forwarded-for': client(n) });
    statuses.push((await visitor.submit('/sign-in', { email: email(n) })).status);
  }
  expect(statuses).toEqual(statuses.map((_, n) => (n < allowed ? 200 : 429)));
});

test('nothing changes without the session, its token and the same site', async () => {
  const app = await startForgetMe();
  const visitor = await signIn(app, ADDRESS);
  const other = await signIn(app, 'other@example.com');
  const refused = [
    await visitor.submit('/forget', { csrf: '' }),
    await visitor.submit('/forget', { csrf: other.csrf }),
    await visitor.submit('/forget', {}, { origin: 'https://elsewhere.example' }),
    await visitor.submit('/forget', {}, { 'sec-fetch-site': 'same-site' }),
    await visitorOf(app).submit(await askForLink(app), {}, { 'sec-fetch-site': 'cross-site' }),
  ];
  expect(refused.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403]);
  expect((await visitorOf(app).submit('/forget', { csrf: visitor.csrf })).headers.location).toBe(
    '/',
  );
  const posing = { cookie: visitor.cookie.replace('portal', 'admin') };
  expect((await app.get('/operator', posing)).status).toBe(303);
  expect(await app.rows('select * from erasures')).toEqual([]);
});

test('a session ends at sign-out, and after half an hour', async () => {
  let late = 0;
  const app = await startForgetMe({ now: () => Date.now() + late });
  const [leaving, staying] = [await signIn(app, ADDRESS), await signIn(app, ADDRESS)];
  const { cookie } = leaving;
  await leaving.submit('/sign-out');
  expect((await app.get('/download', { cookie })).status).toBe(303);
  expect((await staying.get('/download')).body).toMatchObject({
    email: ADDRESS,
    subscriptions: [],
  });
  late = 30 * 60_000;
  expect((await staying.get('/download')).status).toBe(303);
});

test('behind https, links come from PUBLIC_URL and the cookie is secure', async () => {
  const app = await startForgetMe({ environment: { PUBLIC_URL: 'https://privacy.example.com' } });
  await visitorOf(app, { 'x-forwarded-host': 'elsewhere.example' }).submit('/sign-in', {
    email: ADDRESS,
  });
  const link = new URL(await mailedLink(app, ADDRESS));
  expect(link.origin).toBe('https://privacy.example.com');
  const { headers } = await visitorOf(app).submit(link.pathname);
  expect(headers['set-cookie']).toMatch(/^__Host-.*; HttpOnly; Secure; SameSite=Lax$/);
  expect((await app.get('/')).headers['content-security-policy']).toMatch(/^default-src 'none'/);
});

test("other people's text stays text on the pages", async () => {
  const app = await startForgetMe({ environment: { PORTAL_NAME: 'A <b> & Co' } });
  await app.webhook('mailerlite', mailerLiteEvent(ADDRESS, '<i>{{ config.apiToken }}'));
  await app.shows(ADDRESS, { mailerlite: 'updated' });
  const { text } = await (await signIn(app, ADDRESS)).get('/');
  expect(text).not.toContain('subscriber.');
  expect(text).toContain('A &lt;b&gt; &amp; Co');
  const mistyped = await visitorOf(app).submit('/sign-in', { email: '"><i>' });
  expect([mistyped.status, mistyped.text.includes('<i>')]).toEqual([400, false]);
});

test.each(['erasure_states', 'tasks', 'holdings'])(
  'an erasure that ends just after the page has read %s is shown as done, or the page reloads',
  async (table) => {
    const app = await startForgetMe();
    await app.webhook('mailerlite', mailerLiteEvent(ADDRESS));
    await app.shows(ADDRESS, { mailerlite: 'created' });
    const visitor = await signIn(app, ADDRESS);
    const [asked, answer] = [latch(), latch()];
    app.mailerlite.before = () => asked.open() ?? answer.opened;
    const id = await app.erase(ADDRESS);
    await asked.opened;

    const { database } = app.engine.services;
    const { run } = database;
    const spy = vi.spyOn(database, 'run').mockImplementation(async (statement, ...rest) => {
      const result = await run(statement, ...rest);
      if (statement.includes(`from "${table}"`)) {
        spy.mockRestore();
        answer.open();
        const open = 'select id from erasures where completed_at is null';
        await eventually(async () => expect((await run(open, [[]]))[0].rows).toEqual([]));
      }
      return result;
    });
    const { text, headers } = await visitor.get('/');
    expect((await app.erasure(id)).status).toBe('completed');
    const done = text.includes('request is complete') && !text.includes('To be erased');
    expect(done || headers.refresh === '3').toBe(true);
  },
);
