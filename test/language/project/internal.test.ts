import { describe, expect, test } from 'vitest';
import { command } from '../../support/command.ts';
import { compile, diagnose, start, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { testProject, topOf } from '../../support/suite.ts';

const base = `
channels:
  orders: { type: queue }
flows:
  greet:
    from: { http: { method: GET, path: /greet } }
    steps: [{ call: { flow: word } }, { respond: { body: { word: "\${{ payload }}" } } }]
  word:
    internal: true
    steps: [{ transform: { payload: base } }]
  sweep:
    internal: true
    from: { schedule: { every: 1h } }
    steps: [{ print: { text: swept by base } }]
  order:
    from: { http: { method: POST, path: /orders } }
    steps: [{ send: { to: orders } }]
  pay:
    from: { http: { method: POST, path: /pay } }
    steps: [{ signal: { flow: fulfil, key: "\${{ payload.n }}", event: paid } }]
  drop:
    from: { http: { method: POST, path: /drop } }
    steps: [{ cancel: { flow: fulfil, key: "\${{ payload.n }}" } }]
  fulfil:
    internal: true
    from: { channel: orders }
    durable: { key: "\${{ payload.n }}" }
    steps:
      - { name: payment, wait: { event: paid, timeout: 3d } }
      - print: { text: shipped by base }
`;

const filesOf = (top, more = {}) => ({
  'base/flows/main.yaml': base,
  'top/flows/main.yaml': `extends: ../base\n${top}`,
  ...more,
});
const extending = (top, more) => topOf(filesOf(top, more));
const starting = (step) => `flows: { own: { from: { start: {} }, steps: [${step}] } }`;
const saying = (name, word, keys = '') => `
  ${name}:
    from: { http: { method: GET, path: /${name} } }
    steps: [{ call: { flow: word } }, { respond: { body: { word: "\${{ payload }}" } } }]
  word: { ${keys} steps: [{ transform: { payload: ${word} } }] }
`;
const ownFulfil = `
channels: { returns: { type: queue } }
flows:
  take-back:
    from: { http: { method: POST, path: /take-back } }
    steps: [{ signal: { flow: fulfil, key: "\${{ payload.n }}", event: back } }]
  fulfil:
    from: { channel: returns }
    durable: { key: "\${{ payload.n }}" }
    steps: [{ name: parcel, wait: { event: back, timeout: 3d } }]
`;

/** Runs the steps as one test of the extending project, and gives its result. */
async function journey(top, steps, more = {}) {
  const file = { 'top/flows/main.test.yaml': `tests:\n  - name: it\n    steps:${steps}` };
  const [result] = await testProject(extending(top, { ...file, ...more }));
  return result;
}
const passed = { status: 'passed', differences: [], diagnostics: [] };
const refusal = { code: 'internal-flow', message: expect.stringContaining('is internal') };

describe('another project cannot use an internal flow', () => {
  test.each([
    ['call', starting('{ call: { flow: word } }')],
    ['signal', starting('{ signal: { flow: fulfil, key: 1, event: paid } }')],
    ['cancel', starting('{ cancel: { flow: fulfil, key: 1 } }')],
    ['an override', 'flows: { word: { override: true, steps: [] } }'],
    ['an override that switches it off', 'flows: { sweep: { override: true, when: false } }'],
    ['its other name', `flows:${saying('a', 'top').replace('flow: word', 'flow: word@base1')}`],
  ])('by %s', async (_, top) => {
    expect(await diagnose(extending(top))).toMatchObject([
      { ...refusal, severity: 'error', file: 'flows/main.yaml' },
    ]);
  });

  test.each([
    'call: { flow: word }',
    'tick: sweep',
    'signal: { flow: fulfil, key: 1, event: paid }',
    'cancel: { flow: fulfil, key: 1 }',
    'expect: { active: { flows: word } }',
  ])("by a test's %s", async (step) => {
    expect(await journey('', `\n      - ${step}`)).toMatchObject({ diagnostics: [refusal] });
  });

  test('by a condition, which finds it inactive', async () => {
    const top = `flows: { own: { when: "active('flow:word')", from: { start: {} }, steps: [] } }`;
    const { diagnostics, project } = await compile(extending(top));
    expect(diagnostics).toEqual([]);
    expect(project.components.find(({ name }) => name === 'own')).toMatchObject({
      active: false,
      reason: expect.stringContaining('flow:word is internal to another project'),
    });
  });

  test.each([
    starting('{ call: { flow: wordd } }'),
    'flows: { wordd: { override: true, steps: [], from: { start: {} } } }',
    `flows: { own: { when: "active('flow:wordd')", from: { start: {} }, steps: [] } }`,
  ])('and is not offered its name for %s', async (top) => {
    expect(JSON.stringify(await diagnose(extending(top)))).not.toMatch(/\bword\b/);
  });

  test('even if it is the base', async () => {
    const project = topOf({
      'base/flows/main.yaml': starting('{ call: { flow: hook } }'),
      'top/flows/main.yaml': 'extends: ../base\nflows: { hook: { internal: true, steps: [] } }',
    });
    expect(await diagnose(project)).toMatchObject([refusal]);
  });
});

test.each(['', 'override: true,'])(
  "a base's open name cannot be made internal: %j",
  async (keys) => {
    const top = `flows: { greet: { ${keys} internal: true, from: { start: {} }, steps: [] } }`;
    expect(await diagnose(extending(top))).toMatchObject([
      { code: 'internal-flow', message: expect.stringContaining('cannot be internal') },
    ]);
  },
);

test('its own project can override it and test it', async () => {
  const project = {
    'flows/main.yaml': base,
    'flows/other.yaml':
      'flows: { word: { override: true, steps: [{ transform: { payload: b } }] } }',
    'flows/main.test.yaml': `
tests:
  - name: it
    steps:
      - { call: { flow: word }, expect: { output: [{ payload: b }] } }
      - { tick: sweep, expect: { printed: swept by base } }`,
  };
  expect(await testProject(project)).toMatchObject([passed]);
});

test('without a clash, `internal` changes no name and no idempotency key', async () => {
  const keyWith = async (keys) => {
    const [{ differences }] = await testProject(
      topOf({
        'base/flows/main.yaml': `
flows:
  tell:
    from: { schedule: { every: 1h } }
    steps: [{ call: { flow: post } }]
  post:
    ${keys}
    steps: [{ http: { method: POST, url: "https://shop.example/\${{ idempotencyKey }}" } }]`,
        'top/flows/main.yaml': 'extends: ../base',
        'top/flows/main.test.yaml': `
standIns: [{ reply: { status: 200 } }]
clock: 2026-03-01T00:00:00Z
tests: [{ name: it, tick: tell, expect: { that: "calls[0].path == ''" } }]`,
      }),
    );
    return JSON.stringify(differences).match(/\/[\da-f-]{32,}/)[0];
  };
  expect(await keyWith('internal: true')).toBe(await keyWith('internal: false'));
});

describe('when an extending project uses the name', () => {
  test("each project's calls, providers and tests reach its own", async () => {
    const provider = (name) =>
      `provider: { name: ${name}, operations: { ask: [{ call: { flow: word } }] } }`;
    const sweep = '  sweep: { from: { start: {} }, steps: [{ print: { text: swept by top } }] }';
    const result = await journey(
      `flows:${saying('own', 'top')}${sweep}`,
      `
      - { request: { path: /greet }, expect: { reply: { body: { word: base } } } }
      - { request: { path: /own }, expect: { reply: { body: { word: top } } } }
      - { call: { flow: word }, expect: { output: [{ payload: top }] } }
      - { call: { flow: theirs/ask }, expect: { output: [{ payload: base }] } }
      - { call: { flow: ours/ask }, expect: { output: [{ payload: top }] } }
      - { tick: sweep, expect: { printed: swept by top } }`,
      { 'base/providers/a.yaml': provider('theirs'), 'top/providers/a.yaml': provider('ours') },
    );
    expect(result).toMatchObject(passed);
  });

  test("each project's conditions ask about its own, wherever they are used", async () => {
    const when = (condition) => `{ when: "${condition}", from: { start: {} }, steps: [] }`;
    const { flows, diagnostics } = await compile(
      extending(
        `
flows:
  word: { when: "!condition('speaks')", steps: [] }
  ours: ${when("active('flow:word')")}`,
        {
          'base/flows/more.yaml': `
conditions: { speaks: "active('flow:word')" }
flows: { theirs: ${when("active('flow:word')")} }`,
        },
      ),
    );
    expect(diagnostics).toEqual([]);
    const names = ['word@base1', 'theirs', 'word', 'ours'];
    expect(names.filter((name) => flows.has(name))).toEqual(['word@base1', 'theirs']);
  });

  test("each project's signals reach its own durable flow", async () => {
    const result = await journey(
      ownFulfil,
      `
      - request: { path: /orders, body: { n: 1 } }
      - request: { path: /orders, body: { n: 2 } }
      - send: { to: returns, payload: { n: 1 } }
      - request: { path: /pay, body: { n: 1 } }
      - request: { path: /drop, body: { n: 2 } }
        expect:
          instances:
            - { flow: fulfil@base1, status: done }
            - { flow: fulfil@base1, status: cancelled }
            - { flow: fulfil, status: waiting }
      - request: { path: /take-back, body: { n: 1 } }
        expect: { instances: [{}, {}, { flow: fulfil, status: done }] }`,
    );
    expect(result).toMatchObject(passed);
  });

  test('validate warns only if the internal flow is durable', async () => {
    expect(await diagnose(extending(`flows:${saying('own', 'top')}`))).toEqual([]);
    expect(await diagnose(extending(ownFulfil))).toMatchObject([
      {
        code: 'internal-flow',
        severity: 'warning',
        file: 'flows/main.yaml',
        message: expect.stringContaining('runs as `fulfil@base1`'),
      },
    ]);
  });

  test('an open instance fails if a durable flow with other steps takes the name', async () => {
    const first = await start(extending(''));
    const reaches = ({ rows }, status) =>
      eventually(async () =>
        expect(await rows('select status from engine_instances')).toEqual([{ status }]),
      );
    await first.post('/orders', { n: 1 });
    await reaches(first, 'waiting');
    await first.engine.stop();

    const second = await start(extending(ownFulfil), { environment: first.environment });
    await reaches(second, 'failed');
    expect(JSON.stringify(await second.deadLetters())).toContain('flow-changed');
  });

  test('commands show both flows', async () => {
    const cwd = extending(ownFulfil).folder;
    for (const args of [['explain'], ['graph', '--format', 'dot']]) {
      expect(await command(args, { cwd })).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('fulfil@base1'),
      });
    }
  });

  test.each(transports)('open instances wait until the clash ends, on $name', async (backend) => {
    const first = await start(extending(''), { backend });
    const { environment } = first;
    const instances = ({ rows }) => rows('select flow, status from engine_instances order by flow');
    const reaches = (running, expected) =>
      eventually(async () => expect(await instances(running)).toEqual(expected));
    await first.post('/orders', { n: 1 });
    await reaches(first, [{ flow: 'fulfil', status: 'waiting' }]);
    await first.engine.stop();

    const top = 'flows: { fulfil: { from: { start: {} }, steps: [] } }';
    const second = await start(extending(top), { environment });
    await second.post('/orders', { n: 2 });
    await second.post('/pay', { n: 2 });
    await reaches(second, [
      { flow: 'fulfil', status: 'waiting' },
      { flow: 'fulfil@base1', status: 'done' },
    ]);
    await eventually(() =>
      expect(second.logs.map(({ message }) => message)).toContain(
        'Open instances stand still, because their flow is now named fulfil@base1',
      ),
    );
    await second.engine.stop();

    const third = await start(extending(''), { environment });
    await third.post('/pay', { n: 1 });
    await eventually(() => expect(third.printed.join()).toContain('shipped by base'));
  });
});

describe('in a chain of three projects', () => {
  const chain = (middle, top) => ({
    'middle/flows/main.yaml': `extends: ../base\n${middle}`,
    'top/flows/main.yaml': `extends: ../middle\n${top}`,
  });
  const override = 'flows: { word: { override: true, steps: [{ transform: { payload: top } }] } }';
  const internalMiddle = `flows:${saying('middle', 'middle', 'internal: true,')}`;

  test('each can have its own, and the name of the first does not depend on the third', async () => {
    const files = chain(internalMiddle, `flows:${saying('own', 'top')}`);
    const { flows, diagnostics } = await compile(extending('', files));
    expect(diagnostics).toEqual([]);
    const names = [...flows.keys()].filter((name) => name.startsWith('word'));
    expect(names).toEqual(['word@base1', 'word@base2', 'word']);
    const steps = `
      - { request: { path: /greet }, expect: { reply: { body: { word: base } } } }
      - { request: { path: /middle }, expect: { reply: { body: { word: middle } } } }
      - { request: { path: /own }, expect: { reply: { body: { word: top } } } }`;
    expect(await journey('', steps, files)).toMatchObject(passed);
  });

  test("an override reaches the second's open flow, and not the first's internal one", async () => {
    const steps = `
      - { request: { path: /greet }, expect: { reply: { body: { word: base } } } }
      - { request: { path: /middle }, expect: { reply: { body: { word: top } } } }`;
    const files = chain(`flows:${saying('middle', 'middle')}`, override);
    expect(await journey('', steps, files)).toMatchObject(passed);
  });

  test.each([
    ['a call past the second', '', starting('{ call: { flow: word } }')],
    ['an override past the second', '', override],
    ['an override of two internal flows', internalMiddle, override],
    ["the second's override, whatever the third defines", override, `flows:${saying('a', 'a')}`],
  ])('%s is refused once', async (_, middle, top) => {
    expect(await diagnose(extending('', chain(middle, top)))).toMatchObject([refusal]);
  });
});
