import { describe, expect, test } from 'vitest';
import { diagnose } from '../../support/engine.ts';
import { testProject } from '../../support/suite.ts';

const ask = '{ http: { url: "https://shop.example/stock" } }';
const report =
  '{ http: { method: POST, url: "https://log.example/", json: { got: "${{ vars.answer }}" } } }';
const refusal = '{ status: 422, body: No such item. }';
const passed = [{ status: 'passed', differences: [], diagnostics: [] }];

const projectOf = (
  {
    risky = ask,
    recovery = '',
    durable = false,
    reply = refusal,
    attempts = 2,
    answer = refusal,
    statuses = [200],
  },
  steps,
) => ({
  'providers/shop.yaml': `provider: { name: shop, operations: { ask: [${ask}] } }`,
  'flows/main.yaml': `
channels:
  jobs: { type: queue, retry: { attempts: ${attempts}, delay: 1m } }
flows:
  work:
    from: { channel: jobs }
    durable: ${durable}
    steps:
      - try:
          steps: [${risky}]
          answerInto: vars.answer
          catch: [${recovery}]
      - ${report}
  outer: { steps: [{ call: { flow: inner } }] }
  inner: { steps: [${ask}] }
`,
  'flows/main.test.yaml': `
standIns:
  - { method: GET, reply: ${reply} }
  - method: POST
    body: { $exactly: { got: ${answer} } }
    reply: ${JSON.stringify(statuses.map((status) => ({ status })))}
tests: [{ name: it, steps: ${steps} }]`,
});

/** The stand-in takes a report only of this answer, so any other fails the test. */
const reported = `that: "calls.exists(call, call.method == 'POST')"`;
const send = 'send: { to: jobs, payload: [1, 2] }';

describe.each([false, true])('answerInto, with durable: %s', (durable) => {
  test.each([
    ['the step itself', ask],
    ['sub-flows', '{ call: { flow: outer } }'],
    ['an operation', '{ route: { by: "${{ \'shop\' }}", operation: ask } }'],
    ['forEach', `{ forEach: { each: "\${{ payload }}", steps: [${ask}] } }`],
    ['parallel', `{ parallel: { branches: { a: [${ask}], b: [${ask}] } } }`],
    ['throttle', `{ throttle: { concurrency: 1, steps: [${ask}] } }`],
    ['after a checkpoint', `{ checkpoint: {} }, ${ask}`],
    ['a try that does not catch it', `{ try: { steps: [${ask}], catchWhen: false, catch: [] } }`],
  ])('takes the answer from %s', async (_, risky) => {
    const steps = `[{ ${send}, expect: { ${reported} } }]`;
    expect(await testProject(projectOf({ risky, durable }, steps))).toMatchObject(passed);
  });

  test.each([
    [
      'failWhen holds',
      ask.replace('url', 'failWhen: true, url'),
      '{ body: { ok: false } }',
      `{ status: 200, body: '{"ok":false}' }`,
    ],
    [
      'the body is long',
      ask,
      `{ status: 400, body: ${'x'.repeat(3000)} }`,
      `{ status: 400, body: ${'x'.repeat(2048)} }`,
    ],
    ['the body is empty', ask, '{ status: 404 }', "{ status: 404, body: '' }"],
    ['no call failed', '{ fail: { reason: No. } }', refusal, 'null'],
    ['no answer came', ask, '{ fail: network }', 'null'],
  ])('when %s', async (_, risky, reply, answer) => {
    const steps = `[{ ${send}, expect: { ${reported} } }]`;
    const options = { risky, reply, answer, durable, attempts: 1 };
    expect(await testProject(projectOf(options, steps))).toMatchObject(passed);
  });

  test('keeps the answer for an attempt that resumes inside catch', async () => {
    const options = {
      durable,
      recovery: '{ checkpoint: {} }',
      statuses: [503, 200],
      reply: `[${refusal}, { status: 200 }]`,
    };
    const steps = `[
      { ${send}, expect: { ${reported} } },
      { advance: 1m, expect: { ${reported} } } ]`;
    expect(await testProject(projectOf(options, steps))).toMatchObject(passed);
  });
});

test('an instance keeps the answer while another item waits, and then while catch does', async () => {
  const wait = (name) => `name: ${name}, wait: { for: 1h }`;
  const item = `[{ when: payload == 2, ${wait('slow')} }, { when: payload == 1, ${ask.slice(1)}]`;
  const risky = `{ forEach: { each: "\${{ payload }}", steps: ${item} } }`;
  const steps = `[
    { ${send}, expect: { instances: [{ status: waiting, step: slow }] } },
    { advance: 1h, expect: { instances: [{ status: waiting, step: pause }] } },
    { advance: 1h, expect: { ${reported} } } ]`;
  const options = { durable: true, risky, recovery: `{ ${wait('pause')} }` };
  expect(await testProject(projectOf(options, steps))).toMatchObject(passed);
});

test('the place is left alone without a failure, and `error` never holds the body', async () => {
  const project = {
    'flows/main.yaml': `
flows:
  work:
    steps:
      - try:
          steps: [${ask}]
          answerInto: payload.answer
          catch: [{ print: { text: "\${{ error }}" } }]`,
    'flows/main.test.yaml': `
tests:
  - name: it
    steps:
      - call: { flow: work, payload: { answer: mine } }
        expect: { calls: [{ reply: { status: 200 } }], output: [{ payload: { answer: mine } }] }
      - call: { flow: work, payload: {} }
        expect:
          calls: [{ reply: ${refusal} }]
          output: [{ payload: { answer: ${refusal} } }]
          that: printed.contains('422') && !printed.contains('No such item')`,
  };
  expect(await testProject(project)).toMatchObject(passed);
});

test('validate knows that catch can read the variable, and that steps cannot', async () => {
  const codes = async (options) =>
    (await diagnose(projectOf(options, '[]'))).flatMap(({ code, severity }) =>
      severity === 'error' ? code : [],
    );
  expect(await codes({ recovery: report })).toEqual([]);
  expect(await codes({ risky: report })).toEqual(['unknown-variable']);
});
