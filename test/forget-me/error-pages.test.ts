import { expect, test, vi } from 'vitest';
import { compile, start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { ADMIN_TOKEN, startForgetMe } from './support.ts';
import { asBrowser, signIn, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';
const speaking = (language) => ({ ...asBrowser, 'accept-language': language });

function read({ status, text }) {
  const find = (pattern) => pattern.exec(text)?.[1];
  return {
    status,
    language: find(/<html lang="(.*?)"/),
    title: find(/<title>(.*) ·/),
    heading: find(/<h1>(.*)<\/h1>/),
    sentence: find(/class="lead">(.*)<\/p>/),
    back: find(/class="button" href="(.*?)"/),
  };
}

test('a form from an old session or page says what was not done', async () => {
  let late = 0;
  const environment = { ERASURE_GRACE: '1d' };
  const app = await startForgetMe({ environment, now: () => Date.now() + late });
  const id = await app.erase(ADDRESS);
  const person = await signIn(app, ADDRESS);
  const operator = visitorOf(app);
  await operator.submit('/operator/sign-in', { token: ADMIN_TOKEN });
  await operator.get('/operator');
  const before = await app.rows('select * from erasures');
  const page = `/operator/erasures/${id}`;

  async function expectRefusals(fields, status, reason) {
    for (const [visitor, path, title, back] of [
      [person, '/forget', 'This erasure request was not made', '/forget'],
      [person, '/copy', 'This request for a copy was not made', '/'],
      [person, '/forget/cancel', 'That did not cancel your request', '/'],
      [operator, `${page}/decide/hold`, 'Nothing was done', page],
      [operator, '/operator/new-request', 'Nothing was done', '/operator/new-request'],
      [operator, '/operator/search', 'Nothing was done', '/operator'],
    ]) {
      const reply = await visitor.submit(path, { reason: 'A lawsuit.', ...fields }, asBrowser);
      const sentence = expect.stringContaining(reason);
      expect(read(reply)).toMatchObject({ status, title, sentence, back });
      expect(reply.text.includes('still stands')).toBe(path === '/forget/cancel');
    }
  }
  await expectRefusals({ csrf: 'old' }, 403, 'out of date');
  const stale = await person.submit('/sign-out', { csrf: 'old' }, asBrowser);
  expect(read(stale).title).toBe('That did not sign you out');
  late = 8 * 3600_000;
  await expectRefusals({}, 401, 'no longer signed in');
  expect(await app.rows('select * from erasures')).toEqual(before);

  const leave = async (visitor, path) => (await visitor.submit(path, {}, asBrowser)).headers;
  expect((await leave(person, '/sign-out')).location).toBe('/');
  expect((await leave(operator, '/operator/sign-out')).location).toBe('/operator/sign-in');
});

test('no route but a sign-out sends a browser to sign in and forgets what it wanted', async () => {
  const app = await startForgetMe();
  const { flows } = await compile({ folder: repository }, app.environment);
  const routes = [...flows.values()]
    .flatMap(({ links }) => links)
    .filter(({ kind, method }) => kind === 'serves' && method !== 'ERROR');
  const forgetful = [];
  for (const { method, path } of routes) {
    const { headers } = await app.request(method, path, undefined, asBrowser);
    if (['/', '/operator/sign-in'].includes(headers.location)) forgetful.push(path);
  }
  expect(forgetful.sort()).toEqual(['/operator/sign-out', '/sign-out']);
});

test("each error of the portal is a sentence in the person's language", async () => {
  const app = await startForgetMe();
  app.mailerlite.before = () => 401;
  await app.reaches(await app.erase(ADDRESS), 'failed');
  const [person, waiting] = [await signIn(app, ADDRESS), await signIn(app, 'other@example.com')];
  for (let n = 0; n < 3; n++) await waiting.submit('/copy');
  const get = (visitor, path) => (headers) => visitor.request('GET', path, undefined, headers);
  const post = (visitor, path, fields, more) => (headers) =>
    visitor.submit(path, fields, { ...headers, ...more });
  async function broken(headers) {
    const spy = vi.spyOn(app.engine.services.database, 'run').mockRejectedValue(new Error('Down'));
    return get(person, '/')(headers).finally(() => spy.mockRestore());
  }

  for (const [status, english, send] of [
    [400, 'could not read', get(person, '/sign-in/%zz')],
    [401, 'no longer signed in', post(visitorOf(app), '/forget')],
    [403, 'out of date', post(person, '/forget', { csrf: 'old' })],
    [403, 'another site', post(person, '/forget', {}, { 'sec-fetch-site': 'cross-site' })],
    [404, 'link is complete', get(person, '/nowhere')],
    [404, 'not asked for a copy', get(person, '/copy')],
    [405, 'cannot be opened', get(person, '/forget/cancel')],
    [409, 'too late', post(person, '/forget/cancel')],
    [409, 'not ready', get(waiting, '/copy')],
    [413, 'more than we can', post(person, '/sign-in', { email: 'a'.repeat(5000) })],
    [415, 'could not read', post(person, '/sign-in', {}, { 'content-type': 'image/png' })],
    [429, 'three copies', post(waiting, '/copy')],
    [500, 'on our side', broken],
  ]) {
    const usual = read(await send(speaking('en')));
    expect(usual).toMatchObject({ status, sentence: expect.stringContaining(english) });
    for (const language of ['de', 'fr', 'es']) {
      const page = read(await send(speaking(language)));
      expect(page).toMatchObject({ status, language, title: page.heading });
      expect(page.title).not.toBe(usual.title);
      expect(page.sentence).not.toBe(usual.sentence);
      expect(page.sentence).toMatch(/ .*\.$/);
    }
  }
});

test('errors under /operator are in English', async () => {
  const operator = visitorOf(await startForgetMe(), speaking('de'));
  expect(read(await operator.submit('/operator/search')).title).toBe('Nothing was done');
  await operator.submit('/operator/sign-in', { token: ADMIN_TOKEN });
  expect(read(await operator.get('/operator/nowhere'))).toMatchObject({
    language: 'en',
    title: 'This page does not exist',
    back: '/operator',
  });
});

test("a project's own reason is shown as it was written, and the engine's is not", async () => {
  const app = await start(`
extends: forget-me
flows:
  own:
    from: { http: { method: GET, path: /own } }
    steps: [{ fail: { status: 400, reason: "Enter the <order's> number." } }]
  checked:
    from: { http: { method: GET, path: /checked } }
    steps: [{ validate: { schema: { type: object } } }]`);
  const sentence = async (path) => read(await app.get(path, asBrowser)).sentence;
  expect(await sentence('/own')).toBe('Enter the &lt;order&#39;s&gt; number.');
  expect(await sentence('/checked')).toContain('could not read');
});
