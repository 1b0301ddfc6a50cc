import { describe, expect, test } from 'vitest';
import { call, list, startDurable, undoable } from '../../support/durable.ts';
import { databases } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

const WAIT = 'name: payment, wait: { event: go }';
const [A, B, C] = [call('a'), call('b'), call('c')];
const uses = (name) => call('b', `json: "\${{ vars.${name} }}"`);

async function waitingIn(steps, options) {
  const app = await startDurable(steps, options);
  await app.begin();
  await app.reaches('waiting');
  return app;
}

describe('an instance keeps its place, and makes these calls,', () => {
  test.each([
    ['if steps are added behind and ahead', [call('x'), A, WAIT, call('y'), B], ['a', 'y', 'b']],
    ['if steps are removed behind and ahead', [WAIT], ['a']],
    ['if a finished step moves ahead', [WAIT, A, B], ['a', 'b']],
    [
      'if its step is put into a `try`',
      [A, `try: { steps: ${list(WAIT, 'fail: { reason: No. }')}, catch: ${list(C)} }`, B],
      ['a', 'c', 'b'],
    ],
    ['if its step is put into an `if`', [A, `if: "false", then: ${list(WAIT, B)}`], ['a', 'b']],
    [
      'if its step is put into a loop',
      [`repeat: { steps: ${list(A, WAIT, B)}, until: "true" }`],
      ['a', 'b'],
    ],
    [
      'if a new step behind sets a variable that nothing needs',
      ['let: { x: 1 }', A, WAIT, B],
      ['a', 'b'],
    ],
    [
      'if a step ahead sets that variable too',
      ['let: { x: 1 }', A, WAIT, 'name: again, let: { x: 2 }', uses('x')],
      ['a', 'b'],
    ],
    ['if that variable is read as optional', ['let: { x: 1 }', A, WAIT, uses('?x')], ['a', 'b']],
  ])('%s', async (_, next, calls) => {
    const app = await waitingIn([A, WAIT, B]);
    await app.deploy(next);
    await app.signal('go');
    await app.reaches('done');
    expect(app.calls()).toEqual(calls);
  });

  test('if its step is given a name, and a twin is put before it', async () => {
    const app = await waitingIn(['wait: { event: go }', B]);
    await app.deploy(['name: other, wait: { event: other }', WAIT, B]);
    await app.signal('go');
    await app.reaches('done');
    expect(app.calls()).toEqual(['b']);
  });

  test('if a finished step moves ahead within a loop, whose next round runs it', async () => {
    const loop = (...steps) => [`repeat: { steps: ${list(...steps)}, until: vars.got.value }`];
    const wait = 'name: payment, wait: { event: go, into: vars.got }';
    const app = await waitingIn(loop(A, wait));
    await app.deploy(loop(wait, A));
    await app.signal('go', false);
    await app.signal('go', true);
    await app.reaches('done');
    expect(app.calls()).toEqual(['a', 'a']);
  });

  test('if it waits in a `catch` that is put into a loop, after which `error` is null again', async () => {
    const caught = `name: risky, try: { steps: ${list('fail: { reason: No. }')}, catch: ${list(WAIT)} }`;
    const after = `when: error == null, ${B}`;
    const app = await waitingIn([caught, after]);
    await app.deploy([`repeat: { steps: ${list(caught)}, until: "true" }`, after]);
    await app.signal('go');
    await app.reaches('done');
    expect(app.calls()).toEqual(['b']);
  });

  test('if an `undo` that it owes is edited', async () => {
    const app = await waitingIn([undoable('a'), WAIT]);
    await app.deploy([`${A}, undo: ${list(C)}`, WAIT]);
    await app.cancel();
    await app.reaches('cancelled');
    expect(app.calls()).toEqual(['a', 'c']);
  });
});

describe('an instance fails, with nothing undone and no call made,', () => {
  const first = undoable('a');
  test.each([
    ['if its step is gone', [first, B], 'is at `payment`, which the flow no longer has'],
    [
      'if its step has become another kind',
      [first, call('payment'), B],
      'is at `payment`, which the flow no longer has',
    ],
    ['if an `undo` that it owes is gone', [A, WAIT, B], 'owes the `undo` of `a`'],
    ['if a step that it has not run moves behind it', [first, B, WAIT], 'has not run `b`'],
    [
      'if it lacks a variable',
      ['name: x, let: { x: 1 }', first, WAIT, uses('x')],
      '`b` reads `vars.x`, which `x` now sets',
    ],
    [
      'if an `undo` lacks a variable',
      [
        `${call('a', 'into: vars.x')}, undo: ${list(call('un-a', 'json: "${{ vars.x }}"'))}`,
        WAIT,
        B,
      ],
      'reads `vars.x`, which `a` now sets',
    ],
    [
      'if its step moves into a loop over items',
      [first, `forEach: { each: [1], steps: ${list(WAIT)} }`, B],
      'has moved into or out of',
    ],
  ])('%s', async (_, next, text) => {
    const app = await waitingIn([first, WAIT, B]);
    await app.deploy(next);
    await app.signal('go');
    await app.reaches('failed');
    expect(await app.deadLetters()).toMatchObject([
      { code: 'flow-changed', error: expect.stringContaining(text) },
    ]);
    expect(app.calls()).toEqual(['a']);
  });
});

describe.each(databases)('on $name', (backend) => {
  test('a deploy says at once how many instances it strands, and a rollback lets them go on', async () => {
    const other = 'name: other, when: payload.order == 3, wait: { event: go }';
    const app = await startDurable([A, other, WAIT, B], { backend });
    for (const order of [1, 2, 3]) await app.begin({ order });
    const statuses = async () => (await app.instances()).map(({ status }) => status).sort();
    await eventually(async () =>
      expect(await statuses()).toEqual(['waiting', 'waiting', 'waiting']),
    );

    await app.deploy([A, other, B]);
    await eventually(async () => expect(await statuses()).toEqual(['failed', 'failed', 'waiting']));
    await eventually(() =>
      expect(
        app.logs.filter(({ message }) => message.startsWith('Instances cannot go on')),
      ).toMatchObject([{ level: 'error', flow: 'work', step: 'payment', count: 2 }]),
    );

    await app.deploy([A, other, WAIT, B]);
    await app.signal('go', null, 1);
    await app.replay();
    await eventually(async () => expect(await statuses()).toEqual(['done', 'waiting', 'waiting']));
    expect(app.calls()).toEqual(['a', 'a', 'a', 'b']);
  });

  test('a process with the older flow hands back an instance of the newer', async () => {
    const old = await startDurable([WAIT, B], { backend });
    const newer = await old.another([WAIT, C, B]);
    await newer.begin();
    await eventually(async () =>
      expect(await old.instances()).toMatchObject([{ status: 'waiting', version: 2 }]),
    );
    await newer.engine.stop();
    await old.signal('go');
    const dueTimes = new Set();
    await eventually(async () => {
      for (const { due_at } of await old.rows('select due_at from engine_queue_messages'))
        dueTimes.add(due_at);
      expect(dueTimes.size).toBeGreaterThan(2);
    });
    expect(old.calls()).toEqual([]);
    expect(old.logs.filter(({ message }) => message.includes('newer version'))).toHaveLength(1);

    // After a rollback, the older flow is the newest again.
    await (await old.another()).engine.stop();
    await old.reaches('done');
    expect(old.calls()).toEqual(['b']);
  });
});

test('a cancellation of a stranded instance runs the undos that are left', async () => {
  const app = await waitingIn([undoable('a'), undoable('b'), WAIT]);
  await app.deploy([undoable('a'), C]);
  await app.reaches('failed');
  await app.cancel();
  await app.reaches('cancelled');
  expect(app.calls()).toEqual(['a', 'b', 'un-a']);
});
