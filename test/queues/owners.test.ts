import { describe, expect, test } from 'vitest';
import { findOwners } from '../../engine/queues/rows/owners.ts';
import { backends, databases } from '../support/engine.ts';
import { scratchFolder } from '../support/services.ts';
import { openQueue } from '../support/transport.ts';

/** Opens a queue in which three rows are held by two owners, and 5,000 wait. */
async function backlogOn(backend) {
  const settings = { ENGINE_DATA_DIR: scratchFolder(), ...(await backend.settings()) };
  const { database, name } = await openQueue(settings);
  await database.run(
    `with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 5003)
    insert into engine_queue_messages (queue, id, "timestamp", attempts, body, owner)
    select '${name}', 'm' || n, '', 0, '', case n when 7 then 'b' when 8 then 'a' when 9 then 'b' end
    from numbers`,
    [[]],
  );
  return database;
}

describe.each(databases)('on $name', (backend) => {
  test('each owner of queued rows is found once', async () => {
    expect((await findOwners(await backlogOn(backend))).sort()).toEqual(['a', 'b']);
  });
});

test.runIf(backends.postgres.available)(
  'PostgreSQL finds the owners without reading a backlog of which it has no statistics',
  async () => {
    const database = await backlogOn(backends.postgres);
    await database.transaction(async (transaction) => {
      const rowsRead = async () => {
        const [{ rows }] = await transaction.run(
          `select seq_tup_read + idx_tup_fetch as count from pg_stat_xact_user_tables
          where relname = 'engine_queue_messages'`,
          [[]],
        );
        return Number(rows[0].count);
      };
      const before = await rowsRead();
      await findOwners(transaction);
      expect((await rowsRead()) - before).toBeLessThan(100);
    });
  },
);
