import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command } from '../support/command.ts';
import { diagnose, folderOf, start } from '../support/engine.ts';

const own = `export default ({ defineStep, defineFunction, option, Failure }) => [
  defineStep({
    name: 'discount',
    kind: 'shape',
    options: option.object('Lowers the total.', {
      percent: option.number('By how much.', { maximum: 100 }),
      of: option.value('The total.').default('\${{ payload.total }}'),
    }),
    example: '- discount: { percent: 10 }',
    build: ({ percent, of }) => ({
      each(message) {
        if (of(message) < 0) throw new Failure('invalid', 'Negative.', { respondWith: 422 });
        message.payload = { total: (of(message) * (100 - percent)) / 100 };
      },
    }),
  }),
  defineFunction({
    signature: 'euros(double): string',
    description: 'An amount as text.',
    example: "euros(1) == '€1.00'",
    build: () => (amount) => '€' + amount.toFixed(2),
  }),
];`;

const project = (module, options = '{ percent: 10 }') => ({
  'flows/own.mjs': module,
  'flows/main.yaml': `modules: [./own.mjs]
flows:
  price:
    from: { http: { method: POST, path: /price } }
    steps:
      - discount: ${options}
      - respond:
          body: \${{ euros(payload.total) }}`,
});

test("a project's step and function run like built-in ones", async () => {
  const { post } = await start(project(own));
  expect(await post('/price', { total: 50 })).toMatchObject({ status: 200, text: '€45.00' });
  expect(await post('/price', { total: -1 })).toMatchObject({ status: 422 });
});

test('they see a long decimal as a number, and what they leave alone keeps its digits', async () => {
  const looking = own.replace(
    /each\(message\) \{[^}]*\}[\s\S]*?\n {6}\},/,
    'each(message) { message.headers = { kind: typeof of(message) }; },',
  );
  const files = project(looking);
  files['flows/main.yaml'] = files['flows/main.yaml'].replace(
    'euros(payload.total)',
    '[headers.kind, payload.total]',
  );
  const { post } = await start(files);
  expect((await post('/price', '{"total":0.12345678901234567891}')).text).toBe(
    '["number",0.12345678901234567891]',
  );
});

test('and their options are checked like built-in ones', async () => {
  expect(await diagnose(project(own, '{ precent: 10 }'))).toMatchObject([
    { line: 6, column: 21, remedy: 'Did you mean `percent`?' },
  ]);
});

test('a module can be an installed package', async () => {
  const files = project('');
  files['flows/main.yaml'] = files['flows/main.yaml'].replace('./own.mjs', 'pricing');
  files['node_modules/pricing/package.json'] = '{ "type": "module", "main": "index.js" }';
  files['node_modules/pricing/index.js'] = own;
  expect(await command(['validate'], { cwd: folderOf(files) })).toMatchObject({ code: 0 });
});

test('a changed module is read again', async () => {
  const folder = folderOf(project(own));
  expect(await diagnose({ folder })).toEqual([]);
  writeFileSync(join(folder, 'flows/own.mjs'), own.replace('maximum: 100', 'maximum: 5'));
  utimesSync(join(folder, 'flows/own.mjs'), 1, 1);
  expect(await diagnose({ folder })).toMatchObject([{ remedy: 'Write 5 or less.' }]);
});

test.each([
  ['throws', 'throw new Error("No licence")', 'cannot be loaded: No licence.'],
  ['has no default export', 'export const a = 1', 'declares nothing'],
  ['gives something else', 'export default [{}]', 'neither a step nor a function'],
  ['takes the name of a step', own.replace("'discount'", "'send'"), 'Rename the step'],
  ['takes the name of a function', own.replace("'euros(", "'md5("), '`md5` already'],
  ['has a bad signature', own.replace('(double)', '(float)'), 'with the types'],
  ['has no kind', own.replace("kind: 'shape',", ''), 'shape, route, guard, adapter'],
  ['has plain options', own.replace('option.object', 'Object'), 'option.object'],
  [
    'has a function that cannot be built',
    own.replace('() => (amount)', '(amount)'),
    'return the function',
  ],
])('a module that %s is one error, where it is named', async (_, module, words) => {
  expect(await diagnose(project(module))).toMatchObject([
    { line: 1, column: 11, code: 'bad-module', message: expect.stringContaining(words) },
  ]);
});

test('a module that cannot find the engine by name is shown the other way', async () => {
  const cwd = folderOf(project("import 'forgetme-engine';"));
  const { json } = await command(['validate', '--json'], { cwd });
  expect(json.diagnostics).toMatchObject([
    { remedy: expect.stringContaining('from the argument') },
  ]);
});

describe('a long decimal', () => {
  // Both round to the same double.
  const [A, B] = ['1.00000000000000000001', '1.00000000000000000002'];
  const body = `{"sum":${A},"rows":[{"n":${A}},{"n":${B}}],"list":[0.12345678901234567891]}`;

  async function through(build, step = 'change: {}') {
    const { post, printed } = await start({
      'flows/own.mjs': `export default ({ defineStep, defineFunction, option }) => [
        defineStep({ name: 'change', kind: 'shape', example: '- change: {}', build: ${build},
          options: option.object('Changes.', { steps: option.steps('Steps.', 'copy').optional() }) }),
        defineFunction({ signature: 'marked(map): map', description: 'Marks.', example: 'true',
          build: () => (map) => ({ ...map, seen: true }) })];`,
      'flows/main.yaml': `modules: [./own.mjs]
flows:
  main:
    from: { http: { method: POST, path: / } }
    steps: [${step}, respond: { body: "\${{ payload }}" }]`,
    });
    return { text: (await post('/', body)).text, printed };
  }

  test.each([
    ['{ sum: p.sum, count: 1 }', `{"sum":${A},"count":1}`],
    ['{ sum: p.sum * 2 }', '{"sum":2}'],
    ['p.rows.toReversed()', `[{"n":${B}},{"n":${A}}]`],
    ['p.rows.toReversed().map((row) => ({ ...row, k: 1 }))', `[{"n":${B},"k":1},{"n":${A},"k":1}]`],
    ['{ list: [0, ...p.list] }', '{"list":[0,0.12345678901234567891]}'],
    ['{ order: structuredClone({ sum: p.sum }) }', `{"order":{"sum":${A}}}`],
    ['{ n: p.rows[1].n }', '{"n":1}'],
  ])('in %s gives %s', async (result, expected) => {
    const build = `() => ({ async each(message) { const p = message.payload; message.payload = ${result}; } })`;
    expect((await through(build)).text).toBe(expected);
  });

  test("keeps its digits in a function's result, and in the steps inside a module's step", async () => {
    const { text, printed } = await through(
      `({ steps }, { sequence }) => ({ route: sequence(steps) })`,
      'change: { steps: [print: { text: "${{ payload.sum }}" }] }, transform: { payload: "${{ marked(payload) }}" }',
    );
    expect(printed).toEqual([A]);
    expect(text).toBe(`${body.slice(0, -1)},"seen":true}`);
  });
});
