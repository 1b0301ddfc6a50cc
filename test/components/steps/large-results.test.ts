// What `sql` and `db` do with more rows than a process should hold.
import { describe, expect, test } from 'vitest';
import { serve } from '../../support/command.ts';
import { start } from '../../support/engine.ts';
import {
  mysqlQuery,
  scratchMysql,
  scratchSqlite,
  sqliteQuery,
} from '../../support/other-systems.ts';
import { startPooler } from '../../support/pooler.ts';
import { query, scratchDatabase, scratchFolder, services } from '../../support/services.ts';
import { range } from '../../support/transport.ts';

/** `text` is SQL for so many characters. */
const sqlite = {
  name: 'SQLite',
  text: (length) => `hex(zeroblob(${length} / 2))`,
  create: scratchSqlite,
  run: sqliteQuery,
};
const repeated = (length) => `repeat('0', ${length})`;
const postgres = { name: 'PostgreSQL', text: repeated, create: scratchDatabase, run: query };
const pooled = { ...postgres, name: 'PgBouncer', via: (url) => startPooler(url, 3) };
const mysql = { name: 'MySQL', text: repeated, create: scratchMysql, run: mysqlQuery };
const kinds = [
  sqlite,
  services.postgres && postgres,
  services.postgres && services.pgbouncer && pooled,
  services.mysql && mysql,
].filter(Boolean);

const SCHEMA = `
  create table numbers (n integer primary key);
  insert into numbers values ${range(1000).map((n) => `(${n})`)};
  create table notes (owner integer, note text)`;
const TOO_LARGE = { code: 'too-large', kind: 'permanent' };

async function prepare({ create, run, via = (url) => url }, flows, schema = '') {
  const url = await create();
  await run(url, `${SCHEMA}; ${schema || 'select 1'}`);
  const connections = { shop: { type: 'database', url: '${SHOP}' } };
  return {
    project: JSON.stringify({ connections, flows }),
    environment: { SHOP: await via(url) },
    there: (text) => run(url, text),
  };
}

async function open(kind, steps, schema) {
  const flows = Object.fromEntries(
    Object.entries(steps).map(([name, step]) => [name, { steps: [step] }]),
  );
  const { project, environment, there } = await prepare(kind, flows, schema);
  const app = await start(project, { environment });
  /** The payload that comes out, or the failure. */
  const give = (flow, payload) =>
    app.run(flow, payload).then(
      ([{ payload }]) => payload,
      (failure) => failure,
    );
  const owners = async () =>
    (await there('select owner, count(*) as n from notes group by owner order by owner')).map(
      ({ owner, n }) => [owner, Number(n)],
    );
  return { give, owners, there, logs: app.logs };
}

const sql = (text, more = {}) => ({
  sql: { connection: 'shop', query: text, into: 'payload', ...more },
});
const byOwner = { where: { owner: '${{ payload }}' } };
const db = (keys) => ({ db: { connection: 'shop', into: 'payload', ...keys } });
const inTransaction = (...steps) => ({ transaction: { connection: 'shop', steps } });

/** Writes and returns `count` notes of `length` characters. */
const addNotes = (kind, length, more) =>
  sql(
    `insert into notes select cast(:owner as integer), ${kind.text(length)} from numbers
     where n < :count returning owner, note`,
    { params: { owner: '${{ payload.owner }}', count: '${{ payload.count }}' }, ...more },
  );

describe.each(kinds)('large results on $name', (kind) => {
  test('`one` keeps a single row, no `into` keeps none, and a write does all its work', async () => {
    const { give, owners } = await open(kind, {
      first: addNotes(kind, 100, { one: true, maxResultSize: '1KiB' }),
      none: addNotes(kind, 100, { into: undefined, maxResultSize: '1KiB' }),
      remove: db({ delete: 'notes', ...byOwner }),
    });
    expect(await give('first', { owner: 1, count: 1000 })).toEqual({
      owner: 1,
      note: '0'.repeat(100),
    });
    expect(await give('first', { owner: 2, count: 0 })).toBe(null);
    expect(await give('none', { owner: 3, count: 900 })).toEqual({ owner: 3, count: 900 });
    expect(await owners()).toEqual([
      [1, 1000],
      [3, 900],
    ]);
    expect(await Promise.all([3, 2, 1].map((owner) => give('remove', owner)))).toEqual(
      [900, 0, 1000].map((count) => ({ count })),
    );
  });

  test('a result of a trillion rows is stopped, and the database stays in use', async () => {
    const endless = 'select a.n from numbers a, numbers b, numbers c, numbers d';
    const { give, logs } = await open(kind, {
      plain: sql(endless, { maxResultSize: '1MiB' }),
      inside: inTransaction(sql(endless, { maxResultSize: '1MiB' })),
      small: sql('select n from numbers where n = 7'),
    });
    for (const flow of ['plain', 'inside']) {
      expect(await give(flow)).toMatchObject({
        ...TOO_LARGE,
        message: expect.stringMatching(/over `maxResultSize`, 1MiB.*raise `maxResultSize`/),
      });
      expect(await give('small')).toEqual([{ n: 7 }]);
    }
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  test.each([
    ['in a batch', (step) => step],
    ['in a shared transaction', inTransaction],
  ])('%s, a write whose result is too large fails alone, and is undone', async (_, around) => {
    const { give, owners } = await open(kind, {
      add: around(addNotes(kind, 100, { maxResultSize: '4KiB' })),
    });
    const counts = [2, 1000, 3, 30, 1];
    const results = await Promise.all(counts.map((count, owner) => give('add', { owner, count })));
    expect(results.map((each) => each.code ?? each.length)).toEqual([
      2,
      'too-large',
      3,
      'too-large',
      1,
    ]);
    expect(await owners()).toEqual([
      [0, 2],
      [2, 3],
      [4, 1],
    ]);
  });

  test('a transaction keeps nothing, even if `try` catches the failure', async () => {
    const add = addNotes(kind, 100, { maxResultSize: '4KiB' });
    const caught = { try: { steps: [add], catch: [{ log: { message: 'caught' } }] } };
    const { give, owners } = await open(kind, { add: inTransaction(caught) });
    expect(await give('add', { owner: 1, count: 1000 })).toMatchObject(TOO_LARGE);
    expect(await owners()).toEqual([]);
  });

  test.each([
    ['a batch', (step) => step],
    ['a shared transaction', inTransaction],
  ])('messages that overfill %s all get their rows, and write once', async (_, around) => {
    const { give, owners } = await open(kind, {
      add: around(addNotes(kind, 50_000)),
      read: around(db({ select: 'notes', ...byOwner })),
    });
    const summary = (rows) => [[...new Set(rows.map(({ owner }) => owner))], rows.length];
    const expected = range(5).map((owner) => [[owner], 120]);
    const added = await Promise.all(range(5).map((owner) => give('add', { owner, count: 120 })));
    expect(added.map(summary)).toEqual(expected);
    expect(await owners()).toEqual(range(5).map((owner) => [owner, 120]));
    const read = await Promise.all(range(5).map((owner) => give('read', owner)));
    expect(read.map(summary)).toEqual(expected);
  });

  test('a `db` select that is too large fails alone', async () => {
    const { give } = await open(
      kind,
      { read: db({ select: 'notes', ...byOwner, maxResultSize: '4KiB' }) },
      `insert into notes select case when n < 3 then n else 3 end, ${kind.text(100)} from numbers`,
    );
    const results = await Promise.all([0, 3, 9, 2].map((owner) => give('read', owner)));
    expect(results.map((each) => each.code ?? each.length)).toEqual([1, 'too-large', 0, 1]);
  });

  test.runIf(kind !== pooled)(
    'a process with a heap of 256 MB lives through results that are larger',
    async () => {
      const million = `select a.n, ${kind.text(300)} as note from numbers a, numbers b`;
      const size = { transform: { payload: '${{ size(payload) }}' } };
      const route = (path, ...steps) => ({
        from: { http: { method: 'POST', path } },
        steps: [
          { try: { steps, catch: [{ transform: { payload: '${{ error.code }}' } }] } },
          { respond: { body: '${{ {"got": payload} }}' } },
        ],
      });
      const forty = (step) => ({
        forEach: { each: '${{ payload }}', concurrency: 40, steps: [step, size], into: 'payload' },
      });
      const { project, environment } = await prepare(
        kind,
        {
          one: route('/one', sql(million, { one: true }), size),
          all: route('/all', sql(million)),
          sql: route('/sql', forty(sql('select * from notes'))),
          db: route('/db', forty(db({ select: 'notes', ...byOwner }))),
          row: route('/row', sql(`select ${kind.text(300_000_000)} as note`, { one: true })),
        },
        `insert into notes select 1, ${kind.text(10_000)} from numbers`,
      );
      const { post } = await serve({
        cwd: scratchFolder({ 'flows/main.yaml': project }),
        environment: { ...environment, NODE_OPTIONS: '--max-old-space-size=256' },
      });
      expect((await post('/all', {})).body).toEqual({ got: 'too-large' });
      // The other drivers read a row whole before the engine sees it.
      if (kind === postgres) expect((await post('/row', {})).body).toEqual({ got: 'too-large' });
      expect((await post('/one', {})).body).toEqual({ got: 2 });
      for (const path of ['/sql', '/db']) {
        expect((await post(path, Array(40).fill(1))).body).toEqual({ got: Array(40).fill(1000) });
      }
    },
  );
});

test.runIf(services.postgres)(
  'no statement runs again and again beside large results',
  async () => {
    const counted =
      "select nextval('runs_' || :owner) union all select n from numbers where n < :count";
    const params = { owner: '${{ string(payload.owner) }}', count: '${{ payload.count }}' };
    const { give, there } = await open(
      postgres,
      { read: sql(counted, { params, maxResultSize: '1KiB' }) },
      range(32)
        .map((owner) => `create sequence runs_${owner}`)
        .join(';'),
    );
    const counts = range(32).map((owner) => (owner % 4 === 3 ? 1000 : 1));
    const results = await Promise.all(counts.map((count, owner) => give('read', { owner, count })));
    expect(results.map((each) => each.code ?? each.length)).toEqual(
      counts.map((count) => (count > 1 ? 'too-large' : 2)),
    );
    // Only the three before the first failure were rolled back.
    const runs = await there('select last_value::integer from pg_sequences order by 1 desc');
    expect(runs.map((row) => row.last_value)).toEqual([2, 2, 2, ...Array(29).fill(1)]);
  },
);

test.runIf(services.mysql)('a MySQL table that cannot undo the write is reported', async () => {
  const { give, owners } = await open(
    mysql,
    { add: addNotes(mysql, 100, { maxResultSize: '4KiB' }) },
    'alter table notes engine = MyISAM',
  );
  expect(await give('add', { owner: 1, count: 1000 })).toMatchObject({ code: 'unknown-outcome' });
  expect(await owners()).toEqual([[1, 1000]]);
});
