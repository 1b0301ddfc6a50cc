// The `file` step with `rows`, which streams a query into one file.
import { existsSync, readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { serve } from '../../support/command.ts';
import { diagnose, start } from '../../support/engine.ts';
import {
  mysqlQuery,
  scratchMysql,
  scratchSqlite,
  sqliteQuery,
} from '../../support/other-systems.ts';
import { startPooler } from '../../support/pooler.ts';
import { startProxy } from '../../support/proxy.ts';
import {
  eventually,
  query,
  scratchDatabase,
  scratchFolder,
  services,
} from '../../support/services.ts';
import { testProject, unsuccessful } from '../../support/suite.ts';
import { range } from '../../support/transport.ts';

/** `fails` is SQL that fails for a row of `numbers`, and `writes` a query that writes in secret. */
const sqlite = {
  name: 'SQLite',
  create: scratchSqlite,
  run: sqliteQuery,
  types: { time: 'datetime', bytes: 'blob' },
  text: (length) => `hex(zeroblob(${length} / 2))`,
  fails: 'abs(-9223372036854775807 - n / n)',
};
const postgres = {
  name: 'PostgreSQL',
  create: scratchDatabase,
  run: query,
  types: { time: 'timestamptz', bytes: 'bytea' },
  text: (length) => `repeat('0', ${length})`,
  fails: '1 / (n - n)',
  writes:
    'create function wipe() returns int language sql as $$ delete from numbers returning 1 $$',
};
const mysql = {
  ...postgres,
  name: 'MySQL',
  create: scratchMysql,
  run: mysqlQuery,
  types: { time: 'datetime(6)', bytes: 'blob' },
  fails: 'exp(n * 1000)',
  writes: 'create function wipe() returns int begin delete from numbers; return 1; end',
};
const pooled = { ...postgres, name: 'PgBouncer', via: (url) => startPooler(url, 3) };
const servers = [services.postgres && postgres, services.mysql && mysql].filter(Boolean);
const kinds = [sqlite, ...servers, services.postgres && services.pgbouncer && pooled].filter(
  Boolean,
);

const NUMBERS = `create table numbers (n integer primary key);
  insert into numbers values ${range(1000).map((n) => `(${n})`)}`;
const ENDLESS = 'select a.n from numbers a, numbers b, numbers c';
const SILENT = `with recursive up (n) as (select 1 union all select n + 1 from up) select count(*) from up`;

const exporting = (query, { rows, ...file } = {}) => ({
  file: {
    folder: 'out',
    name: 'all',
    format: 'csv',
    rows: { connection: 'shop', query, ...rows },
    into: 'payload',
    ...file,
  },
});

async function open({ create, run, via = (url) => url }, steps, { schema } = {}) {
  const url = await create();
  await run(url, [NUMBERS, schema].filter(Boolean).join(';'));
  const flows = Object.entries(steps).map(([name, step]) => [name, { steps: [step].flat() }]);
  const connections = { shop: { type: 'database', url: '${SHOP}' } };
  const project = JSON.stringify({ connections, flows: Object.fromEntries(flows) });
  const app = await start(project, { environment: { SHOP: await via(url) } });
  const out = join(app.folder, 'out');
  return {
    ...app,
    there: (text) => run(url, text),
    give: async (flow, payload) => (await app.run(flow, payload))[0].payload,
    read: (name = 'all') => readFileSync(join(out, name)),
    left: () => (existsSync(out) ? readdirSync(out) : []),
    /** Waits until so many drafts have content. */
    writing: (count = 1) =>
      eventually(() =>
        expect(readdirSync(out).filter((name) => statSync(join(out, name)).size)).toHaveLength(
          count,
        ),
      ),
  };
}

describe.each(kinds)('on $name', (kind) => {
  test('values and parameters are those of the sql step', async () => {
    const { time, bytes } = kind.types;
    const schema = `create table things (id bigint, price decimal(12, 2), note text, at ${time},
        raw ${bytes}, doc json, yes boolean);
      insert into things values
        (9007199254740993, 2.50, 'Zoë "x", y', '2026-01-02 03:04:05.123456', 'ab', '{"a": [1]}', true),
        (2, -1, '=1+1', null, null, null, false), (3, 0, '', null, null, null, null)`;
    const query = 'select * from things where id in (:ids) and note <> :note order by id';
    const params = { ids: '${{ payload }}', note: "'; --" };
    const listed = (format) => [
      { sql: { connection: 'shop', query, params, into: 'payload' } },
      { file: { folder: 'out', name: 'listed', format } },
    ];
    const { give, read } = await open(
      kind,
      {
        csv: exporting(query, { rows: { params } }),
        ndjson: exporting(query, { rows: { params }, format: 'ndjson' }),
        'csv-listed': listed('csv'),
        'ndjson-listed': listed('ndjson'),
      },
      { schema },
    );
    const ids = [2, 9007199254740993n];
    for (const format of ['ndjson', 'csv']) {
      expect(await give(format, ids)).toEqual({ name: 'all', rows: 2, size: read().length });
      await give(`${format}-listed`, ids);
      expect(`${read()}`).toBe(`${read('listed')}`);
    }
    expect(parse(read(), { columns: true })).toMatchObject([
      { id: '2', price: '-1', note: "'=1+1", at: '', yes: 'false' },
      { id: '9007199254740993', note: 'Zoë "x", y', doc: '{"a":[1]}', yes: 'true' },
    ]);
    expect(await give('csv', [])).toMatchObject({ rows: 0 });
    expect(`${read()}`).toBe('id,price,note,at,raw,doc,yes\r\n');
    expect(await give('ndjson', [])).toEqual({ name: 'all', rows: 0, size: 0 });
  });

  test('many rows arrive whole and in order, and a failure leaves the last file as it was', async () => {
    const many = (cell) =>
      `select a.n * 1000 + b.n as n, ${cell} as cell from numbers a, numbers b where a.n < 20`;
    const late = `select ${kind.text(1000)} as pad, case when n > 900 then ${kind.fails} end as x from numbers`;
    const { give, read, left, there } = await open(
      kind,
      {
        all: exporting(`${many("'é'")} order by 1`, { compress: 'gzip', replace: false }),
        other: exporting(many("'e'"), { compress: 'gzip', replace: false }),
        late: exporting(late),
        twice: exporting('select a.n, b.n from numbers a, numbers b'),
        slow: exporting(ENDLESS, { rows: { timeout: '200ms' } }),
        writes: exporting('select wipe()'),
      },
      { schema: kind.writes },
    );
    expect(await give('all')).toEqual({ name: 'all', rows: 20_000, size: read().length });
    await give('all');
    await expect(give('other')).rejects.toMatchObject({ message: 'Another file has this name.' });
    await expect(give('late')).rejects.toMatchObject({ code: 'database', kind: 'permanent' });
    await expect(give('twice')).rejects.toThrow('two columns named `n`');
    await expect(give('slow')).rejects.toMatchObject({ code: 'timeout', kind: 'transient' });
    if (kind.writes) {
      const refusal = { kind: 'permanent', message: expect.stringContaining('may only read') };
      await expect(give('writes')).rejects.toMatchObject(refusal);
      expect(await there('select n from numbers')).toHaveLength(1000);
    }
    expect(left()).toEqual(['all']);
    const lines = range(20_000).map((n) => `${n},é\r\n`);
    expect(`${gunzipSync(read())}` === `n,cell\r\n${lines.join('')}`).toBe(true);
  });
});

describe.each(servers)('on $name', (kind) => {
  test('a lost connection is transient, and leaves nothing', async () => {
    let proxy;
    const via = async (url) => {
      proxy = await startProxy(url);
      return proxy.url;
    };
    const { give, writing, left } = await open({ ...kind, via }, { all: exporting(ENDLESS) });
    const failure = give('all').catch((error) => error);
    await writing();
    for (const { client } of proxy.connections()) client.end();
    expect(await failure).toMatchObject({ code: 'database', kind: 'transient' });
    expect(left()).toEqual([]);
  });
});

test.each([sqlite, ...servers])(
  'on $name, readers who stand still hold two connections, and one who leaves frees its turn',
  async (kind) => {
    const insert = { sql: { connection: 'shop', query: 'insert into numbers values (-1)' } };
    const schema = kind === sqlite && 'pragma journal_mode = wal';
    const { engine, run } = await open(kind, { insert }, { schema });
    const database = engine.services.connection({ name: 'shop' });
    const streams = range(9).map(() =>
      database.stream({ text: ENDLESS, values: [], timeout: 60_000 }, new AbortController().signal),
    );
    const begun = [];
    const firsts = streams.map((each, at) => each.next().then(() => begun.push(at), String));
    await Promise.all(firsts.slice(0, 2));
    await run('insert');
    expect(begun).toHaveLength(2);
    await streams[0].return();
    await firsts[2];
    expect(begun.slice(2)).toEqual([2]);
    await Promise.all(streams.map((each) => each.return()));
  },
);

test.runIf(services.postgres)("the query's timeout replaces the account's", async () => {
  const via = async (url) => `${url}?options=${encodeURIComponent('-c statement_timeout=300')}`;
  const { give } = await open({ ...postgres, via }, { all: exporting('select pg_sleep(0.5)') });
  expect(await give('all')).toMatchObject({ rows: 1 });
});

test("an export does not hold up the engine's SQLite, and a stop ends it", async () => {
  const own = { rows: { connection: undefined } };
  const { give, rows, writing, left, engine, read } = await open(sqlite, {
    long: exporting(ENDLESS, own),
    silent: exporting(SILENT, own),
    count: exporting('select count(*) as n from numbers', own),
  });
  await engine.services.database.script(NUMBERS);
  await give('count');
  expect(`${read()}`).toBe('n\r\n1000\r\n');
  const failures = ['long', 'silent'].map((flow) => give(flow).catch((error) => error));
  await writing(2);
  expect(await rows('insert into numbers values (-1) returning n')).toEqual([{ n: -1 }]);
  await engine.stop();
  expect(await Promise.all(failures)).toMatchObject([{ code: 'stopping' }, { code: 'stopping' }]);
  await eventually(() => expect(left()).toEqual(['all']));
});

test.each([sqlite, services.postgres && postgres].filter(Boolean))(
  'on $name, a row that is too large is refused',
  async (kind) => {
    const { give, left } = await open(kind, { all: exporting(`select ${kind.text(68e6)} as a`) });
    await expect(give('all')).rejects.toMatchObject({ code: 'too-large', kind: 'permanent' });
    expect(left()).toEqual([]);
  },
);

test.runIf(process.platform === 'linux')(
  'a kill leaves no file and no reader, and its draft is removed when it is old',
  async () => {
    const { file } = exporting(SILENT, { name: 'a/all.csv', rows: { connection: undefined } });
    const flow = { from: { http: { method: 'POST', path: '/' } }, steps: [{ file }] };
    const cwd = scratchFolder({
      'flows/main.yaml': JSON.stringify({ flows: { flow } }),
      'out/a/.mine.tmp': 'Not a draft',
    });
    const listed = () => readdirSync(join(cwd, 'out/a')).sort();
    const { post, stop, child } = await serve({ cwd });
    for (const _ of range(2)) post('/', {}).catch(() => {});
    const readers = await eventually(() => {
      const found = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')
        .trim()
        .split(' ');
      expect(found).toHaveLength(2);
      return found;
    });
    await stop('SIGKILL');
    const isRunning = (pid) =>
      existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    await eventually(() => expect(readers.filter(isRunning)).toEqual([]));

    const [old, fresh, mine, ...others] = listed();
    expect([mine, others]).toEqual(['.mine.tmp', []]);
    for (const name of [old, mine]) utimesSync(join(cwd, 'out/a', name), 1000, 1000);
    await start({ folder: cwd });
    await eventually(() => expect(listed()).toEqual([fresh, mine]));
  },
);

test('a payload can be compressed too', async () => {
  const file = { folder: 'out', name: 'all', compress: 'gzip', into: 'payload' };
  const { give, read } = await open(sqlite, { all: { file } });
  expect(await give('all', { a: 1 })).toEqual({ name: 'all', rows: null, size: read().length });
  expect(`${gunzipSync(read())}`).toBe('{"a":1}');
});

const project = (keys) => ({
  'flows/main.yaml': `flows: { a: { steps: [file: { name: a.csv, into: payload, ${keys} }] } }`,
  'flows/migrations/1.sql': 'create table t (a text)',
});
const asking = (query) => `folder: out, format: csv, rows: { query: "${query}" }`;

test.each([
  ['format: csv', 'Nothing says where'],
  ['folder: out, rows: { query: select 1 }', 'cannot be written as `json`'],
  [`payload: 1, ${asking('select 1')}`, '`payload` cannot be used with `rows`'],
  [asking('select :a'), 'no value for `:a`'],
  [asking('select ${{ id }}'), 'Nothing is substituted'],
  [asking('select 1; select 2'), 'second statement'],
  [asking('delete from t returning a'), 'must only read'],
  [asking('with gone as (delete from t returning a) select * from gone'), 'must only read'],
  [asking("with x as (select 1) update t set a = 'b' returning a"), 'must only read'],
  [asking("select a from t into outfile 'a'"), 'must only read'],
  [asking('select a from t for update'), 'must only read'],
  [asking("(select replace(a, 'delete from', '') as update from t)"), undefined],
])('validate: %s', async (keys, message) => {
  const found = (await diagnose(project(keys))).filter(({ severity }) => severity !== 'warning');
  expect(found).toMatchObject(message ? [{ message: expect.stringContaining(message) }] : []);
});

test('in a test, the query runs and the rows are shown as the payload', async () => {
  const tests = await testProject({
    ...project(asking('select a from t')),
    'flows/main.test.yaml': `tests:
      - name: rows
        seed: { t: [{ a: x }] }
        call: { flow: a }
        expect:
          published: [{ file: a.csv, payload: [{ a: x }] }]
          output: [{ payload: { name: a.csv, rows: 1, size: 6 } }]`,
  });
  expect([tests.length, unsuccessful(tests)]).toEqual([1, []]);
});
