import { rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { prune } from '../../../engine/storage/tables/prune.ts';
import { command } from '../../support/command.ts';
import { databases, SECRET, start } from '../../support/engine.ts';
import { scratchFolder } from '../../support/services.ts';

const flows = 'flows: { idle: { from: { start: {} }, steps: [] } }';

describe.each(databases)('storage on $name', (backend) => {
  test('a secret that does not match stops start-up, and changes nothing', async () => {
    const first = await start(flows, { backend, environment: { ENGINE_SECRET: SECRET } });
    const other = 'another-secret-that-is-long-enough-too';
    const environment = { ...first.environment, ENGINE_SECRET: other };
    const { code, stderr } = await command(['run'], { cwd: first.folder, environment });
    expect(code).toBe(1);
    expect(stderr).toContain('The secret is not the one that this database was made with');
    expect(stderr).not.toContain(other);
    const again = await start(first, { environment: first.environment });
    expect((await again.get('/readyz')).status).toBe(200);
  });

  test('pruning removes every expired row, however many, and no other', async () => {
    const { engine, rows } = await start(flows, { backend });
    await rows(`
      with recursive up (n) as (select 1 union all select n + 1 from up where n < 4500)
      insert into engine_claims (key, expires_at) select cast(n as text), n from up`);
    await prune(engine.services.database, 4497);
    expect(await rows('select expires_at as at from engine_claims order by 1')).toEqual(
      [4498, 4499, 4500].map((at) => ({ at })),
    );
  });
});

describe('the data folder', () => {
  test('keeps its secret and its database from other users', async () => {
    const folder = join(scratchFolder(), 'new');
    await start(flows, { environment: { ENGINE_DATA_DIR: folder } });
    const modes = ['', 'secret', 'engine.db', 'engine.db-wal'].map((name) =>
      (statSync(join(folder, name)).mode & 0o777).toString(8),
    );
    expect(modes).toEqual(['700', '600', '600', '600']);
  });

  test.each([
    ['secret', undefined, 'The secret is not the one'],
    ['secret', 'short', 'is cut short'],
    [
      'engine.db',
      'This is not a database, but it is long enough for a header.',
      'cannot be opened',
    ],
  ])('with %s as %s stops start-up', async (name, content, said) => {
    const first = await start(flows);
    await first.engine.stop();
    const path = join(first.environment.ENGINE_DATA_DIR, name);
    if (content) writeFileSync(path, content);
    else rmSync(path);
    await expect(start(first, { environment: first.environment })).rejects.toThrow(said);
  });
});

test('a database that does not answer stops start-up, with no password shown', async () => {
  const environment = {
    DATABASE_URL: 'postgres://me:letmein@127.0.0.1:1/db',
    ENGINE_SECRET: SECRET,
  };
  const { message } = await start(flows, { environment }).catch((error) => error);
  expect(message).toMatch(/^The database at DATABASE_URL cannot be opened.*ECONNREFUSED/);
  expect(message).not.toContain('letmein');
});

test('a shared store needs ENGINE_SECRET', async () => {
  const environment = { AMQP_URL: 'amqp://127.0.0.1:1' };
  await expect(start(flows, { environment })).rejects.toThrow('ENGINE_SECRET is needed');
});
