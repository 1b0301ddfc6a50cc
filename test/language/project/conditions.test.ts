import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explainProject } from '../../../engine/language/project/explain.ts';
import { compile, diagnose } from '../../support/engine.ts';

const flow = (name, when, from = '{ start: {} }') =>
  `  ${name}:\n    when: ${JSON.stringify(when)}\n    from: ${from}\n    steps: []\n`;
const route = '{ http: { method: GET, path: / } }';

async function decide(when, { environment, options, more = '', files } = {}) {
  const project = { 'flows/main.yaml': `flows:\n${flow('subject', when)}${more}`, ...files };
  const graph = await compile(project, environment, options);
  expect(graph.diagnostics).toEqual([]);
  const explanation = explainProject(graph.project).find(({ name }) => name === 'subject');
  expect(graph.flows.has('subject')).toBe(explanation.active);
  return explanation;
}

describe('a setting', () => {
  const values = [undefined, '', ' ', 'FALSE', 'eu'];
  test.each([
    ['has(env.X)', [false, true, true, true, true]],
    ['hasText(env.X)', [false, false, false, true, true]],
    ["env.X == 'eu'", [false, false, false, false, true]],
    ["enabled('X')", [false, false, false, false, true]],
    ["enabled('X', true)", [true, true, true, false, true]],
    ["setting('X', 'eu') == 'eu'", [true, true, true, false, true]],
    ["has(env.X) && env.X == ''", [false, true, false, false, false]],
  ])('%s', async (when, expected) => {
    const outcomes = [];
    for (const X of values) outcomes.push((await decide(when, { environment: { X } })).active);
    expect(outcomes).toEqual(expected);
  });

  test('of 0 is on, with a warning', async () => {
    expect(await diagnose(`flows:\n${flow('a', "enabled('X')")}`, { X: '0' })).toMatchObject([
      { severity: 'warning', remedy: 'To switch it off, write X=false.' },
    ]);
  });
});

describe('profiles', () => {
  const when = "(profile('a') || profile('b')) && !profile('c')";
  const files = { 'flows/default.yaml': 'defaultProfile: a' };
  test.each([
    ['are off unless named', {}, false],
    ['come from ENGINE_PROFILES', { environment: { ENGINE_PROFILES: 'x, b' } }, true],
    ['can be negated', { environment: { ENGINE_PROFILES: 'a,c' } }, false],
    [
      'come from the flag first',
      { environment: { ENGINE_PROFILES: 'c' }, options: { profiles: ['a'] } },
      true,
    ],
    ['have a default', { files }, true],
    ['replace the default', { files, environment: { ENGINE_PROFILES: 'other' } }, false],
  ])('%s', async (_, given, active) => {
    expect(await decide(when, given)).toMatchObject({ active });
  });

  test('warn of a near miss', async () => {
    const project = `flows:\n${flow('a', "profile('production')")}`;
    expect(await diagnose(project, { ENGINE_PROFILES: 'prodution' })).toMatchObject([
      { severity: 'warning', remedy: 'Did you mean `production`?' },
    ]);
  });
});

const thisSystem = { darwin: 'macos', win32: 'windows' }[process.platform] ?? process.platform;
const esmOnly = {
  'node_modules/own/package.json': '{"exports": {"import": "./index.js"}}',
  'node_modules/own/index.js': 'throw new Error("loaded")',
};
const pair = (a, b) => ({ more: flow('a', a) + flow('b', b) });
const one = "exactlyOne([active('flow:a'), active('flow:b')])";

test.each([
  ["active('flow:a')", pair(true, true), true],
  ["active('flow:a')", pair(false, true), false],
  ["!active('flow:own-report')", {}, true],
  [
    "active('provider:post')",
    { files: { 'providers/post.yml': 'provider: { name: post }' } },
    true,
  ],
  [one, pair(true, false), true],
  [one, pair(true, true), false],
  [one, pair(false, false), false],
  ["fileExists('keys/a.pem')", { files: { 'keys/a.pem': '' } }, true],
  ["fileExists('keys/a.pem')", {}, false],
  ["moduleExists('own')", { files: esmOnly }, true],
  ["moduleExists('own')", {}, false],
  ["nodeVersion('>=20')", {}, true],
  ["nodeVersion('<20')", {}, false],
  [`os('${thisSystem}')`, {}, true],
  [`os('${thisSystem === 'windows' ? 'linux' : 'windows'}')`, {}, false],
  ["platform('kubernetes')", { environment: { KUBERNETES_SERVICE_HOST: 'a' } }, true],
  ["platform('heroku')", { environment: { DYNO: 'web.1' } }, true],
  ["platform('cloud-foundry')", { environment: { VCAP_APPLICATION: '{}' } }, true],
  ["platform('heroku')", { environment: { VCAP_APPLICATION: '{}' } }, false],
  ['servesHttp()', { more: flow('web', true, route) }, true],
  ['servesHttp()', { more: flow('web', false, route) }, false],
  ['servesHttp()', { more: flow('web', true, route), options: { only: ['subject'] } }, false],
  ["condition('a')", { more: `conditions:\n  a: "!condition('b')"\n  b: false` }, true],
  ["config.region == 'eu'", { more: 'config:\n  region: { value: "${REGION:eu}" }' }, true],
])('%s (case %#)', async (when, given, active) => {
  expect(await decide(when, given)).toMatchObject({ active });
});

describe('the reason', () => {
  test('is the clause that decided', async () => {
    const when = "profile('prod') && (hasText(env.URL) || enabled('ALL')) && nodeVersion('>=20')";
    expect((await decide(when, { options: { profiles: ['prod'] } })).reason).toBe(
      "hasText(env.URL) || enabled('ALL') is false (URL is not set; ALL is not set)",
    );
  });

  test('names the variable behind a blank config entry', async () => {
    const more = 'config:\n  key: { value: "${ACME_KEY:}", secret: true }';
    expect((await decide('hasText(config.key)', { more })).reason).toBe(
      'hasText(config.key) is false (ACME_KEY is not set)',
    );
  });

  test('shows no value', async () => {
    const { reason } = await decide("env.PLAIN != ''", { environment: { PLAIN: 'hunter22' } });
    expect(reason).toBe("env.PLAIN != '' is true (PLAIN is set)");
  });
});

test('a circle is named, whatever it runs through', async () => {
  const project = `conditions:\n  c: config.k == ''\nconfig:\n  k: { value: a, when: "servesHttp()" }
flows:\n${flow('web', "condition('c')", route)}`;
  expect(await diagnose(project)).toMatchObject([
    {
      code: 'circular-condition',
      message: expect.stringContaining('condition:c -> config:k -> flow:web -> condition:c'),
    },
  ]);
});

test('the outcome is the same in any order of files', async () => {
  const parts = [
    `flows:\n${flow('fallback', "!active('flow:own')")}`,
    `flows:\n${flow('own', "condition('live')")}`,
    `conditions:\n  live: "active('flow:base')"`,
    `flows:\n${flow('base', true)}`,
    'flows:\n  base: { override: true, description: upper, from: { start: {} }, steps: [] }',
    `flows:\n${flow('gone', true)}`,
    'flows:\n  gone: { override: true, when: false }',
  ];
  const property = fc.asyncProperty(fc.shuffledSubarray(parts, { minLength: 7 }), async (order) => {
    const graph = await compile(Object.fromEntries(order.map((t, i) => [`flows/${i}.yaml`, t])));
    expect(graph.diagnostics).toEqual([]);
    expect([...graph.flows.keys()].sort()).toEqual(['base', 'own']);
    expect(graph.flows.get('base').description).toBe('upper');
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
