import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { unsealText } from '../../engine/formats/sealed-text.ts';
import { decodeMessage } from '../../engine/queues/contract/envelope.ts';
import { openPack } from '../../engine/queues/packs/format.ts';
import { readLastHour } from '../../engine/storage/operating/minutes.ts';
import { settingsOf } from '../components/providers/project.ts';
import {
  ADMIN_TOKEN,
  apiOf,
  bearer,
  endWaits,
  mailerLiteEvent,
  startForgetMe,
  startWorld,
} from '../forget-me/support.ts';
import { visitorOf } from '../forget-me/visitor.ts';
import { command } from '../support/command.ts';
import { SECRET, start } from '../support/engine.ts';
import { service } from '../support/service.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { orders } from './orders.ts';
import { paused } from './paused.ts';
import { scans } from './scans.ts';

const WRITTEN_AT = Date.parse('2026-12-20T09:01:51Z');
const ENDPOINT =
  '/webhook/9f36cf55-1936-4468-b492-6931c72c243e/ba28d292-53fe-4ce7-8dac-53c65e668b0e';

const BOB = { id: 5, emails: ['bob@example.com', 'info@example.com'] };

function restore(name) {
  const folder = scratchFolder();
  const file = new Sqlite(join(folder, 'engine.db')).exec('pragma foreign_keys = off');
  file.exec(readFileSync(new URL(name, import.meta.url), 'utf8')).close();
  return { ENGINE_DATA_DIR: folder, ENGINE_SECRET: SECRET };
}

test('format 1: a sealed dead letter opens, with every digit', async () => {
  const environment = restore('format-1.sql');
  const [{ id }] = (await command(['dlq', 'list', '--json'], { environment })).json;
  const { stdout } = await command(['dlq', 'show', id, '--reveal'], { environment });
  expect(stdout).toContain('123456789012345678');
});

test('format 1: hashes, endpoints, waiting messages and open erasures carry on', async () => {
  const app = await startForgetMe({ environment: restore('format-1.sql'), now: () => WRITTEN_AT });
  await app.shows('waiting@example.com', { mailerlite: 'created' });

  const events = [mailerLiteEvent('known@example.com'), mailerLiteEvent('new@example.com')];
  expect((await app.post(ENDPOINT, { events })).status).toBe(202);
  await app.shows('new@example.com', { mailerlite: 'created' });
  expect(await app.lookUp('known@example.com')).toMatchObject([
    { history: [{ status: 'created' }] },
  ]);

  await app.shows('leaving@example.com', { mailerlite: 'forget_failed' });
  const [{ id }] = await app.rows('select id from erasures');
  const operator = { authorization: `Bearer ${app.environment.ADMIN_TOKEN}` };
  await app.post(`/operator/erasures/${id}/tasks/mailerlite/retry`, undefined, operator);
  await eventually(() => expect(app.mailerlite.forgotten).toEqual(['leaving@example.com']));
});

test('format 1: all of it carries on under a new secret, with the old one gone', async () => {
  const environment = { ...restore('format-1.sql'), ENGINE_SECRET: `the successor of ${SECRET}` };
  const rotation = await command(['secret', 'rotate', '--json'], {
    environment: { ...environment, ENGINE_PREVIOUS_SECRET: SECRET },
  });
  expect(rotation.json).toMatchObject({ hashes: 2, clashes: 0 });
  const [{ id }] = (await command(['dlq', 'list', '--json'], { environment })).json;
  const { stdout } = await command(['dlq', 'show', id, '--reveal'], { environment });
  expect(stdout).toContain('123456789012345678');

  const app = await startForgetMe({ environment, now: () => WRITTEN_AT });
  await app.shows('waiting@example.com', { mailerlite: 'created' });
  await app.shows('leaving@example.com', { mailerlite: 'forget_failed' });
  expect((await app.post(ENDPOINT, mailerLiteEvent('new@example.com'))).status).toBe(202);
});

test('format 2: bytes, saved variables and a request in its grace period carry on', async () => {
  const { settings, mailerlite } = await startWorld();
  const environment = { ...settings, ...restore('format-2.sql'), SHELF: 'second' };
  const twoDaysOn = Date.parse('2026-12-24T10:07:36Z') + 2 * 86_400_000;
  vi.useFakeTimers({ toFake: ['Date'], now: twoDaysOn, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const app = await start(scans, { environment });

  await command(['dlq', 'replay', '--all'], { cwd: app.folder, environment });
  await eventually(() => expect(app.printed).toEqual(['first 00ff10']));
  await eventually(() => expect(mailerlite.forgotten).toContain('leaving@example.com'));
  expect(await apiOf(app).lookUp('leaving@example.com')).toMatchObject([
    { provider: 'mailerlite' },
  ]);
});

test('format 3: a rotated secret, the log, a copy, a job and a pack carry on', async () => {
  const environment = { ...restore('format-3.sql'), ENGINE_SECRET: `the successor of ${SECRET}` };
  expect((await command(['audit', 'verify', '--json'], { environment })).json).toMatchObject({
    problems: [],
  });
  const app = await startForgetMe({ environment, now: () => Date.parse('2026-12-25T00:00:00Z') });
  await app.shows('known@example.com', { mailerlite: 'created' });
  const [{ id }] = await app.rows('select id from erasures where copy_of is not null');
  expect((await app.get(`/api/access-requests/${id}/data`, bearer)).text).toContain('Cork');

  const { keyring } = app.engine.services;
  const [job] = await app.rows('select sealed_jobs from tasks where sealed_jobs is not null');
  expect(unsealText(keyring, job.sealed_jobs)).toEqual(['r1']);
  const body = readFileSync(new URL('format-3.pack', import.meta.url));
  const { members } = openPack({ id: '', timestamp: '', attempts: 0, body }, keyring);
  expect(members.map((member) => decodeMessage(member, keyring).payload)).toEqual([
    { n: 1 },
    { n: 2 },
  ]);
});

/** Starts format 4's project four days after its database was written, with two steps added. */
async function startOrders() {
  const api = await service();
  const environment = { ...restore('format-4.sql'), STAGE: 'second', API: api.url };
  const now = Date.parse('2027-01-01T08:35:00Z') + 4 * 86_400_000;
  vi.useFakeTimers({ toFake: ['Date'], now, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const added = '- print: { text: added }';
  const edited = orders
    .replace('- name: reserve', `${added}\n      - name: reserve`)
    .replace('- checkpoint: {}', `${added}\n            - checkpoint: {}`);
  const app = await start(edited, { environment });
  const engine = (...words) => command(words, { cwd: app.folder, environment });
  const statusOf = async (key) =>
    (await engine('instances', 'list', '--flow', 'fulfil', '--key', key, '--json')).json.map(
      ({ status }) => status,
    );
  const reaches = (key, status) =>
    eventually(async () => expect(await statusOf(key)).toEqual([status]));
  return { app, api, engine, reaches };
}

test('format 4: instances go on with their loops, large values, signals and timers', async () => {
  const { app, api, reaches } = await startOrders();
  await reaches('3', 'done');
  // The queue goes by SQLite's clock, which a test cannot set.
  await app.rows(`update engine_queue_messages set due_at = 0 where due_at <= ${Date.now()}`);
  await reaches('5', 'undone');
  expect(api.paths()).toEqual(['/release/5']);

  await app.post('/signals', { order: 1, event: 'packed-b', value: null });
  await reaches('1', 'done');
  await app.post('/orders', { order: 4, items: [], note: '' });
  await reaches('4', 'cancelled');
  expect(app.printed).toEqual(['label 1 b', 'ship 1 card 4200']);
});

test('format 4: a failed undo and a checkpoint in a catch are replayed with their keys', async () => {
  const { app, api, engine, reaches } = await startOrders();
  await engine('dlq', 'replay', '--all');
  await reaches('2', 'cancelled');
  await eventually(() =>
    expect(
      Object.fromEntries(api.calls.map(({ url, headers }) => [url, headers.key])),
    ).toMatchObject({
      '/release/2': '01a2d063-479d-7eef-888d-d8ab8ea9ee38',
      '/refund': '01a2d063-511f-7c48-8b85-3f3cf6e8c4fd',
    }),
  );
  expect(app.printed).not.toContain('shipped');
});

test('format 5: waits go on, a follow-up leads to another, and a nested field stays left out', async () => {
  const clock = { now: Date.parse('2027-01-03T00:00:00Z') };
  const app = await startForgetMe({ environment: restore('format-5.sql'), now: () => clock.now });
  const [copy] = await app.rows('select id from erasures where copy_of is not null');
  const { body } = await app.get(`/api/access-requests/${copy.id}/data`, bearer);
  expect(body.providers.mailerlite[0].fields).toEqual({ city: 'Cork' });

  const [{ follows }] = await app.rows('select follows from erasures where follows is not null');
  const { completedAt } = await app.erasure(follows);
  clock.now = Date.parse('2027-03-02T00:00:00Z');
  await endWaits(app);
  await eventually(() => expect(app.mailerlite.forgotten).toEqual(['leaving@example.com']));
  const erasure = await app.erasure(follows);
  expect(erasure.completedAt).toBe(completedAt);
  expect(erasure.followUps.map(({ finding }) => finding).sort()).toEqual([
    'late-evidence',
    'review-due',
    'still-there',
  ]);
});

test('format 6: a rehearsal waits on, a failed one keeps its test, and doubtful ids are approved', async () => {
  const pipedrive = await service(({ url }) => {
    if (url.includes('search')) return { body: { data: { items: [{ item: BOB }] } } };
    if (url.includes('users/me'))
      return { body: { data: { access: [{ app: 'global', admin: true }] } } };
    return {
      body: { success: true, data: { id: 5, emails: BOB.emails.map((value) => ({ value })) } },
    };
  });
  const clock = { now: Date.parse('2027-01-03T00:00:00Z') };
  const environment = { ...restore('format-6.sql'), ...settingsOf('pipedrive', pipedrive.url) };
  const app = await startForgetMe({ environment, now: () => clock.now });
  const operator = visitorOf(app, { authorization: `Bearer ${ADMIN_TOKEN}` });
  expect((await operator.get('/operator/providers/pipedrive/rehearsal/test')).text).toContain(
    'flow: pipedrive/access',
  );

  const [{ id }] = await app.rows('select id from erasures');
  await operator.submit(`/operator/erasures/${id}/tasks/pipedrive/approve`);
  await app.reaches(id, 'completed');
  expect(pipedrive.calls.at(-1)).toMatchObject({ method: 'DELETE', url: '/persons/5' });

  app.mailerlite.before = () => 404;
  clock.now = Date.parse('2027-02-03T00:00:00Z');
  await eventually(async () => {
    await endWaits(app);
    expect((await operator.get('/operator/providers/mailerlite')).text).toContain(
      'It passed on 3 Feb 2027',
    );
  });
});

test('format 7: a pause holds, a trigger runs, and the figures and the parts of a split are read', async () => {
  const app = await start(paused, { environment: restore('format-7.sql') });
  const engine = (...args) => command(args, { cwd: app.folder, environment: app.environment });
  const hour = await readLastHour(app.engine.services.database, Date.parse('2027-01-02T15:19:30Z'));
  expect(hour.at(-1).flows.get('ship')).toEqual({ runs: 2, failures: 1 });
  await eventually(() => expect(app.printed).toEqual(['tick 2027-01-02T15:19:04.020Z']));
  expect((await engine('status', '--json')).json).toMatchObject({
    problems: [{ code: 'tick-failed', subject: 'weekly' }, { code: 'dead-letters' }],
    paused: [{ name: 'orders' }],
  });
  const { stdout } = await engine('trace', '01a2d6fb-8ea9-7404-b257-2482807cc8b8', '--reveal');
  expect(stdout).toMatch(/part 1.*book.*part 2.*glass/s);
  await engine('queues', 'resume', 'orders');
  await eventually(() => expect(app.printed).toContain('shipped lamp'));
});
