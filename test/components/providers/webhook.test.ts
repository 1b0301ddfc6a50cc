import fc from 'fast-check';
import { expect, test } from 'vitest';
import { digestOf } from '../../../engine/components/providers/digest.ts';
import { canonicalJson } from '../../../engine/formats/json/json.ts';
import { acme, projectOf, receiving, receivingFlow } from './project.ts';

const ada = { type: 'signup', email: 'ada@example.com' };
const bob = { type: 'signup', email: 'bob@example.com' };
const acmeWith = (more, flows) => receiving(projectOf({ acme: acme(more) }, flows), 'acme');
const eventIds = (app) => app.records().map(({ headers }) => headers.eventId);

test('an event has one id, alone or in a batch, however it is spelt', async () => {
  const app = await acmeWith('each: [$.events, $]');
  await app.post(app.path, ada);
  await app.post(app.path, { delivery: 2, events: [bob, ada] });
  await app.post(app.path, '{ "email": "ada@example.com",\r\n "type": "sign\\u0075p" }');
  const [alone, other, ...again] = eventIds(app);
  expect(again).toEqual([alone, alone]);
  expect(other).not.toBe(alone);
  // Flows store it, so a release that changed it would record old events again.
  expect(alone).toBe('ItQlr_PD4XEWWNn71UqhnnOoE9p6C0Ar_chLnIxBTQE');
});

test('digests are equal only for equal values', () => {
  const text = fc.string({ unit: fc.constantFrom(...'"1:,[]{}'), maxLength: 3 });
  const value = fc.jsonValue({ maxDepth: 2, stringUnit: fc.constantFrom(...'"1:,[]{}') });
  const seen = new Map();
  const options = { seed: 5, numRuns: 5000 };
  for (const each of fc.sample(
    fc.oneof(value, fc.array(text), fc.dictionary(text, text)),
    options,
  )) {
    const digest = digestOf(each);
    expect(seen.get(digest) ?? canonicalJson(each)).toBe(canonicalJson(each));
    seen.set(digest, canonicalJson(each));
  }
  expect(seen.size).toBeGreaterThan(1000);
});

test('a declared identity is used where it is present', async () => {
  const app = await acmeWith('eventId: [{ header: X-Event-Id }, { path: $.id }]');
  await app.post(app.path, { ...ada, id: 7 }, { 'x-event-id': 'evt_1' });
  await app.post(app.path, '{"email": "ada@example.com", "id": 812734905561240317}');
  await app.post(app.path, ada);
  expect(eventIds(app)).toEqual(['evt_1', '812734905561240317', expect.stringMatching(/^.{43}$/)]);
});

test('only the headers that the mappings read are kept, and they count towards the id', async () => {
  const provider = acme().replace('{ path: $.type }', '{ header: [X-Topic, Provider, Signed] }');
  const app = await receiving(projectOf({ acme: provider }), 'acme');
  const others = { authorization: 'Bearer x', cookie: 'a=b', provider: 'other', signed: 'true' };
  await app.post(app.path, ada, { 'X-Topic': 'signup', ...others });
  await app.post(app.path, ada, { 'X-Topic': 'edit' });
  const [first, second] = app.records().map(({ headers }) => headers);
  expect(first).toEqual({
    provider: 'acme',
    signed: false,
    'x-topic': 'signup',
    eventId: expect.any(String),
  });
  expect(second.eventId).not.toBe(first.eventId);
});

test('records, ignored events and failures are counted by provider', async () => {
  const app = await acmeWith("ignore: record.event == 'ping'");
  const { status, body } = await app.post(app.path, [ada, { type: 'ping' }, { type: 'x' }, bob]);
  expect([status, body.detail]).toEqual([
    400,
    'Event 3 of 4 has no `email`: nothing at `$.subscriber.email`, `$.email`.',
  ]);
  expect(['records', 'ignored_events', 'failed_events'].map(app.count)).toEqual([2, 1, 1]);
});

test('handshakes are answered, and run no flow', async () => {
  const app = await acmeWith('challenge: hub.challenge');
  expect(await app.request('HEAD', app.path)).toMatchObject({ status: 200 });
  expect(await app.get(app.path)).toMatchObject({ status: 200, text: '' });
  expect(await app.get(`${app.path}?hub.challenge=<b>1`)).toMatchObject({
    text: '<b>1',
    headers: { 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' },
  });
  expect((await app.get(`${app.path}0`)).status).toBe(404);
  expect(app.count('failed_events')).toBe(0);
});

test("the body must be in one of the provider's formats", async () => {
  const app = await acmeWith('accept: form');
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  const body = 'type=signup&subscriber%5Bemail%5D=a%2Bb%40example.com';
  expect((await app.post(app.path, body, form)).status).toBe(202);
  expect((await app.post(app.path, ada)).status).toBe(415);
  expect((await app.post(app.path)).status).toBe(400);
  expect(app.records()).toMatchObject([{ email: 'a+b@example.com', status: 'created' }]);
});

test.each([
  ['', 503],
  ['retryStatus: 429', 429],
])('with `%s`, a sender is asked to try again by %i', async (more, status) => {
  const busy = `${receivingFlow}      - fail: { reason: Busy., transient: true }`;
  const app = await acmeWith(more, busy);
  expect(await app.post(app.path, ada)).toMatchObject({ status, headers: { 'retry-after': '5' } });
});

test("flows see a provider's facts, and never its config", async () => {
  const flows = 'flows: { main: { steps: [transform: { payload: "${{ providers }}" }] } }';
  const provider = `${acme()}  url: https://\${ACME_HOST:acme.example}/\n  operations: { forget: [] }`;
  const app = await receiving(projectOf({ acme: provider }, flows), 'acme', {
    environment: { ACME: 'false', ACME_SECRET: 'a-secret' },
  });
  expect((await app.run('main'))[0].payload).toEqual({
    acme: {
      name: 'acme',
      displayName: 'Acme Mail',
      description: 'Email marketing',
      url: 'https://acme.example/',
      dataScopes: ['notification'],
      erasure: { instructions: 'Write to them.' },
      active: false,
      operations: ['forget'],
    },
  });
});
