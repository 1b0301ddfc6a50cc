import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command } from '../support/command.ts';
import { diagnose, folderOf, start } from '../support/engine.ts';
import { testProject, unsuccessful } from '../support/suite.ts';

const BY_KEY = `({ key }) => ({ headers }) => http.sameSecret(headers['x-key'] ?? '', key)
  ? { session: { data: { team: 'blue' } } }
  : { reply: http.problemReply(403, 'Send the key.'), reason: 'The key is wrong.' }`;

function project({
  build = BY_KEY,
  name = 'teamKey',
  auth = 'type: teamKey, key: open',
  more = '',
} = {}) {
  return {
    'flows/own.mjs': `export default ({ defineGuard, Failure, http, option }) => [defineGuard({
      name: '${name}',
      options: option.object('Admits a team.', { key: option.text('Its key.') }),
      example: 'auth: { type: teamKey, key: a }',
      build: ${build},
    })];`,
    'flows/pages/a.txt': 'a file',
    'flows/main.yaml': `modules: [./own.mjs]
flows:
  team:
    from: { http: { method: POST, path: /, auth: { ${auth} }${more} } }
    steps: [print: { text: ran }, respond: { body: ["\${{ request.?session.data.team }}"] }]
  files:
    from: { static: { path: /files, folder: pages, auth: { type: teamKey, key: open } } }`,
  };
}

test("a module's guard decides for routes and files, and gives the flow a session", async () => {
  const { post, get, printed } = await start(project());
  const key = { 'x-key': 'open' };
  expect(await post('/', {}, key)).toMatchObject({ status: 200, body: ['blue'] });
  expect(await post('/', {})).toMatchObject({ status: 403, body: { detail: 'Send the key.' } });
  expect(await get('/files/a.txt', key)).toMatchObject({ status: 200, text: 'a file' });
  expect(await get('/files/a.txt')).toMatchObject({ status: 403 });
  expect(printed).toEqual(['ran']);
});

test.each([
  ['({})', 200],
  ['({ verifyBytes: (body) => `${body}` === \'{"n":1}\' })', 200],
  ["({ reason: 'No.' })", 401],
  ['({ verifyBytes: () => false })', 401],
  ['({ verifyPayload: async ({ n }) => n === 2 })', 401],
  [
    "({ async verifyBytes() { throw new Failure('forbidden', 'No.', { respondWith: 403 }); } })",
    403,
  ],
  ['false', 500],
  ['undefined', 500],
  ["new Error('No.')", 500],
  ["http.problemReply(401, 'No.')", 500],
  ["Promise.reject(new Failure('network', 'Away.', { kind: 'transient' }))", 503],
])('a guard that returns %s gives %i', async (result, status) => {
  const { post, printed } = await start(project({ build: `() => () => ${result}` }));
  expect((await post('/', { n: 1 })).status).toBe(status);
  expect(printed).toHaveLength(status === 200 ? 1 : 0);
});

test('a guard that checks the body lets no streamed body pass unchecked', async () => {
  const build = '() => () => ({ verifyBytes() {} })';
  const { post, printed, logs } = await start(project({ build, more: ', stream: true' }));
  expect([(await post('/', {})).status, printed]).toEqual([500, []]);
  expect(logs.at(-1).error).toContain('Remove `stream`');
});

test.each([
  [{ auth: 'type: teamKey, kye: open' }, { line: 4, remedy: 'Did you mean `key`?' }],
  [{ name: 'bearer' }, { line: 1, message: 'There is a guard `bearer` already. Rename it.' }],
  [{ name: 'team-key' }, { line: 1, remedy: 'Name it in camelCase.' }],
  [{ build: 'undefined' }, { line: 1, remedy: 'Give it `build`.' }],
])('%j is one error', async (change, diagnostic) => {
  expect(await diagnose(project(change))).toMatchObject([diagnostic]);
});

test("the editor's schema knows it, and another project does not", async () => {
  const cwd = folderOf(project());
  expect(await command(['schemas'], { cwd })).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, 'schemas/flows.json'), 'utf8')).toContain('"const": "teamKey"');
  const without = project()['flows/main.yaml'].replace('modules: [./own.mjs]', '');
  const found = await diagnose({ ...project(), 'flows/main.yaml': without });
  expect(found.map(({ line }) => line)).toEqual([4, 7]);
});

test('`engine test` runs it', async () => {
  const tests = await testProject({
    ...project(),
    'flows/main.test.yaml': `
tests:
  - { name: in, request: { method: POST, path: /, headers: { x-key: open } }, expect: { reply: { status: 200 } } }
  - { name: out, request: { method: POST, path: / }, expect: { reply: { status: 403 } } }`,
  });
  expect([tests.length, unsuccessful(tests)]).toEqual([2, []]);
});
