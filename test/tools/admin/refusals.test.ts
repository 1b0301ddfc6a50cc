import { describe, expect, test } from 'vitest';
import { entryOf, rowsOf } from '../../../engine/storage/audit/log.ts';
import { startWithAdmin } from '../../support/admin.ts';
import { backends, SECRET, start } from '../../support/engine.ts';
import { travel } from '../../support/issuer.ts';
import { migratedDatabase } from '../../support/migrated-database.ts';
import { startProxy } from '../../support/proxy.ts';
import { eventually } from '../../support/services.ts';
import { startWithStaff } from './staff.ts';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const WRONG = 'nearly-the-token';

const desk = `
flows:
  by-token:
    from: { http: { method: POST, path: /sign-in, accept: form } }
    steps:
      - signIn: { adminToken: "\${{ payload.token }}" }
  by-name:
    from: { http: { method: GET, path: /openid } }
    steps:
      - openId: { staff: true }
      - respond: { status: 303, headers: { location: /desk } }
  desk:
    from: { http: { method: GET, path: /desk, auth: { type: admin } } }
    steps:
      - respond: { body: "\${{ 'name=\\"csrf\\" value=\\"' + request.session.csrf + '\\"' }}" }
  refund:
    from: { http: { method: POST, path: /refund, accept: form, auth: { type: admin } } }
    steps:
      - respond: { status: 204 }
`;

async function refusalsOf({ engine }) {
  const { database, keyring } = engine.services;
  const entries = [];
  for await (const row of rowsOf(database)) entries.push(entryOf(row, keyring));
  return entries
    .filter(({ action }) => action.startsWith('refused/'))
    .map(({ actor, action, details }) => [action, actor, details]);
}

const recorded = (app, entries) =>
  eventually(async () => expect(await refusalsOf(app)).toEqual(entries));

const surfaces = [
  {
    name: 'the console',
    reach: ({ admin, adminUrl }) => ({ client: admin, url: adminUrl, page: '/' }),
    action: '/dead-letters',
    places: ['console/sign-in', 'console/openid', 'console/dead-letters'],
  },
  {
    name: "a project's staff pages",
    reach: (app) => ({ client: app, url: app.url, page: '/desk' }),
    action: '/refund',
    places: ['by-token', 'by-name', 'refund'],
  },
];

test.each(surfaces)('$name record each kind of refusal', async ({ reach, action, places }) => {
  const { issuer, app } = await startWithStaff(desk);
  const { client, url, page } = reach(app);
  async function arrive(email) {
    issuer.person = email && { email, email_verified: true };
    const { status, jar } = await travel(`${url}/openid`);
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const [, csrf] =
      /name="csrf" value="([^"]+)"/.exec((await client.get(page, { cookie })).text) ?? [];
    return { status, cookie, csrf };
  }
  const act = async (body, headers) =>
    (await client.post(action, body, { ...FORM, ...headers })).status;
  const [lee, kim] = [await arrive('lee@example.com'), await arrive('kim@example.com')];

  expect([
    (await client.post('/sign-in', `token=${WRONG}`, FORM)).status,
    await act('', { authorization: `Bearer ${WRONG}` }),
    (await arrive(null)).status,
    (await arrive('eve@other.example')).status,
    await act(`csrf=${lee.csrf}`, { cookie: lee.cookie }),
    await act(`csrf=${WRONG}`, { cookie: kim.cookie }),
    await act(`csrf=${kim.csrf}`, { cookie: kim.cookie, 'sec-fetch-site': 'same-site' }),
    // Somebody who has only not signed in yet has tried nothing.
    (await client.get(page)).status,
  ]).toEqual([401, 401, 401, 403, 403, 403, 403, 401]);

  const [byToken, byName, place] = places;
  await recorded(app, [
    ['refused/sign-in', 'unknown', { reason: 'wrong-token', place: byToken }],
    ['refused/sign-in', 'unknown', { reason: 'wrong-token', place }],
    ['refused/sign-in', 'unknown', { reason: 'openid-failed', place: byName }],
    ['refused/sign-in', 'eve@other.example', { reason: 'not-staff', place: byName }],
    ['refused/action', 'lee@example.com', { reason: 'viewer', place }],
    ['refused/action', 'kim@example.com', { reason: 'forged-form', place }],
    ['refused/action', 'kim@example.com', { reason: 'forged-form', place }],
  ]);
  expect(JSON.stringify(app.logs)).not.toContain(WRONG);
});

test('a flood of refusals is counted, when its hour ends and when the engine stops', async () => {
  let now = Date.now();
  const app = await start(desk, { now: () => now });
  const flood = (count) =>
    Promise.all(
      Array.from({ length: count }, (_, n) => app.get('/desk', { authorization: `Bearer ${n}` })),
    );
  const entry = (details) => ['refused/sign-in', 'unknown', { reason: 'wrong-token', ...details }];
  const listed = Array(5).fill(entry({ place: 'desk' }));
  const counted = (more) => entry({ more, since: new Date(now).toISOString() });

  await flood(100);
  await recorded(app, listed);
  const first = [...listed, counted(95)];
  now += 3_600_000;
  await recorded(app, first);

  await flood(7);
  await app.engine.stop();
  const again = await start({ folder: app.folder }, { environment: app.environment });
  expect(await refusalsOf(again)).toEqual([...first, ...listed, counted(2)]);
});

describe.runIf(backends.postgres.available)('while the database is down', () => {
  test('a refusal is given, and is recorded when the database is back', async () => {
    const proxy = await startProxy(await migratedDatabase());
    const environment = { DATABASE_URL: proxy.url, ENGINE_SECRET: SECRET };
    const app = await startWithAdmin(desk, { environment });
    proxy.cut();
    const forged = { ...FORM, cookie: 'session-admin=any', 'sec-fetch-site': 'cross-site' };
    expect((await app.admin.post('/sign-in', `token=${WRONG}`, FORM)).status).toBe(401);
    expect((await app.post('/refund', 'a=1', forged)).status).toBe(403);
    await eventually(() =>
      expect(app.logs.map(({ message }) => message).join()).toContain('not yet in the audit log'),
    );

    proxy.restore();
    await recorded(app, [
      ['refused/sign-in', 'unknown', { reason: 'wrong-token', place: 'console/sign-in' }],
      ['refused/action', 'unknown', { reason: 'forged-form', place: 'refund' }],
    ]);
  });
});
