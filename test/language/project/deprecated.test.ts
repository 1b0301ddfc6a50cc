import { expect, test } from 'vitest';
import { diagnose, start } from '../../support/engine.ts';
import { testProject, topOf } from '../../support/suite.ts';

const base = `
flows:
  remind: { deprecated: Each order now waits for its own reminder. }
  price:
    deprecated: Prices come with the order.
    params: [net]
    steps: [{ call: { flow: double, payload: "\${{ vars.net }}" } }]
  double:
    internal: true
    steps: [{ transform: { payload: "\${{ payload * 2 }}" } }]
`;

const extending = (top, steps = '[]') =>
  topOf({
    'base/flows/main.yaml': base,
    'top/flows/main.yaml': `extends: ../base\n${top}`,
    'top/flows/main.test.yaml': `tests: [{ name: it, steps: ${steps} }]`,
  });
const passed = [{ status: 'passed', differences: [], diagnostics: [] }];
const ownSchedule = 'from: { schedule: { every: 1h } }, steps: [{ print: { text: reminded } }]';

test('neither a deprecated flow nor what it calls is reported as unreachable', async () => {
  expect(await diagnose(base)).toEqual([]);
});

test.each([
  ['a source but no steps', '{ deprecated: Old., from: { start: {} } }', 'missing-key'],
  ['no text', '{ deprecated: true }', 'wrong-type'],
])('a deprecated flow with %s is refused', async (_, flow, code) => {
  expect(await diagnose(`flows: { old: ${flow} }`)).toMatchObject([{ code, severity: 'error' }]);
});

test.each(['when: false', 'steps: []', ownSchedule])(
  'an override with %s gets one warning',
  async (keys) => {
    const top = `flows: { remind: { override: true, ${keys} } }`;
    expect(await diagnose(extending(top))).toMatchObject([
      {
        code: 'deprecated-flow',
        severity: 'warning',
        file: 'flows/main.yaml',
        message: expect.stringContaining(
          'the base project no longer relies on it: "Each order now waits for its own reminder."',
        ),
      },
    ]);
  },
);

test('an override with its own source runs as written', async () => {
  const top = `flows: { remind: { override: true, ${ownSchedule} } }`;
  const steps = '[{ tick: remind, expect: { printed: reminded } }]';
  expect(await testProject(extending(top, steps))).toMatchObject(passed);
});

test('a call from another project works, with no warning', async () => {
  const project = extending(
    `
flows:
  quote:
    from: { start: {} }
    steps: [{ call: { flow: price, with: { net: 4 } } }, { call: { flow: remind } }]`,
    '[{ call: { flow: quote }, expect: { output: [{ payload: 8 }] } }]',
  );
  expect(await diagnose(project)).toEqual([]);
  expect(await testProject(project)).toMatchObject(passed);
});

test('a tick runs none of the steps of one that has no source', async () => {
  const steps = `[
    { tick: remind, expect: { failures: [] } },
    { tick: price, expect: { failures: [] } } ]`;
  expect(await testProject(extending('', steps))).toMatchObject(passed);
});

test('`--only` accepts the name, starts nothing for it, and logs the text', async () => {
  const top = 'flows: { own: { from: { http: { method: GET, path: /own } }, steps: [] } }';
  const { logs, get } = await start(extending(top), { only: ['remind'] });
  expect(logs.filter(({ level }) => level === 'warn')).toMatchObject([
    { flow: 'remind', deprecated: 'Each order now waits for its own reminder.' },
  ]);
  expect((await get('/own')).status).toBe(404);
});
