import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { ADMIN_TOKEN, startForgetMe } from './support.ts';
import { asBrowser, mailedLink, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';
const ELSEWHERE = [
  'https://elsewhere.example/',
  '//elsewhere.example',
  '/\\elsewhere.example',
  '\\/elsewhere.example',
  '/\t/elsewhere.example',
  '/copy\n',
  '/copy\r\nset-cookie: a=b',
  ' //elsewhere.example',
  'copy',
].map((next) => `?${new URLSearchParams({ next })}`);

const actionOf = ({ text }) => /<form class="card" method="post" action="(.*?)"/.exec(text)[1];

async function askForLink(app, action = '/sign-in') {
  await visitorOf(app).submit(action, { email: ADDRESS });
  return (await mailedLink(app, ADDRESS)).slice(app.url.length);
}

/** Opens a link in a new browser. `lostTap` taps the button, and drops the reply. */
async function open(app, link) {
  const browser = visitorOf(app, asBrowser);
  await browser.get(link);
  const lostTap = () => visitorOf(app, { cookie: browser.cookie }).submit(link);
  return { browser, lostTap };
}

describe.each(databases)('on $name', (backend) => {
  test('a second tap signs in the browser that tapped first, and no other', async () => {
    const app = await startForgetMe({ backend });
    const link = await askForLink(app);
    const [own, other] = [await open(app, link), await open(app, link)];
    const taps = await Promise.all([own.lostTap(), own.lostTap()]);
    expect(taps.map(({ status }) => status)).toEqual([303, 303]);
    expect((await other.browser.submit(link)).status).toBe(410);
    expect((await visitorOf(app).submit(link)).status).toBe(410);
    expect((await own.browser.submit(link)).status).toBe(303);
    expect((await own.browser.get('/')).text).toContain(ADDRESS);
  });
});

test('a used link does not work after a sign-out, when opened again, or too late', async () => {
  let late = 0;
  const app = await startForgetMe({ now: () => Date.now() + late });
  const links = [await askForLink(app), await askForLink(app), await askForLink(app)];

  const { browser: leaving } = await open(app, links[0]);
  await leaving.submit(links[0]);
  await leaving.get('/');
  await leaving.submit('/sign-out');
  expect((await leaving.submit(links[0])).status).toBe(410);

  const { browser: staying } = await open(app, links[1]);
  await staying.submit(links[1]);
  await staying.get(links[1]);
  const again = await staying.submit(links[1]);
  expect([again.status, again.text]).toEqual([410, expect.stringContaining('already signed in')]);

  const { lostTap } = await open(app, links[2]);
  await lostTap();
  late = 15 * 60_000;
  expect((await lostTap()).status).toBe(410);
});

test('the page that was opened outlasts a slip, another browser and a spent link', async () => {
  const app = await startForgetMe();
  const first = visitorOf(app, asBrowser);
  const { location } = (await first.get('/copy?a=1&b=%2F')).headers;
  const slip = await first.submit(actionOf(await first.get(location)), { email: 'member@' });
  expect(slip.text).toContain('value="member@"');
  const sent = await first.submit(actionOf(slip), { email: ADDRESS });
  expect(sent.text).toContain(`href="${location}"`);

  const link = (await mailedLink(app, ADDRESS)).slice(app.url.length);
  expect(link).not.toContain('copy');
  const { browser } = await open(app, link);
  expect((await browser.submit(link)).headers.location).toBe('/copy?a=1&b=%2F');
  expect((await first.submit(link)).text).toContain(`href="${location}"`);
});

test('a link whose end is cut off still signs in', async () => {
  const app = await startForgetMe();
  const link = await askForLink(app, '/sign-in?next=/copy');
  expect((await visitorOf(app).submit(link.slice(0, -9))).headers.location).toBe('/');
});

test('a mailed link leads to no other site', async () => {
  const environment = { SIGN_IN_LIMIT_PER_ADDRESS: '20', SIGN_IN_LIMIT_PER_CLIENT: '20' };
  const app = await startForgetMe({ environment });
  for (const query of [...ELSEWHERE, '?next=/a&next=/b']) {
    const { headers } = await visitorOf(app).submit(await askForLink(app, `/sign-in${query}`));
    expect([query, headers.location]).toEqual([query, '/']);
  }
});

test('the operator returns to the case, also after a wrong token', async () => {
  const app = await startForgetMe();
  const page = `/operator/erasures/${await app.erase(ADDRESS)}`;
  const browser = visitorOf(app, asBrowser);
  const form = await browser.get((await browser.get(page)).headers.location);
  const slip = await browser.submit(actionOf(form), { token: `${ADMIN_TOKEN}x` });
  expect(slip.text).not.toContain(ADMIN_TOKEN);
  const { headers } = await browser.submit(actionOf(slip), { token: ADMIN_TOKEN });
  expect(headers.location).toBe(page);
});

test("the operator's sign-in leads to no other site", async () => {
  const app = await startForgetMe();
  for (const query of ELSEWHERE) {
    const reply = await visitorOf(app).submit(`/operator/sign-in${query}`, { token: ADMIN_TOKEN });
    expect([query, reply.headers.location]).toEqual([query, '/operator']);
  }
});
