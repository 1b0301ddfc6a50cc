import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { command } from '../support/command.ts';
import { start } from '../support/engine.ts';
import { mysqlQuery, scratchMysql } from '../support/other-systems.ts';
import { repository } from '../support/repository.ts';
import { service } from '../support/service.ts';
import {
  eventually,
  query,
  scratchDatabase,
  scratchFolder,
  services,
} from '../support/services.ts';
import { unsuccessful } from '../support/suite.ts';
import { apiOf, bearer, endWaits, startWorld } from './support.ts';

const template = `${repository}templates/own-systems`;
const ANN = 'ann@example.com';

async function open(environment, files = {}) {
  const folder = scratchFolder(files);
  cpSync(template, folder, { recursive: true, force: false });
  const { settings, smtp } = await startWorld();
  const clock = { days: 0 };
  const app = await start(
    { folder },
    {
      environment: { ...settings, MAILERLITE_API_KEY: '', ...environment },
      now: () => Date.now() + clock.days * 86_400_000,
    },
  );
  const api = apiOf(app);
  const details = (id, expected) =>
    eventually(async () =>
      expect((await api.erasure(id)).providers.map((each) => each.detail)).toEqual(expected),
    );
  return { ...app, ...api, smtp, clock, details };
}

test('the templates pass their own tests', async () => {
  const { json } = await command(['test', '--json', '--project', template]);
  expect([json.passed, unsuccessful(json.tests)]).toEqual([4, []]);
});

const databases = [
  { name: 'PostgreSQL', server: services.postgres, scratch: scratchDatabase, ask: query },
  { name: 'MariaDB', server: services.mysql, scratch: scratchMysql, ask: mysqlQuery },
].filter(({ server }) => server);

describe.each(databases)('tables in $name', ({ scratch, ask }) => {
  test('are copied and erased for the person, and not for a near match', async () => {
    const url = await scratch();
    const rows = (text) => ask(url, text);
    await rows(readFileSync(`${template}/providers/shop-database.sql`, 'utf8'));
    const segment = await service(() => ({ body: { data: { regulateId: 'r1' } } }));
    const app = await open({
      SHOP_DATABASE_URL: url,
      SEGMENT_API_KEY: 'the-key',
      SEGMENT_BASE_URL: segment.url,
    });
    const id = await app.askForCopy(ANN);
    await app.smtp.take(ANN, /is ready/);
    const { providers } = (await app.get(`/api/access-requests/${id}/data`, bearer)).body;
    expect(providers['shop-database']).toMatchObject([
      { name: 'Ann', orders: [{ item: 'Kettle' }] },
    ]);
    await app.details(await app.erase(ANN), ['running', 'erased']);
    expect(segment.calls.map(({ body }) => JSON.parse(body).subjectIds)).toEqual([['1']]);
    expect(await rows('select name from customers')).toEqual([{ name: 'Änn' }]);
    expect(await rows('select ship_to from orders order by id')).toEqual([
      { ship_to: null },
      { ship_to: '2 Mill Lane' },
    ]);
  });
});

test('a service reports late, once, or never', async () => {
  const { url, calls } = await service(() => ({ status: 202 }));
  const app = await open({ ACCOUNTS_URL: url, ACCOUNTS_SECRET: 'whsec_dGhlLXNpZ25pbmcta2V5' });
  const report = async (call, body) =>
    (await app.post(new URL(JSON.parse(calls[call].body).reportUrl).pathname, body)).status;

  const copy = await app.askForCopy(ANN);
  await eventually(() => expect(calls).toHaveLength(1));
  expect(await report(0, { outcome: 'erased' })).toBe(400);
  expect(await report(0, { outcome: 'found', records: [{ plan: 'gold' }] })).toBe(204);
  expect(await report(0, { outcome: 'absent' })).toBe(409);
  expect((await app.post('/reports/AQID', { outcome: 'absent' })).status).toBe(404);
  expect((await app.get(`/api/access-requests/${copy}/data`, bearer)).text).toContain('gold');

  const id = await app.erase(ANN);
  await app.details(id, ['awaiting-report']);
  app.clock.days = 8;
  await app.run('revive-tasks');
  await endWaits(app);
  await app.details(id, ['no-report']);
  expect(await report(1, { outcome: 'erased' })).toBe(204);
  await app.reaches(id, 'completed');
  expect(calls).toHaveLength(2);
});

test('an order that cannot be kept goes to the operator', async () => {
  const provider = (name, after) => [
    `providers/${name}.yaml`,
    `provider: { name: ${name}, displayName: X, description: X, dataScopes: [usage], erasure: { after: [${after}] }, operations: { forget: [] } }`,
  ];
  const files = [
    provider('a', 'b'),
    provider('b', 'a'),
    provider('c', 'nobody'),
    provider('d', 'stripe'),
  ];
  const app = await open({}, Object.fromEntries(files.slice(0, 2)));
  await app.details(await app.erase(ANN), ['bad-order', 'bad-order']);
  const other = await open({}, Object.fromEntries(files.slice(2)));
  await other.details(await other.erase(ANN), ['bad-order', 'erased']);
});

test('after a restore, a task that waited for another is not started unseen', async () => {
  const { url, calls } = await service(() => ({ status: 202 }));
  const before = await open(
    { ACCOUNTS_URL: url, ACCOUNTS_SECRET: 'whsec_dGhlLXNpZ25pbmcta2V5' },
    {
      'providers/last.yaml':
        'provider: { name: last, displayName: X, description: X, dataScopes: [usage], erasure: { after: [accounts-service] }, operations: { forget: [] } }',
    },
  );
  const id = await before.erase(ANN);
  await before.details(id, ['awaiting-report', 'after']);
  await before.engine.stop();

  const restored = Date.now() + 60_000;
  const app = await start(
    { folder: before.folder },
    {
      environment: { ...before.environment, BACKUP_RESTORED_AT: new Date(restored).toISOString() },
      now: () => Date.now() + 120_000,
    },
  );
  const report = new URL(JSON.parse(calls[0].body).reportUrl).pathname;
  expect((await app.post(report, { outcome: 'erased' })).status).toBe(204);
  await eventually(async () =>
    expect((await apiOf(app).erasure(id)).providers).toMatchObject([
      { detail: 'erased' },
      { status: 'forget_manual', detail: 'restored' },
    ]),
  );
});
