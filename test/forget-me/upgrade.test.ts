// The released forget-me leaves a request in each kind of wait, and this one takes them over.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { databases, start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { service } from '../support/service.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { ADMIN_TOKEN, apiOf, endWaits, startWorld } from './support.ts';
import { visitorOf } from './visitor.ts';

const DAY = 86_400_000;
const operation = (name) =>
  `${name}: [{ http: { baseUrl: "\${VENDOR}", url: /${name}, json: "\${{ payload }}", into: vars.answer } }, { return: { value: "\${{ vars.answer.body }}" } }]`;
const PROVIDER = `provider: { name: vendor, displayName: Vendor, description: A service, dataScopes: [usage], webhook: { fields: { email: { path: $.email }, event: { value: x }, occurredAt: { path: $.at }, status: { value: created } } }, operations: { ${['forget', 'poll', 'verify'].map(operation)} } }`;

/** Each person's name is what the vendor answers when it is asked to forget them. */
function answer({ url, body }) {
  if (url === '/poll') return { body: { outcome: 'erased' } };
  if (url === '/verify') return { body: { present: false } };
  return { body: { outcome: JSON.parse(body).email.split('@')[0], job: 'j1' } };
}

function projectWith(flowsOf) {
  const folder = scratchFolder({ 'providers/vendor.yaml': PROVIDER });
  cpSync(join(flowsOf, 'flows'), join(folder, 'flows'), { recursive: true });
  return folder;
}

describe.each(databases)('on $name', (backend) => {
  test('a grace period, a report, a job, a check and a review all carry on', async () => {
    const released = scratchFolder();
    execFileSync('tar', ['-xzf', `${repository}test/package/release-2.tar.gz`, '-C', released]);
    const [{ settings }, vendor] = [await startWorld(), await service(answer)];
    const environment = { ...settings, VENDOR: vendor.url };
    const folder = projectWith(released);
    let old = await start({ folder }, { backend, environment });
    const ids = {};
    for (const name of ['later', 'running', 'queued', 'unconfirmed'])
      ids[name] = await apiOf(old).erase(`${name}@example.com`);
    const details = async (app) =>
      Object.fromEntries(
        await Promise.all(
          Object.entries(ids).map(async ([name, id]) => {
            const [{ status, detail }] = (await apiOf(app).erasure(id)).providers;
            return [name, detail ?? status];
          }),
        ),
      );
    await eventually(async () =>
      expect(Object.values(await details(old))).not.toContain('forget_pending'),
    );
    const review = new Date(Date.now() + 20 * DAY).toISOString().slice(0, 10);
    await visitorOf(old, { authorization: `Bearer ${ADMIN_TOKEN}` }).submit(
      `/operator/erasures/${ids.unconfirmed}/tasks/vendor/retain`,
      { ground: 'Tax law.', review },
    );
    await old.engine.stop();
    old = await start({ folder }, { environment: { ...old.environment, ERASURE_GRACE: '1d' } });
    ids.grace = await apiOf(old).erase('erased@example.com');
    const { completedAt } = await apiOf(old).erasure(ids.unconfirmed);
    await old.engine.stop();

    let days = 0;
    const app = await start(
      { folder: projectWith(repository) },
      { environment: old.environment, now: () => Date.now() + days * DAY },
    );
    await eventually(async () =>
      expect(
        await app.rows("select id from engine_instances where status = 'waiting'"),
      ).toHaveLength(5),
    );
    expect(vendor.calls).toHaveLength(4);

    days = 32;
    await endWaits(app);
    await eventually(async () =>
      expect(await details(app)).toEqual({
        later: 'no-report',
        running: 'erased',
        queued: 'queued',
        unconfirmed: 'review-due',
        grace: 'erased',
      }),
    );
    expect(vendor.paths().slice(4).sort()).toEqual(['/forget', '/poll', '/verify']);
    expect((await apiOf(app).erasure(ids.queued)).providers[0].verifiedAt).not.toBeNull();
    expect(await apiOf(app).erasure(ids.unconfirmed)).toMatchObject({ completedAt });
  });
});

test('an override of a poller that has gone is warned of, and its look is made at once', async () => {
  const poller = `
extends: forget-me
flows:
  queue-due-checks:
    override: true
    from: { schedule: { every: 1h } }
    steps:
      - sql:
          query: update tasks set look_at = '9999-01-01T00:00:00.000Z' where look_at is not null returning erasure, provider
          into: payload
      - split: {}
      - send: { to: forgetme-check }
`;
  const [{ settings }, vendor] = [await startWorld(), await service(answer)];
  const app = await start(
    { 'flows/main.yaml': poller, 'providers/vendor.yaml': PROVIDER },
    { environment: { ...settings, MAILERLITE_API_KEY: '', VENDOR: vendor.url } },
  );
  expect(app.engine.services.graph.diagnostics).toContainEqual(
    expect.objectContaining({ code: 'deprecated-flow', severity: 'warning' }),
  );
  await apiOf(app).reaches(await apiOf(app).erase('queued@example.com'), 'completed');
  await app.run('queue-due-checks');
  await eventually(() => expect(vendor.paths()).toEqual(['/forget', '/verify']));
});
