import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { unsealText } from '../../engine/formats/sealed-text.ts';
import { decodeMessage } from '../../engine/queues/contract/envelope.ts';
import { openPack } from '../../engine/queues/packs/format.ts';
import { apiOf, bearer, mailerLiteEvent, startForgetMe, startWorld } from '../forget-me/support.ts';
import { command } from '../support/command.ts';
import { SECRET, start } from '../support/engine.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { scans } from './scans.ts';

const WRITTEN_AT = Date.parse('2026-12-20T09:01:51Z');
const ENDPOINT =
  '/webhook/9f36cf55-1936-4468-b492-6931c72c243e/ba28d292-53fe-4ce7-8dac-53c65e668b0e';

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
  await app.run('end-grace-periods');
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
