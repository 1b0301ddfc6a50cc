import { describe, expect, test } from 'vitest';
import { diagnose, transports } from '../../support/engine.ts';
import { testProject, unsuccessful } from '../../support/suite.ts';
import { open, queued, withSteps } from './flows.ts';

const SHOW = '- transform: { payload: "${{ vars }}" }';

async function results(steps, payload = null, rest = '') {
  const outputs = await (await open(withSteps(steps, rest))).main(payload);
  return outputs.map((output) => output.payload);
}

describe('variables', () => {
  test('are set in order, are places, and leave the message alone', async () => {
    const { main } = await open(
      withSteps(`- let: { net: "\${{ sum(payload) }}", gross: "\${{ vars.net * 2 }}" }
- choose: { first: [], default: 1, into: vars.deep.er }
- let: { net: "\${{ vars.net + 1 }}" }
- enrich: { headers: { seen: "\${{ vars }}" } }`),
    );
    expect(await main([1, 2])).toMatchObject([
      { payload: [1, 2], headers: { seen: { net: 4, gross: 6, deep: { er: 1 } } } },
    ]);
  });

  test("a branch's are seen after it, and an item's are not", async () => {
    const steps = `- let: { n: 0 }
- { if: payload, then: [let: { taken: then }], else: [let: { taken: else }] }
- forEach:
    each: [1, 2]
    as: vars.item
    steps:
      - let: { n: "\${{ vars.n + vars.item }}" }
      - transform: { payload: "\${{ vars.n }}" }
    into: vars.all
${SHOW}`;
    expect(await results(steps, true)).toEqual([{ n: 0, taken: 'then', all: [1, 2] }]);
    expect(await results(steps, false)).toEqual([{ n: 0, taken: 'else', all: [1, 2] }]);
  });

  test('each part of a split has its own, and a round sees those of the last', async () => {
    const steps = `- split: { into: vars.n }
- repeat:
    steps: [let: { sum: "\${{ coalesce(vars.sum, 0) + vars.n }}" }]
    until: vars.sum >= 4
${SHOW}`;
    expect(await results(steps, [2, 3])).toEqual([
      { n: 2, sum: 4 },
      { n: 3, sum: 6 },
    ]);
  });

  test('one that a skipped step would have set is missing', async () => {
    const { failure } = await open(
      withSteps('- { when: false, let: { n: 1 } }\n- filter: { when: vars.n > 0 }'),
    );
    expect((await failure()).message).toContain('`vars.n` is missing');
  });

  test('reach no sub-flow and no reader of a channel', async () => {
    const rest = `  sub: { steps: [{ let: { n: 2 } }, { return: { value: "\${{ vars }}" } }] }
  reader: { from: { channel: side }, steps: [{ print: { text: "\${{ toJson(vars) }}" } }] }
channels: { side: { type: direct } }`;
    const app = await open(
      withSteps(
        `- let: { n: 1, secret: s }\n- call: { flow: sub }\n- send: { to: side }\n- enrich: { headers: { n: "\${{ vars.n }}" } }`,
        rest,
      ),
    );
    expect(await app.main()).toMatchObject([{ headers: { n: 1 } }]);
    expect([(await app.main())[0].payload, app.printed[0]]).toEqual([{ n: 2 }, '{}']);
  });

  test('are seen by templates and by `extract`', async () => {
    const { main } = await open({
      'flows/main.yaml': withSteps(`- let: { shop: Ace }
- extract: { fields: { shop: { value: "\${{ vars.shop }}" } } }
- render: { template: pages/a.txt }`),
      'flows/pages/a.txt': '{{ vars.shop }} {{ payload.shop }}',
    });
    expect(await main({})).toMatchObject([{ payload: 'Ace Ace' }]);
  });

  test("`{{ vars.x }}` that is not the flow's stays text", async () => {
    expect(await results('- transform: { payload: "{{ vars.x }}" }')).toEqual(['{{ vars.x }}']);
  });

  test.each(transports)('are saved by a checkpoint, on $name', async (backend) => {
    const steps = `- let: { first: "\${{ attempt }}", big: "\${{ 9007199254740993 }}" }
- enrich: { headers: { engine-variables: { values: { first: forged } } } }
- checkpoint: {}
- when: attempt == 1
  transientWhen: true
  fail: { reason: Not yet. }
- print: { text: "\${{ toJson([attempt, vars, headers]) }}" }`;
    const app = await open(queued(steps), { backend });
    await app.put(null);
    await app.handled(1);
    expect(app.printed).toEqual([
      '[2,{"first":1,"big":9007199254740993},{"engine-variables":{"values":{"first":"forged"}}}]',
    ]);
  });
});

test('`choose` takes the first row, evaluates no other, and fails with none', async () => {
  const { main, failure } = await open(
    withSteps(`- choose:
    first:
      - { when: payload > 9, value: big }
      - { when: payload > 5, value: null }
      - { when: payload > 1, value: "\${{ payload.missing }}" }
    into: payload`),
  );
  expect([(await main(10))[0].payload, (await main(6))[0].payload]).toEqual(['big', null]);
  expect(await failure(0)).toMatchObject({ code: 'no-route' });
});

describe('return', () => {
  const calling = `- call: { flow: sub, with: { n: "\${{ payload }}" }, into: vars.got }\n${SHOW}`;
  const sub = (step) =>
    `  sub:\n    params: [n]\n    steps:\n      - ${step}\n      - return: { value: late }`;
  const EARLY = '[{ return: { value: "${{ vars.n }}" } }, { fail: { reason: Reached. } }]';

  test.each([
    `{ if: true, then: ${EARLY} }`,
    `try: { steps: ${EARLY}, catch: [] }`,
    `try: { steps: [fail: { reason: No. }], catch: ${EARLY} }`,
    `transaction: { steps: ${EARLY} }`,
    `dedupe: { steps: ${EARLY} }`,
    `throttle: { concurrency: 1, steps: ${EARLY} }`,
    `repeat: { until: false, steps: ${EARLY} }`,
    `{ retry: {}, route: { first: [{ when: true, steps: ${EARLY} }] } }`,
  ])('ends its flow from within %s', async (step) => {
    expect(await results(calling, 7, sub(step))).toEqual([{ got: 7 }]);
  });

  test("a transaction commits before the caller goes on, and the caller's failure undoes nothing", async () => {
    const step =
      'transaction: { steps: [{ db: { insert: numbers, values: { n: 1 } } }, return: {}] }';
    const app = await open({
      'flows/main.yaml': withSteps(`${calling}\n- fail: { reason: Afterwards. }`, sub(step)),
      'flows/migrations/1.sql': 'create table numbers (n integer)',
    });
    expect((await app.failure(1)).message).toContain('Afterwards.');
    expect(await app.rows('select n from numbers')).toEqual([{ n: 1 }]);
  });

  test('`collect` goes on once, with none, one or many results', async () => {
    const rest = '  sub: { steps: [split: {}, filter: { when: payload > 0 }, return: {}] }';
    const { main } = await open(
      withSteps(`- collect: { steps: [call: { flow: sub }], into: vars.got }\n${SHOW}`, rest),
    );
    for (const [given, got] of [
      [[0], []],
      [[1], [1]],
      [
        [1, 0, 2],
        [1, 2],
      ],
    ]) {
      expect(await main(given)).toMatchObject([{ payload: { got } }]);
    }
  });
});

describe('functions', () => {
  const functions = `config: { rate: { value: "2" } }
functions:
  twice(x): times(x, int(config.rate))
  times(a, b): a * b
  later(time, wait): time + wait
  half(n): n / 2
  answer(): 42
  lower(text): text + '!'
`;

  test('call each other in any order, keep types, and may hide those of the engine', async () => {
    const value =
      "[times(twice(2), twice(3)), [1, 2].map(x, twice(x)), half(7), answer(), lower('A'), later(timestamp('2030-01-01T00:00:00Z'), duration('1h'))]";
    expect(await results(`- transform: { payload: "\${{ ${value} }}" }`, null, functions)).toEqual([
      [24, [2, 4], 3, 42, 'A!', '2030-01-01T01:00:00.000Z'],
    ]);
  });

  test('are seen by providers and by tests, which can also give `with`', async () => {
    const tests = await testProject({
      'flows/main.yaml': `${functions}flows: { sub: { params: [n], steps: [return: { value: "\${{ twice(vars.n) }}" }] } }`,
      'providers/p.yaml':
        'provider: { name: p, operations: { go: [return: { value: "${{ answer() }}" }] } }',
      'flows/main.test.yaml': `tests:
  - name: both
    steps:
      - call: { flow: sub, with: { n: "\${{ twice(2) }}" } }
        expect: { output: [{ payload: 8 }] }
      - call: { flow: p/go }
        expect: { output: [{ payload: 42 }] }
  - name: lacking
    steps: [call: { flow: sub }]`,
    });
    expect(tests[0].status).toBe('passed');
    expect(JSON.stringify(unsuccessful(tests))).toContain('bad-call');
  });
});

test("a project's own names keep their meaning, and change none beneath it", async () => {
  const project = {
    'base/flows/main.yaml': `functions:
  label(x): "'base ' + x"
  shout(x): label(x) + '!'
flows: { beneath: { steps: [let: { a: "\${{ [label('a'), mine('a')] }}" }, return: { value: "\${{ vars.a }}" }] } }`,
    'flows/own.mjs': `export default ({ defineStep, defineFunction, option }) => [
      defineStep({ name: 'let', kind: 'shape', options: option.text('Text.'), example: '',
        build: (text) => ({ each(message) { message.headers = { text }; } }) }),
      ...['label', 'mine'].map((name) => defineFunction({ signature: name + '(string): string', build: () => (x) => 'own ' + x })),
    ];`,
    'flows/main.yaml': `extends: ./base\nmodules: [./own.mjs]\n${withSteps(`- let: hello
- call: { flow: beneath }
- transform: { payload: "\${{ payload + [label('b'), shout('c'), headers.text] }}" }`)}`,
  };
  expect((await diagnose(project)).filter(({ severity }) => severity === 'error')).toEqual([]);
  expect(await (await open(project)).main()).toMatchObject([
    { payload: ['base a', 'own a', 'own b', 'base c!', 'hello'] },
  ]);
});
