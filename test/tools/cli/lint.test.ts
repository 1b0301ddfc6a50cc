import { describe, expect, test } from 'vitest';
import { toJson } from '../../../engine/language/yaml/format.ts';
import { lint } from '../../../engine/tools/lint/lint.ts';
import { command } from '../../support/command.ts';
import { compile, folderOf } from '../../support/engine.ts';
import { testProject } from '../../support/suite.ts';

const MARK = '‸';
const flow = (steps) =>
  `flows:\n  a:\n    from: { http: { method: POST, path: /shops/:shop } }\n    steps:\n${steps.map((step) => `      - ${step}`).join('\n')}\n`;
const sql = (query) => `sql: { query: "${query}" }`;
const read = (path) => `log: { message: "\${{ ${path} }}" }`;
const CLOSED = 'transform: { payload: { total: 1, buyer: { name: a } } }';
const OPEN = 'validate: { schema: { properties: { total: {}, line1: {} } } }';

const schemas = {
  'both databases': 'create table orders (id integer primary key, total real, code text);',
  'PostgreSQL alone': `create table orders (id bigint generated always as identity, total numeric default random());
    alter table orders add column code text[], add primary key (id);`,
};

async function findings(steps, files) {
  const text = flow([steps].flat());
  const found = await lint(await compile({ 'flows/main.yaml': text.replace(MARK, ''), ...files }));
  const lines = text.slice(0, text.indexOf(MARK)).split('\n');
  return {
    found: found.map(toJson),
    place: { line: lines.length, column: lines.at(-1).length + 1 },
  };
}

async function expectWarning(steps, words, files) {
  const { found, place } = await findings(steps, files);
  expect(found).toMatchObject([
    { ...place, severity: 'warning', message: expect.stringContaining(words) },
  ]);
}

describe.each(Object.entries(schemas))('with migrations for %s', (_, schema) => {
  const files = { 'flows/migrations/001-orders.sql': schema };
  test.each([
    ['db: { insert: ‸ordrs, values: { id: 1 } }', 'Did you mean `orders`?'],
    ['db: { insert: orders, values: { id: 1, ‸totl: 2 } }', 'Did you mean `total`?'],
    ['db: { select: orders, orderBy: ‸cod desc, into: payload }', 'Did you mean `code`?'],
    ['db: { upsert: orders, ‸key: code, values: { code: 1, total: 2 } }', 'no unique index'],
    [sql('select id form ‸orders where'), 'Neither SQLite nor PostgreSQL'],
    [sql('select o.‸totl from orders o'), 'Did you mean `total`?'],
    [sql('insert into ‸ordrs (id) values (1)'), 'Did you mean `orders`?'],
    [sql('insert into orders (id, ‸totl) values (1, 2)'), 'Did you mean `total`?'],
    [sql('update orders set ‸totl = 1'), 'Did you mean `total`?'],
    [sql('select ‸day from orders'), 'has a column `day`'],
    [sql('select id::text from ‸ordrs for update'), 'Did you mean `orders`?'],
  ])('%s is reported', (step, words) => expectWarning(step, words, files));

  test('what is valid on only one of the two is not', async () => {
    const queries = [
      "select id::text, now() - interval '1 day', extract(year from now()) from orders for update skip locked",
      'select distinct on (code) * from orders where code ilike any(array[1])',
      'select array[1], current_user, ctid, row_to_json(o), to_json(orders) from orders o, orders',
      'select * from generate_series(1, 3), pg_stat_activity, information_schema.tables, engine_facts',
      'select * from unnest(1)',
      'select code, count(*) from orders group by code order by count desc',
      'select t.max from (select max(id) from orders) t',
      'select position(code in code) from orders',
      "select E'x'",
      "select uuid 'x' from orders",
      'select id from orders where (total > 1) is unknown',
      'select system_user',
      'select * from only orders',
      'with mine as (select id::text from orders o for update of o) select * from mine',
      'insert into orders values (default, 1, null)',
      'insert or replace into orders (id) values (1)',
      'select * from made_here',
      'create table if not exists made_here (a text)',
    ];
    const steps = [
      ...queries.map(sql),
      'db: { upsert: orders, key: id, values: { id: 1, total: 2 } }',
    ];
    expect((await findings(steps, files)).found).toEqual([]);
  });
});

test('after a migration that cannot be followed, no table is said to be missing', async () => {
  const files = { 'flows/migrations/1.sql': 'do $$ begin create table a (b int); end $$' };
  expect((await findings('db: { insert: a, values: { b: 1 } }', files)).found).toEqual([]);
});

test.each([
  [read("now().getHours(‸'Europe/Berln')"), 'zone'],
  [read("duration(‸'3 days')"), 'duration'],
  [read("timestamp(‸'2026-02-30')"), 'timestamp'],
  [read("request.headers[‸'X-Shop']"), 'Write `x-shop`.'],
  [read("‸'X-Shop' in request.headers"), 'Write `x-shop`.'],
  [read('request.params.‸shp'), 'Did you mean `shop`?'],
  [[CLOSED, read('payload.‸totl')], 'Did you mean `total`?'],
  [[CLOSED, `{ if: true, then: [${read('payload.buyer.‸age')}] }`], 'It has `name`.'],
  [[OPEN, 'let: { a: 1 }', read('has(payload.‸totl)')], 'Did you mean `total`?'],
])('%s is a warning', (steps, words) => expectWarning(steps, words));

test.each([
  [OPEN, read('[payload.other, payload.line2]')],
  [CLOSED, read('has(payload.other)')],
  [CLOSED, 'let: { a: 1 }', 'state: { get: a, into: payload.totl }', read('payload.totl')],
  [CLOSED, 'enrich: { payload: { totl: 1 } }', read('payload.totl')],
  [CLOSED, 'split: { each: "${{ [payload.total] }}" }', read('payload.totl')],
  [CLOSED, `forEach: { each: "\${{ [1] }}", steps: [${read('payload.totl')}] }`],
  [CLOSED, '{ if: true, then: [transform: { payload: { totl: 1 } }] }', read('payload.totl')],
  [`{ when: true, ${CLOSED} }`, read('payload.totl')],
  [CLOSED, read('[{}].map(payload, payload.totl)')],
])('a field that may be there is not reported: %s, %s', async (...steps) => {
  expect((await findings(steps)).found).toEqual([]);
});

test('warnings fail only with --strict, and can be annotations', async () => {
  const cwd = folderOf(flow([read('request.params.shp')]));
  expect(await command(['validate'], { cwd })).toMatchObject({ code: 0 });
  const { code, stdout } = await command(['validate', '--strict', '--format', 'github'], { cwd });
  expect([code, stdout.split('\n')[0]]).toEqual([
    1,
    '::warning file=flows/main.yaml,line=5,col=45,title=unknown-field::No route that leads here has `:shp` in its path. Did you mean `shop`?',
  ]);
});

test.each([
  ['twice(sum(payload.lines))', '10\n', ''],
  ['${{ payload.big }}', '12345678901234567890\n', ''],
  ['$.lines[?@ > 2]', '[\n  3\n]\n', ''],
  ['1 + paylod', '', '      ^\nDid you mean `payload`?'],
  ['payload.none', '', '`payload.none` is missing.'],
])('`engine eval %s`', async (expression, stdout, words) => {
  const cwd = folderOf({
    'flows/a.yaml': 'functions: { twice(n): n * 2 }',
    'a.json': '{"lines":[2,3],"big":12345678901234567890}',
  });
  const result = await command(['eval', expression, '--payload', 'a.json'], { cwd });
  expect(result).toMatchObject({
    code: words ? 1 : 0,
    stdout,
    stderr: expect.stringContaining(words),
  });
});

test('`engine test` says why a guard refused', async () => {
  const [{ failures }] = await testProject({
    'flows/main.yaml':
      'flows: { a: { from: { http: { method: GET, path: /, auth: { type: bearer, token: "${T:}" } } }, steps: [] } }',
    'flows/main.test.yaml':
      'tests: [{ name: a, request: { path: / }, expect: { reply: { status: 204 } } }]',
  });
  expect(failures).toEqual([
    'The guard of `a` refused the request. Its token is blank, so it admits nobody.',
  ]);
});
