import { describe, expect, test } from 'vitest';
import { call, list, startDurable } from '../../support/durable.ts';
import { databases } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

const GO = 'wait: { event: go }';
const TABLE = {
  'flows/migrations/001-notes.sql': 'create table notes (id integer primary key, text text)',
};

/** Answers 503 to so many first calls of each name. */
function failingFirst(counts) {
  return ({ url }) => ({ status: counts[url.slice(1)]-- > 0 ? 503 : 200 });
}

test("each step has the channel's attempts to itself, under one key", async () => {
  const json = 'json: "${{ attempt }}"';
  const app = await startDurable([call('a', json), call('b', json)], {
    answer: failingFirst({ a: 2, b: 2 }),
  });
  await app.begin();
  await app.reaches('done');
  expect([app.bodies('a'), app.bodies('b')]).toEqual([
    [1, 2, 3],
    [1, 2, 3],
  ]);
  expect(new Set(app.api.calls.map(({ url, headers }) => url + headers.key)).size).toBe(2);
  expect(app.counted('instances_retries')).toBe(4);
});

test('a saga that has refunded an order does not ship it, and the refund has its attempts', async () => {
  const steps = [
    `try: { steps: ${list(call('ship'))}, catch: ${list(call('refund', 'json: "${{ error.status }}"'))} }`,
    call('close', 'json: "${{ [error] }}"'),
  ];
  const app = await startDurable(steps, { answer: failingFirst({ ship: 3, refund: 2 }) });
  await app.begin();
  await app.reaches('done');
  expect(app.calls()).toEqual(['ship', 'ship', 'ship', 'refund', 'refund', 'refund', 'close']);
  expect([app.bodies('refund'), app.bodies('close')]).toEqual([[503, 503, 503], [[null]]]);
});

test('what was worked out for a call is sent again, and later steps read the real time', async () => {
  const values =
    'json: ["${{ now() }}", "${{ uuid() }}", "${{ uuid() }}", "${{ randomToken() }}", "${{ vars.early }}"]';
  const steps = ['let: { early: "${{ uuid() }}" }', call('a', values), call('b', values)];
  const app = await startDurable(steps, { answer: failingFirst({ a: 2 }) });
  await app.begin();
  await app.reaches('done');
  const [first, ...repeats] = app.bodies('a');
  const [later] = app.bodies('b');
  expect(repeats).toEqual([first, first]);
  expect(first[1]).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  expect(later[0] > first[0]).toBe(true);
  expect(new Set([...first, ...later]).size).toBe(9);
});

describe('a choice stays as it was made', () => {
  const soon = "now() < timestamp(timestamp) + duration('1h')";
  const inside = list(GO, call('chosen'));
  const steps = {
    if: `if: "${soon}", then: ${inside}, else: ${list(call('other'))}`,
    when: `when: "${soon}", try: { steps: ${inside}, catch: [] }`,
    by: `route: { by: "\${{ ${soon} }}", cases: { "true": ${inside} }, default: ${list(call('other'))} }`,
    first: `route: { first: [{ when: "${soon}", steps: ${inside} }] }`,
    every: `route: { every: [{ when: "!(${soon})", steps: ${list(call('other'))} }, { when: "${soon}", steps: ${inside} }] }`,
    forEach: `forEach: { each: "\${{ ${soon} ? [1] : [1, 2] }}", steps: ${inside} }`,
  };
  test.each(Object.keys(steps))('by `%s`', async (name) => {
    let ahead = 0;
    const app = await startDurable([steps[name]], { now: () => Date.now() + ahead });
    await app.begin();
    await app.reaches('waiting');
    ahead = 7_200_000;
    await app.signal('go');
    await app.reaches('done');
    expect(app.calls()).toEqual(['chosen']);
  });
});

test('a loop keeps its round, and each round has a key of its own', async () => {
  const round = list('let: { n: "${{ vars.n + 1 }}" }', GO, call('round', 'json: "${{ vars.n }}"'));
  const app = await startDurable([
    'let: { n: 0 }',
    `repeat: { steps: ${round}, until: "false", maxRounds: 3 }`,
  ]);
  await app.begin();
  for (const count of [1, 2, 3]) {
    await app.signal('go');
    await eventually(() => expect(app.calls()).toHaveLength(count));
  }
  await app.reaches('failed');
  expect(app.bodies('round')).toEqual([1, 2, 3]);
  expect(new Set(app.api.calls.map(({ headers }) => headers.key)).size).toBe(3);
  expect(await app.deadLetters()).toMatchObject([{ step: 'repeat', code: 'too-large' }]);
});

test('an item that waits keeps its share of the concurrency, and results keep their order', async () => {
  const item = list(
    call('ask'),
    'wait: { event: "ok-${{ payload }}", into: payload }',
    'transform: { payload: "${{ payload.value }}" }',
  );
  const app = await startDurable([
    `forEach: { each: [1, 2, 3], concurrency: 2, steps: ${item}, into: payload }`,
    call('all'),
  ]);
  await app.begin();
  await app.reaches('waiting');
  expect(app.bodies('ask').sort()).toEqual([1, 2]);
  await app.signal('ok-2', 'two');
  await eventually(() => expect(app.bodies('ask')).toHaveLength(3));
  await app.signal('ok-3', 'three');
  await app.signal('ok-1', 'one');
  await app.reaches('done');
  expect(app.bodies('all')).toEqual([['one', 'two', 'three']]);
});

test('a replay runs only the items that failed', async () => {
  let mended = false;
  const app = await startDurable(
    [`forEach: { each: [1, 2, 3, 4], steps: ${list(call('item'))}, into: payload }`, call('all')],
    {
      answer: ({ body }) => ({ status: !mended && ['2', '3'].includes(body) ? 422 : 200 }),
    },
  );
  await app.begin();
  await app.reaches('failed', 'item');
  expect((await app.deadLetters())[0].error).toContain('(Part 2 of 4; 2 failed.)');
  mended = true;
  await app.replay();
  await app.reaches('done');
  expect([app.bodies('item'), app.bodies('all')]).toEqual([[1, 2, 3, 4, 2, 3], [[1, 2, 3, 4]]]);
});

test.each([
  ['filter: { when: "false" }', []],
  ['return: {}', []],
  ['transaction: { steps: [{ return: {} }] }', []],
  ['checkpoint: {}', ['after']],
  [`dedupe: { steps: ${list(call('once'))} }`, ['once', 'after']],
  [`cache: { key: k, for: 1m, into: vars.c, steps: ${list(call('cached'))} }`, ['cached', 'after']],
  [`throttle: { concurrency: 1, steps: ${list(call('limited'))} }`, ['limited', 'after']],
  [
    `collect: { into: vars.c, steps: ${list('split: { each: [1, 2] }', call('part'))} }`,
    ['part', 'part', 'after'],
  ],
])('`%s` works in a durable flow', async (step, calls) => {
  const app = await startDurable([step, call('after')]);
  await app.begin();
  await app.reaches('done');
  expect(app.calls()).toEqual(calls);
});

test("a router to a provider's operation is one step, with an `undo` of its own", async () => {
  const files = {
    'providers/acme.yaml': `provider:\n  name: acme\n  operations:\n    book: ${list(call('book'))}`,
  };
  const steps = [
    `route: { by: "\${{ 'acme' }}", operation: book }, undo: ${list(call('un-book'))}`,
    'fail: { reason: No. }',
  ];
  const app = await startDurable(steps, { files, answer: failingFirst({ book: 1 }) });
  await app.begin();
  await app.reaches('undone');
  expect(app.calls()).toEqual(['book', 'book', 'un-book']);
});

test('a call of an ordinary flow is one step, and repeats whole', async () => {
  const flows = `  sub: { steps: ${list(call('one'), call('two'))} }`;
  const app = await startDurable([call('before'), 'call: { flow: sub }'], {
    flows,
    answer: failingFirst({ two: 1 }),
  });
  await app.begin();
  await app.reaches('done');
  expect(app.calls()).toEqual(['before', 'one', 'two', 'one', 'two']);
  expect(new Set(app.api.calls.map(({ headers }) => headers.key)).size).toBe(3);
});

test('a called flow that splits the message fails the instance, and says what to write', async () => {
  const app = await startDurable(['call: { flow: sub }'], {
    flows: '  sub: { steps: [{ split: { each: [1, 2] } }] }',
  });
  await app.begin();
  await app.reaches('failed');
  expect((await app.deadLetters())[0].error).toContain('Put it inside a `collect`.');
});

describe.each(databases)('on $name', (backend) => {
  const insert = (id) => `db: { insert: notes, values: { id: "\${{ ${id} }}", text: x } }`;

  test('a statement that is refused fails only its own instance, which can catch it', async () => {
    const steps = [
      `try: { steps: ${list(insert('payload.order % 10'))}, catch: ${list(call('clash'))} }`,
    ];
    const app = await startDurable(steps, { backend, files: TABLE });
    await Promise.all(Array.from({ length: 30 }, (_, order) => app.begin({ order })));
    await eventually(async () =>
      expect((await app.instances()).filter(({ status }) => status === 'done')).toHaveLength(30),
    );
    expect([(await app.rows('select * from notes')).length, app.calls().length]).toEqual([10, 20]);
  });

  test('instances take turns at a lock', async () => {
    const count = list(
      'state: { get: n, into: vars.n }',
      'state: { set: n, value: "${{ coalesce(vars.n, 0) + 1 }}" }',
    );
    const app = await startDurable(
      [
        `transaction: { lock: "\${{ 'n' }}", steps: ${count} }`,
        call('saw', 'json: "${{ coalesce(vars.n, 0) }}"'),
      ],
      { backend },
    );
    await Promise.all(Array.from({ length: 20 }, (_, order) => app.begin({ order })));
    await eventually(() => expect(app.calls()).toHaveLength(20));
    expect(app.bodies('saw').sort((a, b) => a - b)).toEqual([...Array(20).keys()]);
  });

  test('parallel branches write to the database once each', async () => {
    const item = list(insert('payload'), call('told'));
    const app = await startDurable(
      [`forEach: { each: [1, 2, 3, 4, 5], concurrency: 5, steps: ${item} }`],
      {
        backend,
        files: TABLE,
        answer: failingFirst({ told: 2 }),
      },
    );
    await app.begin();
    await app.reaches('done');
    expect(await app.rows('select * from notes')).toHaveLength(5);
  });
});
