import { describe, expect, test } from 'vitest';
import { call, list, startDurable, undoable } from '../../support/durable.ts';
import { databases } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const FAIL = 'fail: { reason: It cannot be done. }';
const GO = 'wait: { event: go }';
/** Gives each call the next of its statuses, and then 200. `cut` ends the connection with no answer. */
const answering =
  (plan) =>
  ({ url }, response) => {
    const status = plan[url.slice(1)]?.shift() ?? 200;
    return status === 'cut' ? void response.destroy() : { status };
  };

describe.each(databases)('on $name', (backend) => {
  test('finished steps are undone newest first, each as its step left the message', async () => {
    const seen = 'json: ["${{ payload }}", "${{ vars.answer.body }}"]';
    const step = (name) =>
      `${call(name, 'into: vars.answer')}, undo: ${list(call(`un-${name}`, seen))}`;
    const steps = [
      step('a'),
      'transform: { payload: changed }',
      step('b'),
      `when: "false", ${step('c')}`,
      step('d'),
    ];
    const app = await startDurable(steps, {
      backend,
      answer: ({ url }) => ({ status: url === '/d' ? 503 : 200, body: url }),
    });
    await app.begin();
    await app.reaches('undone');
    expect(app.calls()).toEqual(['a', 'b', 'd', 'd', 'd', 'un-b', 'un-a']);
    expect([app.bodies('un-b'), app.bodies('un-a')]).toEqual([
      [['changed', '/b']],
      [[{ order: 1 }, '/a']],
    ]);
    expect(await app.deadLetters()).toEqual([]);
  });

  test('a cancellation lets the call under way finish, and undoes it', async () => {
    const held = latch();
    const steps = [undoable('a'), undoable('slow'), 'state: { set: went-on, value: 1 }'];
    const app = await startDurable(steps, {
      backend,
      answer: ({ url }) => (url === '/slow' ? held.opened : {}),
    });
    await app.begin();
    await eventually(() => expect(app.calls()).toContain('slow'));
    await app.cancel();
    held.open();
    await app.reaches('cancelled');
    expect(app.calls()).toEqual(['a', 'slow', 'un-slow', 'un-a']);
    expect(await app.rows('select * from engine_state')).toEqual([]);
  });

  test.each([
    ['the flow ends', []],
    ['a step fails', [FAIL]],
  ])('a cancellation during the last call is not too late, if %s after it', async (_, rest) => {
    const held = latch();
    const steps = [undoable('last'), ...rest];
    const app = await startDurable(steps, { backend, answer: () => held.opened });
    await app.begin();
    await eventually(() => expect(app.calls()).toEqual(['last']));
    await app.cancel();
    held.open();
    await app.reaches('cancelled');
    expect(app.calls()).toEqual(['last', 'un-last']);
  });

  test('an instance can cancel itself', async () => {
    const steps = [undoable('a'), 'cancel: { flow: work, key: "${{ payload.order }}" }', call('b')];
    const app = await startDurable(steps, { backend });
    await app.begin();
    await app.reaches('cancelled');
    expect(app.calls()).toEqual(['a', 'un-a']);
  });

  test('an early cancellation is kept, and the instance does nothing', async () => {
    const app = await startDurable([undoable('a')], { backend });
    await app.cancel();
    await app.begin();
    await app.reaches('cancelled');
    expect([app.calls(), await app.rows('select * from engine_signals')]).toEqual([[], []]);
  });

  test('an unknown outcome is left to a person, whose cancellation undoes the rest', async () => {
    const steps = [
      undoable('a'),
      `try: { steps: ${list(undoable('charge'))}, catch: ${list(call('caught'))} }`,
    ];
    const app = await startDurable(steps, {
      backend,
      answer: answering({ charge: ['cut', 503, 422] }),
    });
    await app.begin();
    await app.reaches('failed', 'charge');
    expect(await app.deadLetters()).toMatchObject([
      { code: 'unknown-outcome', step: 'charge', envelope: { attempts: 3 } },
    ]);
    await app.signal('anything');
    await app.cancel();
    await app.reaches('cancelled');
    expect(app.calls()).toEqual(['a', 'charge', 'charge', 'charge', 'un-a']);
    expect(await app.deadLetters()).toEqual([]);
  });

  test('an undo that fails for good fails the instance, and a replay goes on undoing', async () => {
    const app = await startDurable([undoable('a'), undoable('b'), call('c')], {
      backend,
      answer: answering({ c: [422], 'un-b': [503, 503, 503] }),
    });
    await app.begin();
    await app.reaches('failed', 'un-b');
    await app.replay();
    await app.reaches('undone');
    expect(app.calls()).toEqual(['a', 'b', 'c', 'un-b', 'un-b', 'un-b', 'un-b', 'un-a']);
  });
});

test('a cancellation passes over an undo that has failed', async () => {
  const app = await startDurable([undoable('a'), undoable('b'), FAIL], {
    answer: answering({ 'un-b': [422] }),
  });
  await app.begin();
  await app.reaches('failed', 'un-b');
  await app.cancel();
  await app.reaches('cancelled');
  expect(app.calls()).toEqual(['a', 'b', 'un-b', 'un-a']);
});

test('a failure that is caught undoes nothing, and the undos stay owed', async () => {
  const app = await startDurable([`try: { steps: ${list(undoable('a'), FAIL)}, catch: [] }`, GO]);
  await app.begin();
  await app.reaches('waiting');
  expect(app.calls()).toEqual(['a']);
  await app.cancel();
  await app.reaches('cancelled');
  expect(app.calls()).toEqual(['a', 'un-a']);
});

test('an undo can wait, and neither a signal nor a cancellation makes the instance go forward', async () => {
  const app = await startDurable([
    `${call('a')}, undo: ${list('name: back, wait: { event: returned }', call('un-a'))}`,
    GO,
    call('b'),
  ]);
  await app.begin();
  await app.reaches('waiting');
  await app.cancel();
  await app.reaches('waiting', 'back');
  await app.signal('go');
  await app.cancel();
  await app.signal('returned');
  await app.reaches('cancelled');
  expect(app.calls()).toEqual(['a', 'un-a']);
});

test('each item and each round has an undo of its own', async () => {
  const items = `forEach: { each: ["\${{ payload }}1", "\${{ payload }}2"], steps: ${list(undoable('book'))} }`;
  const round = list('transform: { payload: "${{ payload + \'x\' }}" }', items);
  const app = await startDurable([
    'transform: { payload: r }',
    `repeat: { steps: ${round}, until: payload == 'rxx' }`,
    FAIL,
  ]);
  await app.begin();
  await app.reaches('undone');
  expect(
    app.api.calls.filter(({ url }) => url === '/un-book').map(({ body }) => JSON.parse(body)),
  ).toEqual(['rxx2', 'rxx1', 'rx2', 'rx1']);
  expect(new Set(app.api.calls.map(({ headers }) => headers.key)).size).toBe(8);
});

describe('the outcome of a write', () => {
  const cases = [
    ['is known after a 5xx', '', [500, 500, 500], 'undone'],
    ['is known once a later attempt has succeeded', '', ['cut', 200], 'done'],
    [
      'is unknown after a lost connection, whatever is answered later',
      '',
      ['cut', 500, 500],
      'failed',
    ],
    [
      "is unknown if a try of the step's own `retry` got no answer",
      'retry: { delay: 1ms }, ',
      ['cut', 422],
      'failed',
    ],
  ];
  test.each(cases)('%s', async (_, more, statuses, status) => {
    const app = await startDurable([undoable('a'), more + call('b')], {
      answer: answering({ b: [...statuses] }),
    });
    await app.begin();
    await app.reaches(status);
    expect(app.calls().includes('un-a')).toBe(status === 'undone');
  });

  test('is unknown after a timeout, also inside a called flow', async () => {
    const flows = `  sub: { steps: ${list(call('b', 'timeout: 20ms'))} }`;
    const app = await startDurable([undoable('a'), 'call: { flow: sub }'], {
      flows,
      answer: ({ url }) => (url === '/b' ? latch().opened : {}),
    });
    await app.begin();
    await app.reaches('failed', 'call');
    expect(await app.deadLetters()).toMatchObject([
      { code: 'unknown-outcome', flow: 'sub', step: 'b' },
    ]);
  });

  test.each([
    ['its answer cannot be read', 'into: vars.b'],
    ['its answer has no place to go', 'responseFormat: text, into: payload.order.b'],
  ])('is left to a person if the service accepted it but %s', async (_, more) => {
    const answer = () => ({ headers: { 'content-type': 'application/json' }, body: '{"id":' });
    const app = await startDurable([undoable('a'), undoable('b', more)], { answer });
    await app.begin();
    await app.reaches('failed', 'b');
    expect(app.calls()).toEqual(['a', 'b']);
  });

  test('is known if no connection could be made', async () => {
    const closed = await service();
    closed.close();
    const app = await startDurable([
      undoable('a'),
      `http: { method: POST, url: "${closed.url}/b" }`,
    ]);
    await app.begin();
    await app.reaches('undone');
  });

  test('does not matter for a read', async () => {
    const app = await startDurable([undoable('a'), 'http: { url: "${API}/b" }'], {
      answer: answering({ b: ['cut', 'cut', 'cut'] }),
    });
    await app.begin();
    await app.reaches('undone');
  });

  test('is found out before a cancellation is acted on', async () => {
    const app = await startDurable([undoable('charge'), call('ship')], {
      async answer({ url }, response) {
        if (url !== '/charge' || app.calls().length > 1) return;
        await app.cancel();
        response.destroy();
      },
    });
    await app.begin();
    await app.reaches('cancelled');
    expect(app.calls()).toEqual(['charge', 'charge', 'un-charge']);
  });

  test('in one branch keeps the failure of another from undoing anything', async () => {
    const branches = `{ a: ${list(FAIL)}, b: ${list(call('b'))} }`;
    const app = await startDurable([undoable('first'), `parallel: { branches: ${branches} }`], {
      answer: answering({ b: ['cut', 422] }),
    });
    await app.begin();
    await app.reaches('failed', 'b');
    expect(app.calls()).not.toContain('un-first');
  });
});
