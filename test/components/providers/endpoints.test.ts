import { randomUUID } from 'node:crypto';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { revokeEndpoint, rotateEndpoint } from '../../../engine/storage/state/endpoints.ts';
import { command } from '../../support/command.ts';
import { backends, databases, folderOf, start } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { eventually } from '../../support/services.ts';
import { acme, projectOf, receiving, receivingFlow } from './project.ts';

const ada = { email: 'ada@example.com' };
const project = projectOf({ acme: acme(), idle: acme('', 'idle') });
const environment = { IDLE: 'false' };
const statusOf = async (app, path) => (await app.post(path, ada)).status;

test('every wrong address gets one and the same 404, whatever its body', async () => {
  const app = await receiving(project, 'acme', { environment });
  const other = await app.endpointFor('acme');
  const paths = [
    `/hooks/${randomUUID()}/${app.key}`,
    `/hooks/${app.id}/${randomUUID()}`,
    `/hooks/${app.id}/${other.key}`,
    `/hooks/${app.id}/x`,
    `/hooks/%00'/${app.key}`,
    (await app.endpointFor('idle')).path,
    (await app.endpointFor('gone')).path,
    '/elsewhere',
  ];
  const replies = [];
  for (const path of paths) {
    const { status, text, headers } = await app.post(path, '{', { 'content-type': 'image/png' });
    replies.push({ status, text, headers: { ...headers, date: '', 'x-message-id': '' } });
  }
  expect(replies).toEqual(paths.map(() => ({ ...replies[0], status: 404 })));
  expect(await statusOf(app, app.path)).toBe(202);
});

test('a revocation is noticed by a refresh that comes within five seconds', async () => {
  const timers = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => timers.mockRestore());
  const app = await receiving(project, 'acme');
  expect(await statusOf(app, app.path)).toBe(202);

  await revokeEndpoint(app.database, app.id, Date.now());
  // A refresh that is under way may have read too early, so two rounds are needed. Each begins when
  // its pause is ended here, and no pause of over 2.5 s is.
  for (const _ of [1, 2]) {
    const pauses = timers.mock.calls.filter(([work, time]) => work.name === 'wake' && time <= 2500);
    for (const [wake] of pauses) wake();
    await app.rows('select 1');
    await new Promise(setImmediate);
  }
  expect(await statusOf(app, app.path)).toBe(404);
});

describe.each(databases)('on $name', (backend) => {
  test('a new key works at once, an old one soon stops, and none is stored', async () => {
    const app = await receiving(project, 'acme', { backend });
    expect(await statusOf(app, app.path)).toBe(202);
    expect(await statusOf(app, `/hooks/${app.id}/${randomUUID()}`)).toBe(404);

    const { key } = await rotateEndpoint(app.database, app.id, Date.now());
    expect(await statusOf(app, `/hooks/${app.id}/${key}`)).toBe(202);
    await eventually(async () => expect(await statusOf(app, app.path)).toBe(404));

    const stored = JSON.stringify([await app.rows('select * from engine_endpoints'), app.logs]);
    expect([app.id, app.key, key].map((text) => stored.includes(text))).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('the `endpoint` step gives the same at every start, until that is withdrawn', async () => {
    const flows = `${receivingFlow}  standing: { steps: [endpoint: { provider: "\${{ payload }}" }] }`;
    const first = await start(projectOf({ acme: acme() }, flows), { backend });
    const standing = async (app, name = 'acme') => (await app.run('standing', name))[0].payload;
    const [endpoint, twin] = await Promise.all([standing(first), standing(first)]);
    expect(twin).toEqual(endpoint);
    expect(endpoint.path).toBe(`/hooks/${endpoint.id}/${endpoint.key}`);
    expect(await statusOf(first, endpoint.path)).toBe(202);
    await first.engine.stop();

    const second = await start(first, { environment: first.environment });
    expect(await standing(second)).toEqual(endpoint);
    await revokeEndpoint(second.engine.services.database, endpoint.id, Date.now());
    expect(await statusOf(second, (await standing(second)).path)).toBe(202);
    await eventually(async () => expect(await statusOf(second, endpoint.path)).toBe(404));
    await expect(standing(second, 'nobody')).rejects.toThrow('names no provider');
  });
});

test.runIf(backends.postgres.available)(
  'while the database is down, known endpoints are served and others are asked to come back',
  async () => {
    const settings = await backends.postgres.settings();
    const proxy = await startProxy(settings.DATABASE_URL);
    const app = await receiving(project, 'acme', {
      environment: { ...settings, DATABASE_URL: proxy.url },
    });
    const [uncalled, revoked] = [await app.endpointFor('acme'), await app.endpointFor('acme')];
    expect(await statusOf(app, revoked.path)).toBe(202);
    await revokeEndpoint(app.database, revoked.id, Date.now());
    // Once this is seen, a refresh has read all three.
    await eventually(async () => expect(await statusOf(app, revoked.path)).toBe(404));

    proxy.cut();
    await eventually(() => expect(app.database.available).toBe(false));
    const stranger = `/hooks/${randomUUID()}/${randomUUID()}`;
    expect(await statusOf(app, uncalled.path)).toBe(202);
    expect(await statusOf(app, stranger)).toBe(503);
    expect(await statusOf(app, `/hooks/${app.id}/${randomUUID()}`)).toBe(503);
    expect([404, 503]).toContain(await statusOf(app, revoked.path));

    proxy.restore();
    await eventually(async () => expect(await statusOf(app, stranger)).toBe(404));
  },
);

describe('engine endpoints', () => {
  test('adds, lists, rotates and revokes beside a running engine', async () => {
    const app = await start(project, { environment });
    const run = (...args) =>
      command(['endpoints', ...args], {
        cwd: app.folder,
        environment: { ...app.environment, PUBLIC_URL: 'https://privacy.example' },
      });

    const { json: added } = await run('add', 'acme', '--json');
    expect(added).toEqual({
      id: added.id,
      key: added.key,
      path: `/hooks/${added.id}/${added.key}`,
      url: `https://privacy.example/hooks/${added.id}/${added.key}`,
    });
    expect(await statusOf(app, added.path)).toBe(202);

    const idle = await run('add', 'idle');
    expect(idle.stdout).toMatch(/https:\/\/privacy\.example\/hooks\/[\w-]{36}\/[\w-]{36}\n/);
    expect(idle.stderr).toMatch(/^`idle` is not active \(.*IDLE/);

    const { json: rotated } = await run('rotate', added.id.toUpperCase(), '--json');
    expect(await statusOf(app, rotated.path)).toBe(202);
    expect((await run('revoke', added.id)).code).toBe(0);
    await eventually(async () => expect(await statusOf(app, rotated.path)).toBe(404));

    const [listed, again] = [await run('list', '--json'), await run('rotate', added.id)];
    expect(listed.json).toEqual([
      {
        id: expect.any(String),
        provider: 'idle',
        active: false,
        createdAt: expect.stringMatching(/Z$/),
        rotatedAt: null,
      },
    ]);
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('No endpoint has') });
  }, 180_000);

  test.each([
    ['acne', receivingFlow, 'Did you mean `acme`?'],
    ['acme', 'flows: { main: { steps: [] } }', 'No active flow receives webhooks.'],
  ])('refuses to add what could never be called (%s)', async (name, flows, cause) => {
    const cwd = folderOf(projectOf({ acme: acme() }, flows));
    const result = await command(['endpoints', 'add', name], { cwd });
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
  });
});
