import { describe, expect, test } from 'vitest';
import { StoredState } from '../../../engine/queues/instances/stored-state.ts';
import { createKeyring } from '../../../engine/storage/keys/keyring.ts';
import { call, list, startDurable, undoable } from '../../support/durable.ts';
import { databases, SECRET } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

/** Makes a payload of so many times 1.1 MiB, whose parts differ. */
const megabytes = (count) =>
  `transform: { payload: "\${{ [${[...Array(count).keys()]}].map(n, string(n) + vars.text) }}" }`;
const LONG_TEXT = [
  'let: { text: 0123456789abcdefgh }',
  'repeat: { steps: [{ let: { text: "${{ vars.text + vars.text }}" } }], until: size(vars.text) > 1000000 }',
];

test('a finished round of a loop leaves nothing in the state', async () => {
  const round = list(
    'let: { n: "${{ vars.n + 1 }}" }',
    'state: { set: n, value: 1 }',
    'when: "vars.n in [1, 201]", wait: { event: go }',
  );
  const app = await startDurable([
    'let: { n: 0 }',
    `repeat: { steps: ${round}, until: "false", maxRounds: 999 }`,
  ]);
  await app.begin();
  const first = await app.reaches('waiting');
  await app.signal('go');
  await eventually(async () => expect((await app.instances())[0].summary).toContain('"times":201'));
  const later = await app.reaches('waiting');
  expect(later.body.length - first.body.length).toBeLessThan(10);
});

describe('a long loop writes bytes in proportion to its list', () => {
  const WRITE = 'state: { set: n, value: 1 }';
  async function bytesForEachOf(count, steps) {
    const app = await startDurable([
      `forEach: { each: "\${{ payload.items }}", steps: ${list(...steps)}, into: vars.all }`,
      'wait: { event: go }',
    ]);
    await app.engine.services.database.script(`
      create table written (bytes integer);
      create trigger a after update on engine_instances begin insert into written values (length(new.body)); end;
      create trigger b after insert on engine_instance_values begin insert into written values (length(new.body)); end`);
    await app.begin({
      order: 1,
      items: Array.from({ length: count }, (_, n) => `${n}`.padEnd(100, '.')),
    });
    await eventually(async () =>
      expect(['waiting', 'failed']).toContain((await app.instances())[0]?.status),
    );
    const [{ bytes }] = await app.rows('select sum(bytes) as bytes from written');
    return bytes / count;
  }

  test.each([
    ['finish', [WRITE]],
    ['owe an undo', [`${WRITE}, undo: [{ log: { message: undone } }]`]],
    ['fail', [WRITE, 'fail: { reason: No. }']],
  ])('if the items %s', async (_, steps) => {
    expect(await bytesForEachOf(1200, steps)).toBeLessThan(
      1.5 * (await bytesForEachOf(300, steps)),
    );
  });
});

describe.each(databases)('on $name', (backend) => {
  test('large values come back whole, count once, and go when the instance ends', async () => {
    const steps = [
      ...LONG_TEXT,
      megabytes(4),
      undoable('a', 'json: 1'),
      'let: { copy: "${{ payload }}" }',
      'wait: { event: go }',
      call('b', 'json: "${{ vars.copy == payload ? payload.map(p, size(p)) : null }}"'),
    ];
    const app = await startDurable(steps, { backend });
    await app.begin();
    await app.reaches('waiting');
    expect(await app.rows('select number from engine_instance_values')).toHaveLength(5);
    await app.signal('go');
    await app.reaches('done');
    expect(app.bodies('b')).toEqual([Array(4).fill(18 * 65536 + 1)]);
    expect(await app.rows('select number from engine_instance_values')).toEqual([]);
  });
});

test.each([call('b', 'json: 1'), 'wait: { event: go }', 'state: { set: n, value: 1 }'])(
  'a state that is too large goes no further than `%s`, and is undone',
  async (step) => {
    const app = await startDurable([
      undoable('a'),
      ...LONG_TEXT,
      megabytes(8),
      `try: { steps: ${list(step)}, catch: ${list(call('caught', 'json: 1'))} }`,
    ]);
    await app.begin();
    const { summary } = await app.reaches('undone');
    expect(JSON.parse(summary).cause).toMatchObject({
      code: 'too-large',
      error: expect.stringContaining('8MiB'),
    });
    expect([app.calls(), await app.rows('select * from engine_state')]).toEqual([
      ['a', 'un-a'],
      [],
    ]);
  },
);

test('pending undos count towards the size', async () => {
  const item = list(
    'transform: { payload: "${{ string(payload) + vars.text }}" }',
    `${call('a', 'json: 1')}, undo: ${list(call('un-a', 'json: 1'))}`,
  );
  const app = await startDurable([
    ...LONG_TEXT,
    `forEach: { each: [${[...Array(20).keys()]}], steps: ${item} }`,
  ]);
  await app.begin();
  await app.reaches('undone');
  expect([app.bodies('a').length, app.bodies('un-a').length]).toEqual([6, 6]);
});

test('a value that cannot be stored at all fails the instance, which says that work is not on record', async () => {
  const huge = `transform: { payload: "\${{ ${Array(15).fill('vars.text').join(' + ')} }}" }`;
  const app = await startDurable([...LONG_TEXT, call('a', 'json: 1'), huge, call('b', 'json: 1')]);
  await app.begin();
  await app.reaches('failed');
  expect(await app.deadLetters()).toMatchObject([
    { code: 'too-large', error: expect.stringContaining('not on record') },
  ]);
});

test('any value is read back as it was stored', () => {
  const keyring = createKeyring(SECRET);
  const large = JSON.parse(
    `{"__proto__": "${'p'.repeat(5000)}", "7": [null, "${'q'.repeat(5000)}"]}`,
  );
  const state = {
    a: [large, { bytes: Buffer.alloc(6000, 1), few: Buffer.from([0]) }],
    b: large,
    n: 2n ** 63n,
  };
  const { body, added } = new StoredState(keyring).prepare(state).seal();
  const reader = new StoredState(keyring);
  const read = reader.read(
    body,
    added.toSorted((a, b) => a.number - b.number),
  );
  expect(read).toEqual(state);
  expect(Object.keys(read.b)).toEqual(['7', '__proto__']);
  expect(reader.prepare(read).seal()).toMatchObject({ added: [], removed: [] });
  expect(() => new StoredState(keyring).read(body, [])).toThrow('is missing');
});
