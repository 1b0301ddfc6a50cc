import { describe, expect, test } from 'vitest';
import { backends, databases, diagnose, start } from '../../support/engine.ts';

const tables = `
create table line (
  id text primary key, version integer not null default 0 check (version >= 0),
  note text, big bigint, paid boolean, extra jsonb, price double precision
);
create table log (entry text);`;

const project = (steps) => ({
  'flows/shop/migrations/001-tables.sql': tables,
  'flows/shop/main.yaml': `flows:\n${Object.entries(steps)
    .map(([name, list]) => `  ${name}:\n    steps: ${list}\n`)
    .join('')}`,
});

const row = 'values: { id: "${{ payload.id }}", version: "${{ payload.version }}" }';
const payloads = (results) => results.map(([{ payload }]) => payload);

describe.each(databases)('db and sql on $name', (backend) => {
  const open = (steps) => start(project(steps), { backend });

  test('an insert gives way to a row of another table', async () => {
    const { run, rows } = await start(
      {
        ...project({
          save: `[{ db: { insert: line, key: id, ${row}, unlessIn: { barred: id }, into: payload } }]`,
        }),
        'flows/shop/migrations/002.sql':
          "create table barred (id text); insert into barred values ('b')",
      },
      { backend },
    );
    const saved = await Promise.all([...'abca'].map((id) => run('save', { id, version: 1 })));
    expect(payloads(saved).map(({ count }) => count)).toEqual([1, 0, 1, 0]);
    expect(await rows('select id from line order by id')).toEqual([{ id: 'a' }, { id: 'c' }]);
  });

  test('every kind of value comes back as it went in', async () => {
    const names = ['id', 'note', 'big', 'paid', 'extra', 'price'];
    const values = names.map((name) => `${name}: "\${{ payload.${name} }}"`);
    const { run } = await open({
      save: `[{ db: { insert: line, values: { ${values} } } },
        { db: { select: line, columns: [${names}], one: true, into: payload } }]`,
    });
    const payload = {
      id: 'a',
      note: `'); drop table line; -- "é" \\ $1 ?`,
      big: 123456789012345678n,
      paid: true,
      extra: { list: [1, null, 9007199254740993n] },
      price: 0.1,
    };
    expect(payloads([await run('save', payload)])).toEqual([payload]);
  });

  test('an insert tells each message of a batch whether its row was new', async () => {
    const { run } = await open({
      add: `[{ db: { insert: line, key: id, ${row}, into: payload } }]`,
    });
    await run('add', { id: 'old', version: 1 });
    const results = await Promise.all(
      ['b', 'old', 'b', 7].map((id) => run('add', { id, version: 2 })),
    );
    expect(payloads(results).map(({ count }) => count)).toEqual([1, 0, 0, 1]);
  });

  test('a row with a null in its key counts as written, alone or beside one that is not', async () => {
    const { run } = await start(
      {
        ...project({ add: `[{ db: { insert: tag, key: [id, version], ${row}, into: payload } }]` }),
        'flows/shop/migrations/002.sql':
          'create table tag (id text, version integer, unique (id, version))',
      },
      { backend },
    );
    const add = async (...versions) =>
      payloads(await Promise.all(versions.map((version) => run('add', { id: 'a', version }))));
    expect(await add(null, 1)).toEqual([{ count: 1 }, { count: 1 }]);
    expect(await add(1, null)).toEqual([{ count: 0 }, { count: 1 }]);
  });

  test('no row of a batch takes a value from another', async () => {
    const values = ['id', 'note', 'extra'].map((name) => `${name}: "\${{ payload.${name} }}"`);
    const { run } = await open({
      save: `[{ db: { insert: line, values: { ${values} } } }]`,
      read: '[{ db: { select: line, columns: [id, note, extra], orderBy: id, into: payload } }]',
    });
    const saved = [
      { id: 'a', note: 'same', extra: [1] },
      { id: 'b', note: 'same', extra: null },
      { id: 'c', note: 'first', extra: null },
      { id: 'd', note: null, extra: null },
    ];
    for (const batch of [saved.slice(0, 2), saved.slice(2)])
      await Promise.all(batch.map((each) => run('save', each)));
    expect(payloads([await run('read')])).toEqual([saved]);
  });

  test('an upsert keeps the newest, whatever the order of arrival', async () => {
    const { run, rows } = await open({
      put: `[{ db: { upsert: line, key: id, newer: version, ${row} } }]`,
    });
    await Promise.all([2, 5, 3].map((version) => run('put', { id: 'a', version })));
    await run('put', { id: 'a', version: 4 });
    expect(await rows('select id, version from line')).toEqual([{ id: 'a', version: 5 }]);
  });

  test('a batch of updates, selects and deletes answers each message for itself', async () => {
    const where = 'where: { version: "${{ payload }}" }, into: payload';
    const { run, rows } = await open({
      bump: `[{ db: { update: line, values: { version: "\${{ payload + 10 }}" }, ${where} } }]`,
      find: `[{ db: { select: line, columns: id, orderBy: id desc, limit: 2, ${where} } }]`,
      drop: `[{ db: { delete: line, ${where} } }]`,
    });
    await rows("insert into line (id, version) values ('a', 1), ('b', 1), ('c', 1), ('d', 2)");
    const all = async (flow, list) => payloads(await Promise.all(list.map((n) => run(flow, n))));
    expect(await all('bump', [1, 3, 2])).toEqual([{ count: 3 }, { count: 0 }, { count: 1 }]);
    expect(await all('find', [12, 1, 11])).toEqual([[{ id: 'd' }], [], [{ id: 'c' }, { id: 'b' }]]);
    expect(await all('drop', [11, 11])).toEqual([{ count: 3 }, { count: 0 }]);
  });

  test.each([
    ['alone', `[{ db: { insert: line, ${row} } }]`, 0],
    [
      'in a transaction',
      `[{ transaction: { steps: [{ db: { insert: log, values: { entry: "\${{ payload.id }}" } } },
        { db: { insert: line, ${row} } }] } }]`,
      19,
    ],
  ])('a refused row fails only its own message: %s', async (_, steps, logged) => {
    const { run, rows } = await open({ add: steps });
    const results = await Promise.allSettled(
      Array.from({ length: 20 }, (_, n) => run('add', { id: `n${n}`, version: n === 7 ? -1 : n })),
    );
    expect(results.flatMap(({ status }, n) => (status === 'rejected' ? n : []))).toEqual([7]);
    expect(results[7].reason).toMatchObject({ code: 'database', kind: 'permanent' });
    expect(await rows('select id from line')).toHaveLength(19);
    expect(await rows('select entry from log')).toHaveLength(logged);
  });

  test('sql binds named parameters, and leaves colons in text alone', async () => {
    const { run } = await open({
      ask: `[{ sql: { query: "select cast(:a as text) || ':a' || cast(:a as text) as said -- :b",
        params: { a: "\${{ payload }}" }, one: true, into: payload } }]`,
    });
    expect(payloads([await run('ask', "it's")])).toEqual([{ said: "it's:ait's" }]);
  });
});

test.runIf(backends.postgres.available)('an error of PostgreSQL quotes no value', async () => {
  const { run } = await start(project({ add: `[{ db: { insert: line, ${row} } }]` }), {
    backend: backends.postgres,
  });
  const failure = await run('add', { id: 'a', version: 'private words' }).catch((error) => error);
  expect(failure.message).toMatch(/invalid input syntax for type integer/);
  expect(failure.message).not.toMatch(/private/);
});

test.each([
  ['{ db: { upsert: line, values: { id: 1 } } }', /needs `key`/],
  ['{ db: { delete: line } }', /needs `where`/],
  ['{ db: { delete: line, where: {} } }', /empty/],
  ['{ db: { insert: line, key: di, values: { id: 1 } } }', /not among/],
  ['{ db: { insert: line, values: { id: 1 }, where: { id: 1 } } }', /cannot be used with/],
  ['{ sql: { query: "select ${{ payload }}" } }', /under `params`/],
  ['{ sql: { query: "select :name", params: { nmae: 1 } } }', /no value for `:name`/],
  ['{ sql: { query: "select 1; select 2" } }', /second statement/],
  ['{ sql: { query: commit } }', /`transaction` step/],
])('%s is refused', async (step, reason) => {
  const [first] = (await diagnose(project({ a: `[${step}]` }))).filter(
    (d) => d.severity === 'error',
  );
  expect(first.message).toMatch(reason);
});

test.runIf(backends.postgres.available)(
  'no row of a batch takes a field of a composite column from another',
  async () => {
    const { run, rows } = await start(
      {
        ...project({ save: '[{ db: { insert: box, values: { size: "${{ payload }}" } } }]' }),
        'flows/shop/migrations/002.sql':
          'create type size as (width int, height int); create table box (size size)',
      },
      { backend: backends.postgres },
    );
    await Promise.all([{ width: 1, height: 2 }, { width: 3 }].map((each) => run('save', each)));
    expect(await rows('select (size).* from box order by 1')).toEqual([
      { width: 1, height: 2 },
      { width: 3, height: null },
    ]);
  },
);
