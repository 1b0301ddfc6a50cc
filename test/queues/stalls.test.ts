import { describe, expect, test } from 'vitest';
import { backends } from '../support/engine.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { envelopeOf, openQueue, queueOf, range } from '../support/transport.ts';

const keyed = (orderKey, payload) => ({ ...envelopeOf(payload), orderKey });

describe.runIf(backends.postgres.available)('ordered queues on PostgreSQL', () => {
  const open = async () =>
    openQueue(await backends.postgres.settings(), queueOf({ ordered: true }));

  test('a slow transaction holds up no key, and its messages take their places as it commits', async () => {
    const { database, transport, name, consume } = await open();
    const { payloads, reach } = consume();
    await database.transaction(async (slow) => {
      await transport.stage(slow, name, keyed('a', 'slow 1'));
      await transport.postpone(name, keyed('a', 'slow 2'), 1, slow);
      await transport.stage(slow, name, keyed('a', 'slow 3'));
      await transport.publish(name, keyed('b', 'other key'));
      await transport.publish(name, keyed('a', 'same key'));
      await reach(2);
    });
    await reach(5);
    expect(payloads()).toEqual(['other key', 'same key', 'slow 1', 'slow 2', 'slow 3']);
  });

  test('a transaction too large to keep in memory holds up only ordered queues, and keeps its order', async () => {
    const { database, transport, name, consume } = await open();
    const plain = queueOf();
    await transport.declare([plain]);
    const { seen, reach } = consume();
    const handled = latch();
    transport.consume(plain.name, {
      concurrency: 1,
      handle: async () => handled.open() ?? { kind: 'done' },
    });
    let waiting;
    await database.transaction(async (slow) => {
      for (const n of range(4)) await transport.stage(slow, name, keyed('a', [n, 'x'.repeat(6e6)]));
      waiting = transport.publish(name, keyed('a', [4]));
      await eventually(async () => {
        const [{ rows }] = await database.run(
          `select 1 from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`,
          [[]],
        );
        expect(rows).toHaveLength(1);
      });
      await transport.publish(plain.name, envelopeOf('plain'));
      await handled.opened;
    });
    await waiting;
    await reach(5);
    expect(seen.map(({ payload }) => payload[0])).toEqual(range(5));
  });

  test('the backlog of one key is not read for the others', async () => {
    const { database, transport, name } = await open();
    const stage = (work, keys) =>
      Promise.all(keys.map((key) => transport.stage(work, name, keyed(key, 0))));
    await database.transaction((work) => stage(work, Array(3000).fill('busy')));
    await database.script('analyze engine_queue_messages');
    const counting = `select seq_tup_read + idx_tup_fetch as count from pg_stat_xact_user_tables
      where relname = 'engine_queue_messages'`;
    const counts = [];
    await database.transaction(async (work) => {
      const count = async () =>
        void counts.push(Number((await work.run(counting, [[]]))[0].rows[0].count));
      await count();
      await stage(work, range(100).map(String));
      work.beforeCommit(count);
    });
    expect(counts[1] - counts[0]).toBeLessThan(1000);
  });
});
