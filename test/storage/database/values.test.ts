import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseJson } from '../../../engine/formats/json/json.ts';
import { backends, databases, start } from '../../support/engine.ts';
import { inFarZones } from '../../support/zones.ts';

const LONG = '1234567890.123456789012';

/** A table `kept` with these columns, which `db` and `sql` both write. */
async function table(backend, columns, more = {}) {
  const names = Object.keys(columns);
  const values = Object.fromEntries(
    ['id', ...names].map((name) => [name, `\${{ payload.?${name} }}`]),
  );
  const steps = {
    db: { db: { insert: 'kept', values } },
    sql: {
      sql: {
        query: `insert into kept values (:id, ${names.map((name) => `:${name}`)})`,
        params: values,
      },
    },
    read: { db: { select: 'kept', where: { id: '${{ payload }}' }, one: true, into: 'payload' } },
    ...more,
  };
  const flows = Object.fromEntries(
    Object.entries(steps).map(([name, step]) => [name, { steps: [step] }]),
  );
  const types = Object.entries(columns).map((column) => column.join(' '));
  const app = await start(
    {
      'flows/migrations/1.sql': `create table kept (id integer primary key, ${types})`,
      'flows/main.yaml': JSON.stringify({ flows }, null, 1),
    },
    { backend },
  );
  const result = async (flow, payload) => (await app.run(flow, payload))[0].payload;
  let last = 0;
  async function through(flow, row) {
    const id = ++last;
    await app.run(flow, { ...row, id });
    const { id: _, ...read } = await result('read', id);
    return read;
  }
  return { ...app, result, through };
}

describe.each(databases)('on $name', (backend) => {
  inFarZones(() => {
    test('what is read can be written back, by either step', async () => {
      const typed = {
        at: ['timestamptz', '2026-03-08T02:30:00.123450Z'],
        wall: ['timestamp', '2026-03-08T02:30:00.000Z'],
        day: ['date', '2026-03-01'],
        days: ['date[]', ['2026-03-01', null]],
        times: ['timestamptz[]', ['2026-03-01T00:00:00.000001Z']],
        grid: ['bigint[]', [[1, 123456789012345678n]]],
        words: ['text[]', ['a"b\\', 'NULL', '', '{,}']],
        file: ['bytea', Buffer.from([0, 255, 92])],
        price: ['numeric', 0.00000005],
        ratio: ['double precision', 0.1 + 0.2],
        document: ['jsonb', { list: [parseJson(LONG), null] }],
      };
      const part = (index) =>
        Object.fromEntries(Object.entries(typed).map(([name, pair]) => [name, pair[index]]));
      const { through } = await table(backend, part(0));
      for (const flow of ['db', 'sql']) expect(await through(flow, part(1))).toEqual(part(1));
    });
  });

  test('any JSON comes back from a JSON column, scalars too', async () => {
    const { through } = await table(backend, { doc: 'jsonb' });
    const text = fc.constantFrom('', 'a', '123', 'true', 'null', '{"a":1}', '[', '"q"');
    const scalar = fc.oneof(text, fc.boolean(), fc.integer(), fc.constant(1.5));
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(scalar, fc.array(scalar), fc.record({ a: scalar })),
        async (doc) => {
          expect(await through('db', { doc })).toEqual({ doc });
        },
      ),
      { seed: 13, numRuns: 60 },
    );
  });

  test('a text column gets every digit, and bytes as Base64', async () => {
    const { through } = await table(backend, { a: 'text', b: 'varchar(40)', c: 'text' });
    const row = { a: 5e-8, b: parseJson(LONG), c: Buffer.from('hi') };
    expect(await through('db', row)).toEqual({ a: '0.00000005', b: LONG, c: 'aGk=' });
  });

  test('a long decimal is kept whole, or refused', async () => {
    const { through } = await table(backend, { amount: 'numeric' });
    const writing = through('db', { amount: parseJson(LONG) });
    if (backend === backends.embedded) await expect(writing).rejects.toThrow('would round');
    else expect(await writing).toEqual({ amount: LONG });
  });

  test.each(['text', 'timestamptz', 'timestamp'])(
    '`newer` compares times in a %s column as times',
    async (type) => {
      const values = { id: 1, at: '${{ payload[0] }}', note: '${{ payload[1] }}' };
      const save = { db: { upsert: 'kept', key: 'id', newer: 'at', values } };
      const { run, result } = await table(backend, { at: type, note: 'text' }, { save });
      for (const [at, note, kept] of [
        ['2026-03-01T12:00:00+02:00', 'a', 'a'],
        ['2026-03-01T10:30:00Z', 'b', 'b'],
        ['2026-03-01T12:15:00+02:00', 'c', 'b'],
        ['2026-03-01T10:30:00.001Z', 'd', 'd'],
        ['2026-03-01T05:30:00.001001-05:00', 'e', 'e'],
      ]) {
        await run('save', [at, note]);
        expect((await result('read', 1)).note).toBe(kept);
      }
    },
  );

  test('a NUL is kept, or fails its own message with the cause', async () => {
    const { through } = await table(backend, { note: 'text' });
    for (const flow of ['db', 'sql']) {
      const notes = ['a', 'b\0c', 'd'].map((note) =>
        through(flow, { note }).then(
          (row) => row.note,
          (failure) => failure.message,
        ),
      );
      const odd = backend === backends.embedded ? 'b\0c' : expect.stringContaining('NUL character');
      expect(await Promise.all(notes)).toEqual(['a', odd, 'd']);
    }
  });
});

test.runIf(backends.postgres.available)("PostgreSQL's own types come back too", async () => {
  const columns = {
    span: 'interval',
    spans: 'interval[]',
    odd: 'float8',
    place: 'point',
    places: 'point[]',
    files: 'bytea[]',
    docs: 'jsonb[]',
    end_at: 'timestamptz',
  };
  const query =
    "select count(*) as n from kept where id = any(:ids) and cast(:text as text) = 'aGk='";
  const count = {
    sql: { query, params: { ids: '${{ payload }}', text: "${{ b'hi' }}" }, into: 'payload' },
  };
  const broken = { sql: { query: 'select * from nowhere where a = :a', params: { a: [1] } } };
  const { through, result } = await table(backends.postgres, columns, { count, broken });
  const row = {
    span: '1 day 02:00:00',
    spans: ['1 mon'],
    odd: 'NaN',
    place: { x: 1, y: 2.5 },
    places: [{ x: 1, y: 2.5 }, null],
    files: [Buffer.from([0])],
    docs: [[1], { a: 1 }, 'b'],
    end_at: 'infinity',
  };
  for (const flow of ['db', 'sql']) expect(await through(flow, row)).toEqual(row);
  await expect(result('broken')).rejects.toThrow('"nowhere" does not exist');
  expect(await result('count', [2, 3])).toEqual([{ n: 1 }]);
});

test.runIf(backends.postgres.available).each(['German', 'SQL,DMY', 'Postgres'])(
  'a server that writes times as %s, and rounds doubles, changes no value',
  async (style) => {
    const options = `-c datestyle=${style} -c timezone=Asia/Kolkata -c extra_float_digits=0`;
    async function settings(cleanUp) {
      const usual = await backends.postgres.settings(cleanUp);
      return {
        ...usual,
        DATABASE_URL: `${usual.DATABASE_URL}?options=${encodeURIComponent(options)}`,
      };
    }
    const columns = { at: 'timestamptz', times: 'timestamptz[]', day: 'date', ratio: 'float8' };
    const { through } = await table({ settings }, columns);
    const at = '2026-03-01T04:30:00.000001Z';
    const row = { at, times: [at], day: '2026-03-01', ratio: 0.1 + 0.2 };
    for (const flow of ['db', 'sql']) expect(await through(flow, row)).toEqual(row);
  },
);
