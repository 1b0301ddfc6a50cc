import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { eventually } from '../support/services.ts';
import {
  ADMIN_TOKEN,
  bearer,
  mailerLiteEvent,
  OPERATOR,
  startForgetMe,
  teachableEvent,
} from './support.ts';
import { signIn, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';
const asOperator = { authorization: `Bearer ${ADMIN_TOKEN}` };

async function open(backend, environment = {}) {
  const clock = { days: 0 };
  const app = await startForgetMe({
    backend,
    environment,
    now: () => Date.now() + clock.days * 86_400_000,
  });
  app.mailerlite.fields = {
    city: '<b>Cork</b>',
    referrer: 'someone else',
    groups: [{ name: 'News' }],
  };
  const status = async (id) => (await app.get(`/api/access-requests/${id}`, bearer)).body;
  return {
    ...app,
    clock,
    operator: visitorOf(app, asOperator),
    data: (id) => app.get(`/api/access-requests/${id}/data`, bearer),
    stands: (id, expected) =>
      eventually(async () => expect(await status(id)).toMatchObject(expected)),
  };
}

describe.each(databases)('on $name', (backend) => {
  test('a copy is collected, added to, cut, released, read and expires', async () => {
    const app = await open(backend, { ACCESS_REVIEW: 'true' });
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
    const person = await signIn(app, ADDRESS);
    await person.submit('/copy');
    const id = await app.askForCopy(ADDRESS);
    const path = `/operator/erasures/${id}`;
    await app.stands(id, {
      status: 'pending',
      providers: [{ status: 'completed' }, { status: 'manual', detail: 'no-key' }],
    });
    await app.smtp.take(OPERATOR, /A request for a copy needs/);
    expect((await app.operator.submit(`${path}/tasks/teachable/done`)).status).toBe(404);
    expect((await app.operator.submit(`${path}/decide/release`)).status).toBe(409);

    const bytes = Uint8Array.from({ length: 256 }, (_, index) => index);
    const form = new FormData();
    form.set('file', new File([bytes], "l'élève.html", { type: 'text/html' }));
    const upload = { method: 'POST', body: form, headers: asOperator, redirect: 'manual' };
    expect((await fetch(`${app.url}${path}/files/teachable`, upload)).status).toBe(303);
    expect((await app.smtp.take(OPERATOR, /needs/)).text).toContain('when you release it');
    expect([(await app.data(id)).status, (await person.get('/copy')).status]).toEqual([409, 409]);

    // The fourth field is `referrer`, after `id`, `email` and `city`.
    await app.operator.submit(`${path}/copy/mailerlite/0`, { 'field-3': 'on' });
    await app.operator.submit(`${path}/decide/release`);
    expect((await app.smtp.take(ADDRESS, /copy of your data is ready/)).text).toContain(
      `${app.url}/copy`,
    );

    const page = (await person.get('/copy')).text;
    expect(page).toMatch(/left parts of this out[\s\S]*&lt;b&gt;Cork[\s\S]*News/);
    const download = await person.get('/copy/my-data.json');
    expect(download.body).toMatchObject({
      partsLeftOut: ['mailerlite'],
      providers: (await app.data(id)).body.providers,
    });
    expect(page + download.text).not.toContain('someone else');
    const file = await fetch(`${app.url}/copy/files/teachable`, {
      headers: { cookie: person.cookie },
    });
    expect(new Uint8Array(await file.arrayBuffer())).toEqual(bytes);
    expect(Object.fromEntries(file.headers)).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': "attachment; filename*=UTF-8''l%27%C3%A9l%C3%A8ve.html",
    });
    expect((await (await signIn(app, 'other@example.com')).get('/copy')).status).toBe(404);

    // Nothing of it looks like an erasure.
    expect(app.mailerlite.forgotten).toEqual([]);
    expect(await app.lookUp(ADDRESS)).toMatchObject([{ status: 'created', history: [{}] }]);
    expect((await app.get(`/api/erasures/${id}`, bearer)).status).toBe(404);

    app.clock.days = 31;
    expect((await app.data(id)).status).toBe(410);
    await app.run('prune-rows');
    expect(await app.rows('select * from copy_parts')).toEqual([]);
  });

  test('an erasure wipes a finished copy, and ends one that is being collected', async () => {
    const app = await open(backend, { TEACHABLE_ENABLED: '' });
    const finished = await app.askForCopy(ADDRESS);
    await app.stands(finished, { status: 'completed' });
    app.mailerlite.before = () => 401;
    const begun = await app.askForCopy(ADDRESS);
    await app.stands(begun, { status: 'failed', endedAs: null });
    app.mailerlite.before = () => 0;
    await app.erase(ADDRESS);
    expect((await app.smtp.take(ADDRESS, /request is complete/)).text).toContain(
      'We have removed what',
    );
    await app.stands(begun, { status: 'failed', endedAs: 'cancelled' });
    expect((await app.data(finished)).status).toBe(410);
    expect(await app.rows('select * from copy_parts')).toEqual([]);
  });
});

test('too much, or nothing of someone on record, goes to the operator', async () => {
  const app = await open(undefined, { ACCESS_MAX_MEGABYTES: '1' });
  app.mailerlite.fields = { note: 'x'.repeat(1_000_000) };
  await app.stands(await app.askForCopy('big@example.com'), { status: 'failed' });
  expect((await app.smtp.take(OPERATOR, /needs/)).text).toContain('more than 1 MB');
  await app.webhook('mailerlite', mailerLiteEvent(ADDRESS));
  await app.shows(ADDRESS, { mailerlite: 'created' });
  app.mailerlite.fields = { email: 'another@example.com' };
  await app.stands(await app.askForCopy(ADDRESS), {
    providers: [{ status: 'manual', detail: 'not-found' }],
  });
});

test('a copy of nearly the largest size can be reviewed and read', async () => {
  const app = await open();
  const orders = Array.from({ length: 14_000 }, (_, id) => ({
    id,
    item: 'x'.repeat(100),
    paid: true,
  }));
  app.mailerlite.fields = { orders };
  const id = await app.askForCopy(ADDRESS);
  await app.stands(id, { status: 'completed' });
  const person = await signIn(app, ADDRESS);
  for (const path of ['/copy', '/copy/my-data.html']) {
    expect((await person.get(path)).text.match(/<dt>Paid<\/dt><dd>Yes/g)).toHaveLength(14_000);
  }
  expect((await person.get('/copy/my-data.json')).body.providers.mailerlite[0].orders).toEqual(
    orders,
  );
  expect((await app.operator.get(`/operator/erasures/${id}/copy`)).status).toBe(200);
});

test("Shopify's request for data opens one, which waits for approval", async () => {
  const app = await open(undefined, {
    SHOPIFY_API_KEY: 'the-key',
    SHOPIFY_BASE_URL: 'http://127.0.0.1:9',
  });
  const headers = { 'x-shopify-topic': 'customers/data_request', 'x-shopify-event-id': '1' };
  await app.post(await app.pathFor('shopify'), { customer: { id: 7, email: ADDRESS } }, headers);
  const [id] = /(?<=erasures\/)\S+/.exec((await app.smtp.take(OPERATOR, /for a copy/)).text);
  await app.stands(id, { providers: [{ detail: 'unapproved-request' }, { provider: 'shopify' }] });
  await app.operator.submit(`/operator/erasures/${id}/approve`);
  await app.stands(id, { providers: [{ status: 'completed' }, { status: 'pending' }] });
  expect(app.mailerlite.forgotten).toEqual([]);
});
