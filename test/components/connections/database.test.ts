import mysql from 'mysql2/promise';
import { describe, expect, onTestFinished, test } from 'vitest';
import { start } from '../../support/engine.ts';
import {
  mysqlQuery,
  scratchMysql,
  scratchSqlite,
  sqliteQuery,
} from '../../support/other-systems.ts';
import { startProxy } from '../../support/proxy.ts';
import {
  eventually,
  query,
  scratchDatabase,
  services,
  uniqueName,
} from '../../support/services.ts';

const kinds = [
  {
    name: 'SQLite',
    types: { time: 'datetime', bytes: 'blob' },
    tables: "select name from sqlite_schema where type = 'table'",
    create: scratchSqlite,
    run: sqliteQuery,
  },
  services.postgres && {
    name: 'PostgreSQL',
    types: { time: 'timestamptz', bytes: 'bytea' },
    tables: "select tablename as name from pg_tables where schemaname = 'public'",
    create: () => scratchDatabase(),
    run: query,
  },
  services.mysql && {
    name: 'MySQL',
    types: { time: 'datetime(6)', bytes: 'blob' },
    tables:
      'select table_name as name from information_schema.tables where table_schema = database()',
    create: () => scratchMysql(),
    run: mysqlQuery,
  },
].filter(Boolean);

const PEOPLE =
  'create table people (id integer primary key, code varchar(9) unique, version integer not null)';
const values =
  'values: { id: "${{ payload.id }}", code: "${{ payload.code }}", version: "${{ payload.version }}" }';
const byId = 'where: { id: "${{ payload.id }}" }';

async function open({ create, run }, schema, flows, via = async (url) => url) {
  const url = await create();
  await run(url, schema);
  const lines = Object.entries(flows).map(([name, steps]) => `  ${name}: { steps: [${steps}] }`);
  const app = await start(
    `connections:\n  shop: { type: database, url: "\${SHOP}" }\nflows:\n${lines.join('\n')}`,
    {
      environment: { SHOP: await via(url) },
    },
  );
  const give = async (flow, payload) => (await app.run(flow, payload))[0].payload;
  return { ...app, give, there: (text) => run(url, text) };
}

const db = (keys) => `{ db: { connection: shop, ${keys}, into: payload } }`;

describe.each(kinds)('a connection to $name', (kind) => {
  test('each kind of `db` step means what it does elsewhere, and nothing is created', async () => {
    const { give, there } = await open(kind, `${PEOPLE}; create table banned (id integer)`, {
      insert: db(`insert: people, key: id, unlessIn: { banned: id }, ${values}`),
      upsert: db(`upsert: people, key: id, newer: version, ${values}`),
      update: db(`update: people, values: { version: 9 }, ${byId}`),
      remove: db(`delete: people, ${byId}`),
      list: db('select: people, columns: [id, version], orderBy: [code desc]'),
    });
    const count = async (flow, id, code = null, version = 1) =>
      (await give(flow, { id, code, version })).count;
    await there('insert into banned values (4)');
    expect([
      await count('insert', 1, 'a'),
      await count('insert', 1, 'b'),
      await count('insert', 4),
    ]).toEqual([1, 0, 0]);
    expect([
      await count('upsert', 1, 'a', 3),
      await count('upsert', 1, 'a', 2),
      await count('upsert', 2),
    ]).toEqual([1, 0, 1]);
    // Another unique index must not make it overwrite somebody else.
    await expect(count('upsert', 3, 'a', 5)).rejects.toMatchObject({
      code: 'database',
      kind: 'permanent',
    });
    expect([await count('update', 2), await count('update', 2), await count('remove', 7)]).toEqual([
      1, 1, 0,
    ]);
    expect(await give('list')).toEqual([
      { id: 1, version: 3 },
      { id: 2, version: 9 },
    ]);
    expect((await there(kind.tables)).map(({ name }) => name).sort()).toEqual(['banned', 'people']);
  });

  test('a value that is written is read back the same', async () => {
    const { time, bytes } = kind.types;
    const row = {
      big: 2n ** 62n + 1n,
      price: 19.99,
      yes: true,
      seen: '2026-03-04T05:06:07.123456Z',
      doc: { a: [1, 'é'] },
      raw: Buffer.from([0, 255]),
      note: "'😀\\ ?",
    };
    const columns = Object.keys(row).map((name) => `${name}: "\${{ payload.${name} }}"`);
    const schema = `create table kept (big bigint, price decimal(9, 2), yes boolean, seen ${time}, doc json, raw ${bytes}, note text)`;
    const { give } = await open(kind, schema, {
      write: db(`insert: kept, values: { ${columns} }`),
      read: '{ sql: { connection: shop, query: "select * from kept where note = :note", params: { note: "${{ payload }}" }, one: true, into: payload } }',
    });
    await give('write', row);
    expect(await give('read', row.note)).toEqual(row);
  });

  test('a list inside `in (…)` stands for its items', async () => {
    const conditions = {
      in: 'code in (:list)',
      notIn: 'code NOT\n IN /* of */ ( :list -- codes\n)',
      numbers: 'id not in (:list)',
      mixed: "code in (:list, 'c', :list) and id > :least",
      inside: 'code not in (lower(:list))',
      bracketed: 'code not in ((:list))',
      nested: 'id in (select id from people where code in (:list))',
      quoted: "'in (:list)' <> code and id in (:least + 1, 2)",
    };
    const flows = Object.entries(conditions).map(([name, condition]) => {
      const query = JSON.stringify(`select id from people where ${condition} order by id`);
      const params = '{ list: "${{ payload }}", least: 0 }';
      return [
        name,
        `{ sql: { connection: shop, query: ${query}, params: ${params}, into: payload } }`,
      ];
    });
    const big = 2n ** 53n + 1n;
    const schema = `create table people (id bigint, code varchar(9));
      insert into people values (1, 'a'), (2, 'b'), (3, 'c'), (${big}, 'it''s')`;
    const { give } = await open(kind, schema, Object.fromEntries(flows));
    const upTo = (length) => Array.from({ length }, (_, n) => n + 2);
    const cases = [
      ['in', ['a', "it's"], [1, big]],
      ['in', [], []],
      ['in', 'b', [2]],
      ['in', ['a,b', '") or 1=1 --'], []],
      ['notIn', ['a', 'b'], [3, big]],
      ['notIn', [], [1, 2, 3, big]],
      ['numbers', [1, big - 1n], [2, 3, big]],
      ['numbers', [big, big + 2n], [1, 2, 3]],
      ['numbers', [], [1, 2, 3, big]],
      ['numbers', upTo(30_000), [1, big]],
      ['mixed', [], [3]],
      ['mixed', ['a'], [1, 3]],
      ['bracketed', ['a', 'b'], [3, big]],
      ['nested', ['b'], [2]],
      ['quoted', ['c'], [1, 2]],
    ];
    // All at once, so that lists of several lengths share a batch.
    const found = await Promise.all(cases.map(([flow, list]) => give(flow, list)));
    expect(found.map((rows) => rows.map(({ id }) => id))).toEqual(cases.map((each) => each[2]));

    await expect(give('notIn', [{ code: 'a' }])).rejects.toThrow('a list that holds a map');
    await expect(give('inside', ['A'])).rejects.toThrow('part of an expression');
    await expect(give('notIn', { codes: ['a'] })).rejects.toThrow('and got a map');
    await expect(give('numbers', upTo(30_001))).rejects.toMatchObject({ code: 'too-large' });
  });

  test('a select says so when a limit that nobody wrote leaves rows out', async () => {
    const rows = Array.from({ length: 1000 }, (_, n) => `(${n})`);
    const { give, there, logs, engine } = await open(
      kind,
      `create table plain (n integer); insert into plain values ${rows}`,
      { all: db('select: plain'), some: db('select: plain, limit: 1000') },
    );
    const warnings = () => logs.filter(({ message }) => message.includes('were left out'));
    expect(await give('all')).toHaveLength(1000);
    await there('insert into plain values (1000)');
    expect(await give('some')).toHaveLength(1000);
    expect(warnings()).toEqual([]);
    expect(await give('all')).toHaveLength(1000);
    expect(warnings()).toMatchObject([{ level: 'warn', flow: 'all', step: 'db' }]);
    const { counters } = engine.services.meters;
    expect(counters.get('step_truncated{"flow":"all","step":"db"}').value).toBe(1);
  });

  test('in a batch, a refused row fails alone and no other is written twice', async () => {
    const { run, there } = await open(kind, 'create table plain (n integer not null)', {
      write: '{ db: { connection: shop, insert: plain, values: { n: "${{ payload }}" } } }',
    });
    const results = await Promise.allSettled(
      Array.from({ length: 50 }, (_, n) => run('write', n === 30 ? null : n)),
    );
    expect(results.flatMap(({ status }, n) => (status === 'rejected' ? n : []))).toEqual([30]);
    expect(await there('select n from plain')).toHaveLength(49);
  });

  test('a transaction commits whole, its steps take its connection, and a lock makes turns', async () => {
    const { run, there } = await open(kind, `${PEOPLE}; insert into people values (1, null, 0)`, {
      add: `{ transaction: { connection: shop, lock: "\${{ 1 }}", steps: [
        { db: { select: people, one: true, into: vars.row } },
        { db: { update: people, where: { id: 1 }, values: { version: "\${{ vars.row.version + 1 }}" } } },
        { when: payload == 3, fail: { reason: No. } } ] } }`,
    });
    await Promise.allSettled(Array.from({ length: 10 }, (_, n) => run('add', n)));
    expect(await there('select version from people')).toEqual([{ version: 9 }]);
  });
});

describe.each(kinds.slice(1))('$name behind a bad network', (kind) => {
  test('a connection that is lost during a read fails it as transient', async () => {
    let proxy;
    const read = '{ sql: { connection: shop, query: select 1 as marker, into: payload } }';
    const { give } = await open(kind, PEOPLE, { read }, async (url) => {
      proxy = await startProxy(url);
      return proxy.url;
    });
    void proxy.dropAt(/marker/, 'lost');
    await expect(give('read')).rejects.toMatchObject({ code: 'database', kind: 'transient' });
    expect(await give('read')).toEqual([{ marker: 1 }]);
  });

  test('a commit whose answer is lost is never written twice', async () => {
    let proxy;
    const write = '{ db: { connection: shop, insert: plain, values: { n: "${{ payload }}" } } }';
    const { run, there } = await open(
      kind,
      'create table plain (n integer)',
      { write },
      async (url) => {
        proxy = await startProxy(url);
        return proxy.url;
      },
    );
    await run('write', 0);
    for (const [at, how] of ['sent', 'lost', 'held'].entries()) {
      const struck = proxy.dropAt(/insert into[\s\S]*commit|commit$/, how);
      const outcomes = await Promise.all(
        [1, 2].map(() =>
          run('write', at + 1).then(
            () => 'done',
            (failure) => failure,
          ),
        ),
      );
      if (how === 'held') void (await struck)().catch(() => {});
      const rows = (await there(`select n from plain where n = ${at + 1}`)).length;
      if (kind.name === 'MySQL') {
        expect(outcomes).toMatchObject(
          Array(2).fill({ code: 'unknown-outcome', kind: 'permanent' }),
        );
        expect([0, 2]).toContain(rows);
      } else if (how === 'sent') expect([outcomes, rows]).toEqual([['done', 'done'], 2]);
      else expect(rows).toBe(outcomes.filter((each) => each === 'done').length);
    }
  });

  test('while it is down, only the flows that need it pause, and they spend no attempts', async () => {
    const url = await kind.create();
    await kind.run(url, 'create table plain (n integer)');
    const proxy = await startProxy(url);
    proxy.cut();
    const app = await start(`
connections:
  shop: { type: database, url: "${proxy.url}" }
channels:
  rows: { type: queue, retry: { attempts: 1 } }
  notes: { type: queue }
flows:
  accept: { from: { http: { method: POST, path: / } }, steps: [send: { to: rows }, send: { to: notes }] }
  note: { from: { channel: notes }, steps: [print: { text: noted }] }
  store: { from: { channel: rows }, steps: [call: { flow: insert }] }
  insert: { steps: [db: { connection: shop, insert: plain, values: { n: 1 } }] }`);
    const { counters } = app.engine.services.meters;
    await app.post('/', {});
    await eventually(() =>
      expect(app.engine.reporter.report().findings).toMatchObject([
        { code: 'connection-down', subject: 'shop', holdsUp: ['store'] },
      ]),
    );
    await app.post('/', {});
    await eventually(() => expect(app.printed).toHaveLength(2));
    expect((await app.get('/readyz')).status).toBe(200);
    expect(counters.get('channel_deferrals{"channel":"rows"}').value).toBe(1);
    proxy.restore();
    await eventually(async () =>
      expect(await kind.run(url, 'select n from plain')).toHaveLength(2),
    );
  });
});

test.runIf(services.mysql)(
  'on MySQL, nothing is cut to fit, quoted in an error, or written again to a table that cannot undo',
  async () => {
    const schema = `${PEOPLE}; create table old (n integer primary key) engine = MyISAM`;
    const { run, there } = await open(kinds.at(-1), schema, {
      insert: db(`insert: people, ${values}`),
      old: '{ sql: { connection: shop, query: "insert into old values (:n)", params: { n: "${{ payload }}" } } }',
    });
    await expect(run('insert', { id: 1, code: 'far too long a code', version: 1 })).rejects.toThrow(
      "column 'code'",
    );
    await run('insert', { id: 1, code: 'private', version: 1 });
    const { message } = await run('insert', { id: 2, code: 'private', version: 1 }).catch(
      (error) => error,
    );
    expect(message).toContain("Duplicate entry '…' for key");
    const results = await Promise.allSettled([1, 2, 1].map((n) => run('old', n)));
    expect(results.map(({ reason }) => reason.code)).toEqual(Array(3).fill('unknown-outcome'));
    expect(await there('select n from old')).toHaveLength(2);
  },
);

describe.runIf(services.mysql)('on MySQL', () => {
  test('`bit(1)` is true or false, and can be written back and searched for', async () => {
    const { give } = await open(
      kinds.at(-1),
      'create table flags (id int, erased bit(1), mask bit(8))',
      {
        write: db(
          'insert: flags, values: { id: "${{ payload.id }}", erased: "${{ payload.erased }}", mask: "${{ payload.mask }}" }',
        ),
        list: db('select: flags, orderBy: id'),
        find: db('select: flags, columns: id, where: { erased: "${{ payload }}" }'),
      },
    );
    const rows = [false, true, null].map((erased, id) => ({ id, erased, mask: Buffer.from([1]) }));
    for (const row of rows) await give('write', row);
    expect(await give('list')).toEqual(rows);
    expect([await give('find', false), await give('find', true)]).toEqual([
      [{ id: 0 }],
      [{ id: 1 }],
    ]);
  });

  test('a procedure gives the first of its results', async () => {
    const { give } = await open(
      kinds.at(-1),
      'create procedure twice() begin select 1 as a union select 2; select 3 as b; end',
      { call: '{ sql: { connection: shop, query: call twice(), into: payload } }' },
    );
    expect(await give('call')).toEqual([{ a: 1 }, { a: 2 }]);
  });

  test("an account's limit on connections makes messages wait, and fails none", async () => {
    const user = uniqueName().slice(-30);
    const root = (text) => mysqlQuery(services.mysql, text);
    onTestFinished(() => root(`drop user ${user}`));
    const flows = ['write', ...'abcdefghijk'];
    let rival;
    const { run, there } = await open(
      kinds.at(-1),
      'create table plain (n integer)',
      Object.fromEntries(flows.map((name) => [name, db('insert: plain, values: { n: 1 }')])),
      async (url) => {
        const limited = Object.assign(new URL(url), { username: user });
        await root(`create user ${user} with max_user_connections 1;
          grant all on ${limited.pathname.slice(1)}.* to ${user}`);
        rival = await mysql.createConnection(limited.href);
        return limited.href;
      },
    );
    await expect(run('write')).rejects.toMatchObject({ kind: 'deferred' });
    await rival.end();
    await eventually(() => run('write'));
    // Twelve steps take turns on the one connection that the account may have.
    await Promise.all(flows.map((flow) => run(flow)));
    expect(await there('select n from plain')).toHaveLength(13);
  });
});

test.runIf(services.mysql)('a MySQL session that is read-only is tried again later', async () => {
  const sql = (query) => `{ sql: { connection: shop, query: "${query}" } }`;
  const { run } = await open(kinds.at(-1), 'create table plain (n integer)', {
    demote: sql('set session transaction read only'),
    write: sql('insert into plain values (1)'),
  });
  await run('demote');
  await expect(run('write')).rejects.toMatchObject({
    kind: 'transient',
    message: expect.stringContaining('READ ONLY'),
  });
  await run('write');
});
