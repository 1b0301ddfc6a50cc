import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { createMessage } from '../../../engine/core/message.ts';
import { hashOfKey, openSignals } from '../../../engine/queues/instances/signals.ts';
import { openSandbox } from '../../../engine/tools/testing/sandbox.ts';
import { compile } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';
import { testProject, unsuccessful } from '../../support/suite.ts';

const flows = `
channels:
  orders: { type: queue, retry: { attempts: 2, delay: 1m } }
  ticks: { type: queue }
flows:
  accept:
    from: { http: { method: POST, path: /orders } }
    steps: [{ send: { to: orders } }]
  fulfil:
    from: { channel: orders }
    durable: { key: "\${{ payload.number }}" }
    steps:
      - name: reserve
        http: { method: POST, url: "https://shop.example/holds" }
        undo:
          - name: release
            http: { method: DELETE, url: "https://shop.example/holds" }
      - name: payment
        wait: { event: paid, timeout: 3d, into: vars.got }
      - when: vars.got == null
        fail: { reason: It was not paid. }
      - name: ship
        http: { url: "https://shop.example/shipments", json: "\${{ vars.got.value }}" }
  count:
    from: { channel: ticks }
    durable: { key: "\${{ payload }}" }
    steps:
      - { name: first, wait: { event: tick, timeout: 1d } }
      - { name: second, wait: { event: tick, timeout: 2d } }
      - { name: third, wait: { event: tick, timeout: 3d } }
`;

const run = (text) => testProject({ 'flows/main.yaml': flows, 'flows/main.test.yaml': text });
const journey = (steps) =>
  run(`standIns: [{ reply: { status: 200 } }]\ntests:\n  - name: it\n    steps:${steps}`);
const order = 'send: { to: orders, payload: { number: 1 } }';
const paid = 'signal: { flow: fulfil, key: 1, event: paid, value: { amount: 30 } }';

const passing = {
  'a signal ends a wait, and no wake-up is among the messages': `
      - ${order}
        expect:
          instances: [{ flow: fulfil, status: waiting, step: payment }]
          waiting: { orders: [] }
          that: size(messages) == 1
      - ${paid}
        expect:
          calls: [{ path: /shipments, body: { amount: 30 } }]
          instances: [{ status: done, step: null }]
          that: size(messages) == 0
      - advance: 4d
        expect: { calls: [] }`,
  'a timeout fires to the millisecond': `
      - ${order}
      - advance: 259199999ms
        expect: { instances: { status: waiting } }
      - advance: 1ms
        expect:
          calls: [{ method: DELETE }]
          failures: [{ code: failed, flow: fulfil, message: It was not paid., transient: false }]
          instances: { status: undone }
          deadLetters: []`,
  'a call begins an instance, which takes a signal that came before it': `
      - ${paid}
      - call: { flow: fulfil, payload: { number: "1" } }
        expect: { instances: { status: done } }`,
  'a cancellation undoes, and is no failure': `
      - ${order}
      - cancel: { flow: fulfil, key: 1 }
        expect: { calls: [{ method: DELETE }], instances: { status: cancelled }, failures: [] }`,
  'a failed instance has its failures and a dead letter, and can be replayed': `
      - ${order}
        expect:
          calls: [{ reply: { status: 503 } }]
          failures: [{ code: http-status, status: 503, step: reserve, transient: true }]
          instances: { status: running, step: reserve }
      - advance: 1m
        expect:
          calls: [{ reply: { status: 422 } }]
          failures: [{ status: 422, step: reserve, transient: false }]
          deadLetters: [{ channel: "fulfil:instances", flow: fulfil, step: reserve, attempts: 2 }]
      - replay: fulfil:instances
        expect: { calls: [{ reply: { status: 422 } }], deadLetters: { $size: 1 } }
      - replay: fulfil
        expect: { instances: { status: waiting }, deadLetters: [] }`,
  'a write with no answer is left to a person, whose cancellation removes the letter': `
      - ${order}
      - ${paid}
        standIns: [{ path: /shipments, reply: { fail: timeout } }]
      - advance: 1m
        expect:
          instances: { status: failed, step: ship }
          deadLetters: { code: unknown-outcome }
      - cancel: { flow: fulfil, key: 1 }
        expect: { calls: [{ method: DELETE }], instances: { status: cancelled }, deadLetters: [] }`,
  'a write that never arrived is undone': `
      - ${order}
      - ${paid}
        standIns: [{ path: /shipments, reply: { fail: network } }]
      - advance: 1m
        expect: { instances: { status: undone } }`,
  'the timer of a replayed instance does not replay it again': `
      - ${order}
        expect: { calls: [{ reply: { status: 422 } }], instances: { status: failed } }
      - replay: fulfil
      - cancel: { flow: fulfil, key: 1 }
        expect: { calls: [{ reply: { status: 422 } }], instances: { status: failed, step: release } }
      - advance: 4d
        expect: { calls: [], deadLetters: { $size: 1 } }`,
};

test.each(Object.entries(passing))('%s', async (_, steps) => {
  const tests = await journey(steps);
  expect(unsuccessful(tests)).toEqual([]);
  expect(tests).toHaveLength(1);
});

test('the example in the manual passes', async () => {
  const manual = readFileSync(`${repository}docs/testing.md`, 'utf8');
  const [, example] = /## Durable flows.*?```yaml\n(.*?)```/s.exec(manual);
  expect(await run(example)).toMatchObject([{ status: 'passed' }]);
});

test.each([
  [`${order}\n        expect: { calls: [{ reply: { status: 422 } }] }`, 'The answer was 422'],
  [`${order}\n      - advance: 3d\n        expect: { deadLetters: [] }`, 'It was not paid.'],
  [`${order}\n        expect: { instances: { status: done } }`, 'instances[0].status'],
])('a test fails for what it does not expect: %s', async (steps, text) => {
  const [result] = await journey(`\n      - ${steps}`);
  expect(result.status).toBe('failed');
  expect(JSON.stringify(result)).toContain(text);
});

test.each([
  ['signal: { flow: fulfil, key: 1, event: payd }', 'Did you mean `paid`?'],
  ['signal: { flow: fulfil, key: 1, event: "" }', 'The event has no name.'],
  ['cancel: { flow: accept, key: 1 }', '`accept` is not durable'],
  ['replay: accept', 'There is no channel `accept`'],
  ['{ call: { flow: fulfil }, trials: {} }', 'has no `trials`'],
  ['{ call: { flow: fulfil }, expect: { output: [] } }', 'has no `output`'],
])('%s is refused', async (step, text) => {
  const [result] = await journey(`\n      - ${step}\n      - expect: { instances: [] }`);
  expect(result.status).toBe('invalid');
  expect(JSON.stringify(result)).toContain(text);
});

test('an instance has one timer at most', async () => {
  const sandbox = await openSandbox(await compile(flows), Date.now());
  onTestFinished(() => sandbox.close());
  const { services, queues } = sandbox;
  await services.deliverTo('count')(createMessage('a', {}, services.now()));
  const key = hashOfKey('count', 'a', services.keyring);
  for (const receipt of ['1', '2', '3']) {
    await sandbox.drain();
    expect(queues.waiting()).toHaveLength(1);
    const signal = { flow: 'count', key, event: 'tick', body: null, keep: 1000, receipt };
    await services.shared(openSignals).send(signal);
  }
  await sandbox.drain();
  expect(queues.waiting()).toEqual([]);
});
