import { expect, test } from 'vitest';
import { call, list, projectOf, undoable } from '../support/durable.ts';
import { diagnose } from '../support/engine.ts';

const API = { API: 'http://127.0.0.1:9' };
const WAIT = 'name: w, wait: { event: paid }';
const check = (steps, options) => diagnose(projectOf(steps, options), API);
const other = (step, more = 'from: { start: {} }') => ({
  flows: `  other: { ${more}, steps: ${list(step)} }`,
});
const address = (flow) => `flow: ${flow}, key: "\${{ 1 }}"`;

test.each([
  `if: "true", then: %`,
  'route: { by: "${{ 1 }}", cases: { "1": % } }',
  'route: { every: [{ when: "true", steps: % }] }',
  'try: { steps: [], catch: % }',
  'repeat: { steps: %, until: "true" }',
  'forEach: { each: [1], steps: % }',
  'parallel: { branches: { a: % } }',
])('`wait` and `undo` can stand in `%s`', async (around) => {
  expect(await check([around.replace('%', () => list(WAIT, undoable('a')))])).toEqual([]);
});

test.each([
  'transaction: { steps: % }',
  'dedupe: { steps: % }',
  'throttle: { concurrency: 1, steps: % }',
  'cache: { key: a, for: 1m, steps: % }',
  'collect: { into: vars.a, steps: [{ if: "true", then: % }] }',
])('neither can stand in `%s`', async (around) => {
  const [type] = around.split(':');
  const inner = list(WAIT, 'state: { set: a, value: 1 }, undo: []');
  expect(await check([around.replace('%', () => inner)])).toMatchObject([
    { code: 'misplaced-step', remedy: `Move it before or after \`${type}\`.` },
    { code: 'misplaced-step', remedy: `Put the \`undo\` beside \`${type}\`.` },
  ]);
});

test.each([
  [[WAIT], other(WAIT), 'misplaced-step', '`wait` works only in a durable flow'],
  [[WAIT], other(undoable('a')), 'misplaced-step', '`undo` works only in a durable flow'],
  [['split: {}'], {}, 'misplaced-step', 'An instance is one message'],
  [[`${call('a')}, undo: ${list(undoable('b'))}`], {}, 'misplaced-step', 'would never run'],
  [
    ['retry: {}, try: { steps: [], catch: [] }'],
    {},
    'misplaced-step',
    'cannot be retried as a whole',
  ],
  [
    [],
    other(call('a'), 'from: { start: {} }, durable: true'),
    'conflicting-keys',
    'must read a channel with `type: queue`',
  ],
  [[], other('call: { flow: work }'), 'bad-call', 'a `call` cannot wait for it'],
  [
    [WAIT],
    other(`signal: { ${address('work')}, event: payed }`),
    'bad-signal',
    'never waits for `payed`',
  ],
  [[WAIT], other(`cancel: { ${address('accept')} }`), 'bad-signal', '`accept` is not durable'],
  [[WAIT], other(`cancel: { ${address('wrok')} }`), 'unknown-flow', 'There is no flow `wrok`'],
  [
    [WAIT],
    { ...other(`cancel: { ${address('work')} }`), durable: 'true' },
    'bad-signal',
    'has no `key`',
  ],
  [[], { durable: '{ key: payload.order }' }, 'bad-expression', 'This is plain text'],
  [['wait: {}'], {}, 'missing-key', 'no `event` to wait for'],
  [['wait: { timeout: 1h }'], {}, 'missing-key', 'no `event` to wait for'],
  [['wait: { event: a, for: 1h }'], {}, 'conflicting-keys', 'cannot be used with `for`'],
  [['wait: { for: soon }'], {}, 'invalid-value', '`for` is not a duration'],
  [['wait: { event: "" }'], {}, 'invalid-value', 'has no name'],
  [
    [`${call('a')}, undo: [{ let: { x: 1 } }]`, 'print: { text: "${{ vars.x }}" }'],
    {},
    'unknown-variable',
    'Nothing sets `vars.x`',
  ],
  [[`${call('a')}, undoo: []`], {}, 'unknown-key', '`undoo`'],
])('%j with %j is reported as %s', async (steps, options, code, text) => {
  expect(await check(steps, options)).toMatchObject([
    { code, message: expect.stringContaining(text), remedy: expect.stringMatching(/\w/) },
  ]);
});

test('a misspelt event gets the name that was meant', async () => {
  const [{ remedy }] = await check([WAIT], other(`signal: { ${address('work')}, event: piad }`));
  expect(remedy).toContain('`paid`');
});

test('any signal may be meant for a `wait` whose event is worked out', async () => {
  const steps = ['wait: { event: "ok-${{ payload.who }}" }'];
  expect(await check(steps, other(`signal: { ${address('work')}, event: ok-1 }`))).toEqual([]);
});

test("`signal` cannot be part of another database's transaction", async () => {
  const inner = list(`signal: { ${address('work')}, event: paid }`);
  const files = {
    'flows/db.yaml':
      'connections: { shop: { type: database, url: "postgres://127.0.0.1:9/shop" } }',
  };
  const found = await check([WAIT], {
    ...other(`transaction: { connection: shop, steps: ${inner} }`),
    files,
  });
  expect(found).toMatchObject([{ code: 'misplaced-step' }]);
});
