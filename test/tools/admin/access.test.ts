import { expect, test } from 'vitest';
import { startWithAdmin } from '../../support/admin.ts';
import { eventually } from '../../support/services.ts';
import { shop } from './shop.ts';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const pages = ['/', '/components', '/dead-letters', '/endpoints'];

async function open(options) {
  const running = await startWithAdmin(shop, options);
  const submit = (path, fields, headers) =>
    running.admin.post(path, String(new URLSearchParams(fields)), { ...FORM, ...headers });
  async function signIn(headers) {
    const reply = await submit('/sign-in', { token: running.token }, headers);
    const cookie = reply.headers['set-cookie'].split(';')[0];
    const { text } = await running.admin.get('/', { cookie });
    return { reply, cookie, csrf: /name="csrf" value="([^"]+)"/.exec(text)[1] };
  }
  return { ...running, submit, signIn };
}

test('every page needs the token, and none shows it', async () => {
  const { admin, bearer, token, submit } = await open();
  for (const path of pages) {
    for (const headers of [{}, { authorization: 'Bearer wrong' }]) {
      const refused = await admin.get(path, headers);
      expect([path, refused.status]).toEqual([path, 401]);
      expect(refused.text).not.toContain('orders');
    }
    const { status, text, headers } = await admin.get(path, bearer);
    expect([path, status]).toEqual([path, 200]);
    expect(text).not.toContain(token);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'(?!.*unsafe)/);
    expect(headers['cache-control']).toBe('no-store');
  }
  expect((await admin.get(`/?token=${token}`)).status).toBe(401);
  expect((await submit('/dead-letters', { before: '2999-01-01' })).status).toBe(401);
});

test('the cookie is strict, holds no token, and is Secure behind HTTPS', async () => {
  const { signIn, token } = await open();
  const cookie = (await signIn()).reply.headers['set-cookie'];
  expect(cookie).toMatch(/; HttpOnly; SameSite=Strict$/);
  expect(cookie).not.toContain(token);
  const secure = await signIn({ origin: 'https://console.example' });
  expect(secure.reply.headers['set-cookie']).toContain('; Secure');
});

test('a sign-in returns to the link that was opened, and never to another site', async () => {
  const { admin, submit, token } = await open();
  const nextIn = ({ text }) => /name="next" value="([^"]*)"/.exec(text)[1].replaceAll('&#38;', '&');
  const link = './dead-letters?channel=orders&error=a%2Fb';
  expect(nextIn(await admin.get(link.slice(1)))).toBe(link);
  expect(nextIn(await submit('/sign-in', { token: 'wrong', next: link }))).toBe(link);
  const lapsed = await submit('/dead-letters', {}, { referer: `http://localhost/engine/${link}` });
  expect(nextIn(lapsed)).toBe(link);
  expect(lapsed.text).toContain('nothing was done');

  const arrival = async (next) => (await submit('/sign-in', { token, next })).headers.location;
  expect(await arrival(link)).toBe(link);
  const elsewhere = ['//a.example', 'https://a.example', './/a.example', './\\a.example', './../x'];
  for (const next of [...elsewhere, './sign-out', './?a\r\nb: c', `./?${'x'.repeat(2000)}`]) {
    expect([next, await arrival(next)]).toEqual([next, './']);
  }
});

test('an unknown address gives a browser a page, and a program a problem document', async () => {
  const { admin, signIn } = await open();
  const browser = { accept: 'text/html', cookie: (await signIn()).cookie };
  const { status, text, headers } = await admin.get('/no/such/page?a=/b', browser);
  expect([status, headers['content-type']]).toEqual([404, 'text/html; charset=utf-8']);
  expect(text).toMatch(/href="..\/..\/console.css".*Sign out.*no page at this address/s);
  expect((await admin.get('/nothing', { accept: 'text/html' })).text).not.toContain('<nav');
  expect((await admin.get('/sign-out', browser)).text).toContain('<h1>Method Not Allowed');
  expect((await admin.get('/nothing')).body).toMatchObject({ status: 404 });
  expect((await admin.get('/messages/?flow=a')).headers.location).toBe('../messages?flow=a');
});

test('a session ends at sign-out, and after 12 hours', async () => {
  let ahead = 0;
  const { admin, submit, signIn } = await open({ now: () => Date.now() + ahead });
  const [first, second] = [await signIn(), await signIn()];
  const status = async ({ cookie }) => (await admin.get('/', { cookie })).status;

  await submit('/sign-out', { csrf: first.csrf }, { cookie: first.cookie });
  expect([await status(first), await status(second)]).toEqual([401, 200]);
  ahead = 12 * 3600 * 1000;
  expect(await status(second)).toBe(401);
});

test('a form that is not the session’s own replays nothing', async () => {
  const { post, submit, signIn, deadLetters, logs } = await open();
  await post('/orders', { reason: 'none left' });
  await eventually(async () => expect(await deadLetters()).toHaveLength(1));
  const [{ cookie, csrf }, other] = [await signIn(), await signIn()];
  const replay = async (fields, headers) =>
    (await submit('/dead-letters', { before: '2999-01-01', ...fields }, { cookie, ...headers }))
      .status;
  const replays = () => logs.filter(({ message }) => message.startsWith('Replayed'));

  expect(await replay({})).toBe(403);
  expect(await replay({ csrf: other.csrf })).toBe(403);
  expect(await replay({ csrf }, { 'sec-fetch-site': 'same-site' })).toBe(403);
  expect(replays()).toEqual([]);
  expect(await replay({ csrf }, { 'sec-fetch-site': 'same-origin' })).toBe(303);
  expect(replays()).toMatchObject([{ count: 1 }]);
});

test('ten wrong tokens bar a client for a minute, and leave sessions alone', async () => {
  let now = Date.now();
  const { admin, bearer, submit, signIn } = await open({ now: () => now });
  const { cookie } = await signIn();
  for (let miss = 0; miss < 10; miss++) {
    expect((await submit('/sign-in', { token: 'wrong' })).status).toBe(401);
  }
  expect((await admin.get('/', bearer)).status).toBe(429);
  expect((await admin.get('/', { cookie })).status).toBe(200);
  now += 60_000;
  expect((await admin.get('/', bearer)).status).toBe(200);
});

test('bad input is refused with its cause', async () => {
  const { admin, bearer, submit } = await open();
  const answers = [
    [await admin.get('/dead-letters?page=0', bearer), 400, '1 or more'],
    [await admin.get('/dead-letters?page=x', bearer), 400, '1 or more'],
    [await admin.get('/?around=flow:audit', bearer), 404, 'No active flow'],
    [await submit('/dead-letters', {}, bearer), 400, 'a time in'],
    [await submit('/sign-in', { token: 'x'.repeat(20_000) }), 413, 'larger than 16KiB'],
  ];
  for (const [{ status, text }, expected, cause] of answers) {
    expect(status).toBe(expected);
    expect(text).toContain(cause);
  }
});
