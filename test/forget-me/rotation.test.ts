import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { keysOf } from '../../engine/storage/keys/keys.ts';
import { command, commandApart } from '../support/command.ts';
import { databases, SECRET, start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { eventually } from '../support/services.ts';
import { range } from '../support/transport.ts';
import { apiOf, bearer, mailerLiteEvent, startForgetMe } from './support.ts';

const NEW = 'the-new-secret-which-is-also-long-enough';
const addressOf = (number) => `p${number}@example.com`;

const leaked = keysOf(SECRET);

function opens(value) {
  try {
    leaked.unseal(typeof value === 'string' ? Buffer.from(value, 'base64url') : value);
    return true;
  } catch {
    return false;
  }
}

describe.each(databases)('on $name', (backend) => {
  test('the secret is changed under load, and the old one then opens nothing', async () => {
    const old = await startForgetMe({ backend, environment: { ENGINE_SECRET: SECRET } });
    const hook = await old.pathFor('mailerlite');
    await Promise.all(range(600).map((each) => old.post(hook, mailerLiteEvent(addressOf(each)))));
    await old.post(hook, mailerLiteEvent('no address'));
    await eventually(async () => expect(await old.rows('select 1 from events')).toHaveLength(600));
    const copy = await old.askForCopy(addressOf(1));
    await old.smtp.take(addressOf(1), /is ready/);
    old.mailerlite.before = () => 401;
    const erasure = await old.erase(addressOf(2));
    await old.reaches(erasure, 'failed');
    old.mailerlite.before = () => 0;

    const both = { ...old.environment, ENGINE_SECRET: NEW, ENGINE_PREVIOUS_SECRET: SECRET };
    const run = (environment, ...args) => command(args, { environment });
    expect((await run(old.environment, 'secret', 'rotate')).stderr).toContain(
      'has this secret already',
    );
    const restarted = await start({ folder: repository }, { environment: both });
    const api = apiOf(restarted);
    await api.shows(addressOf(3), { mailerlite: 'created' });

    let [sent, result] = [0, undefined];
    void commandApart(['secret', 'rotate', '--json'], { environment: both }).then((end) => {
      result = end;
    });
    // The process that was never given the new secret must stop, and not work on with old hashes.
    const outdated = eventually(async () => expect((await old.get('/readyz')).status).toBe(503));
    for (; !result; sent++) {
      const email = addressOf(sent + 10);
      await restarted.post(hook, mailerLiteEvent(email));
      await restarted.post(hook, mailerLiteEvent(email, 'unsubscribed', '2026-04-01T00:00:00Z'));
      expect(await api.lookUp(email)).toHaveLength(1);
      await sleep(50);
    }
    await outdated;
    expect(result).toMatchObject({ code: 0, json: { clashes: 0 } });
    await Promise.all([old.engine.stop(), restarted.engine.stop()]);

    await expect(start({ folder: repository }, { environment: old.environment })).rejects.toThrow(
      'rotated to',
    );
    const alone = { ...old.environment, ENGINE_SECRET: NEW };
    const app = await start({ folder: repository }, { environment: alone });
    await eventually(async () =>
      expect(
        await app.rows("select 1 from events where precedence < 4 and person like '2.%'"),
      ).toHaveLength(600 + sent),
    );
    expect(
      await app.rows(
        "select 1 from events where person like '1.%' union select 1 from tasks where person like '1.%'",
      ),
    ).toEqual([]);
    await apiOf(app).shows(addressOf(599), { mailerlite: 'created' });
    expect((await app.get(`/api/access-requests/${copy}/data`, bearer)).text).toContain(
      addressOf(1),
    );
    expect(await apiOf(app).erase(addressOf(2))).toBe(erasure);
    expect((await app.post(hook, mailerLiteEvent(addressOf(0)))).status).toBe(202);
    const [{ envelope }] = await app.deadLetters();
    expect((await run(alone, 'dlq', 'show', envelope.id, '--reveal')).stdout).toContain(
      'no address',
    );
    expect((await run(alone, 'audit', 'verify')).code).toBe(0);

    expect(opens(leaked.seal(Buffer.from('sealed')))).toBe(true);
    const tables = [
      'events',
      'erasures',
      'tasks',
      'copy_parts',
      'engine_dead_letters',
      'engine_audit',
      'engine_facts',
    ];
    for (const table of tables) {
      const values = new Set((await app.rows(`select * from ${table}`)).flatMap(Object.values));
      expect([...values].filter(opens), table).toEqual([]);
    }
  });
});
