import { expect, test } from 'vitest';
import { diagnose, folderOf, start } from '../../support/engine.ts';
import { testProject } from '../../support/suite.ts';

const project = (params, call) => `flows:
  main:
    from: { http: { method: POST, path: / } }
    steps:
      - let: { currency: of the caller }
      - call: { flow: price, ${call} }
  price:
    params: ${params}
    steps:
      - return: { value: "\${{ vars }}" }`;
const PARAMS =
  '[total, currency: EUR, tax: "${{ vars.total / payload.parts }}", tags: [], note: null]';
const DEFAULTS = { total: 10, currency: 'EUR', tax: 5, tags: [], note: null };

test.each([
  ['with: { total: 10 }', DEFAULTS],
  ['with: { total: 10 }, payload: { parts: 10 }', { ...DEFAULTS, tax: 1 }],
  [
    'with: { total: 10, currency: null, tax: 0 }, payload: 1',
    { ...DEFAULTS, currency: null, tax: 0 },
  ],
])('a call with `%s` gets the defaults that it leaves out', async (call, payload) => {
  const { run } = await start(project(PARAMS, call));
  expect(await run('main', { parts: 2 })).toMatchObject([{ payload }]);
});

test('a default is worked out for each call, and fails the call if it fails', async () => {
  const { run } = await start(project('[n: "${{ payload.n }}"]', ''));
  for (const n of [1, 2]) expect((await run('main', { n }))[0].payload).toEqual({ n });
  await expect(run('main', {})).rejects.toThrow('`payload.n` is missing');
});

test('`engine test` fills in defaults too', async () => {
  const folder = folderOf({
    'flows/main.yaml': project('[total, currency: EUR]', 'with: { total: 1 }'),
    'flows/main.test.yaml': `tests:
  - name: default
    steps:
      - call: { flow: price, with: { total: 2 } }
        expect: { output: [{ payload: { total: 2, currency: EUR } }] }`,
  });
  expect(await testProject({ folder })).toMatchObject([{ status: 'passed' }]);
});

test.each([
  ['[total, currency: EUR]', '', 'needs `total`, which', 'with: { total: … }'],
  ['[currency: EUR]', 'with: { curency: USD }', 'no parameter', 'Did you mean `currency`?'],
  ['[tax: "${{ vars.total }}", total]', 'with: { total: 1 }', 'Nothing sets `vars.total`', ''],
  ['{ currency: EUR }', '', 'list', '[total, currency: EUR]'],
  ['[{ name: currency, default: EUR }]', '', 'one parameter', '[total, currency: EUR]'],
  ['[currency: { default: EUR }]', '', 'This whole map', 'currency: VALUE'],
  ['[currency, currency: EUR]', '', 'listed twice', 'Keep one'],
  ['[net-total: 1]', '', 'could not read a variable', 'netTotal'],
])('`params: %s` with `%s` is a mistake', async (params, call, message, remedy) => {
  expect(await diagnose(project(params, call))).toMatchObject([
    { message: expect.stringContaining(message), remedy: expect.stringContaining(remedy) },
  ]);
});
