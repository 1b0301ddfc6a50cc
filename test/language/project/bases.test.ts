/** A project that extends installed packages, and several projects at once. */
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command, serve } from '../../support/command.ts';
import { compile, diagnose, folderOf, start } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

const route = (name, steps, more = '') =>
  `${name}: { ${more} from: { http: { method: GET, path: /${name} } }, steps: [${steps}] }`;
const says = (name, text = name, more = '') => route(name, `respond: { body: "${text}" }`, more);
const flows = (...all) => `flows:\n${all.map((each) => `  ${each}\n`).join('')}`;

/** A project that extends the packages `a` and `b`, which may extend `shared`. */
const withBases = ({ top = '', a = '', b = '', shared = '' }, files = {}) => ({
  'flows/main.yaml': `extends: [a, b]\n${top}`,
  'flows/health.yaml': flows(says('health')),
  'node_modules/a/flows/main.yaml': a,
  'node_modules/b/flows/main.yaml': b,
  'node_modules/shared/flows/main.yaml': shared,
  ...files,
});

async function answers(project, ...paths) {
  const { get } = await start(project);
  return Promise.all(paths.map(async (path) => (await get(`/${path}`)).text));
}

function link(folder, path, target) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  rmSync(join(folder, path), { force: true });
  symlinkSync(join(folder, target), join(folder, path));
}

const problem = (message, remedy = '') => ({
  severity: 'error',
  message: expect.stringContaining(message),
  remedy: expect.stringContaining(remedy),
});

describe('a package', () => {
  test('may be scoped, hoisted, closed by `exports`, or hold its project in a folder', async () => {
    const folder = folderOf({
      'apps/shop/flows/main.yaml': 'extends: ["@acme/billing", "@acme/all/mail"]',
      'node_modules/@acme/billing/package.json': '{"exports": {}}',
      'node_modules/@acme/billing/flows/main.yaml': flows(says('bill')),
      'node_modules/@acme/all/mail/flows/main.yaml': flows(says('mail')),
    });
    const project = { folder: join(folder, 'apps/shop') };
    expect(await answers(project, 'bill', 'mail')).toEqual(['bill', 'mail']);
  });

  test('brings its settings, migrations, modules and pages', async () => {
    const a = `modules: [./shout.mjs]
config: { who: { value: "\${WHO:all}" } }
${flows(
  route(
    'a',
    `sql: { query: select word from words, one: true, into: payload },
    transform: { payload: "\${{ shout(payload.word + config.who) }}" }, page: { template: pages/a.html }`,
  ),
)}`;
    const files = {
      'node_modules/a/flows/shout.mjs': `export default [{ signature: 'shout(string): string', build: () => (text) => text.toUpperCase() }]`,
      'node_modules/a/flows/pages/a.html': '<p>{{ payload }}</p>',
      'node_modules/a/flows/a/migrations/001-init.sql': 'create table words (word text)',
      'node_modules/a/.env': 'WHO=nobody',
      'flows/migrations/001-init.sql': "insert into words values ('hi ')",
    };
    expect(await answers(withBases({ a }, files), 'a')).toEqual(['<p>HI ALL</p>']);
  });

  test('that is linked finds its own dependencies, and `--watch` follows it', async () => {
    const version = (n) => `store/${n}/node_modules`;
    const cwd = folderOf({
      'flows/main.yaml': 'extends: a',
      [`${version(1)}/a/flows/main.yaml`]: 'extends: inner',
      [`${version(1)}/inner/flows/main.yaml`]: flows(says('a', 'first')),
      [`${version(2)}/a/flows/main.yaml`]: flows(says('a', 'upgraded')),
    });
    link(cwd, 'node_modules/a', `${version(1)}/a`);
    const { get } = await serve({ cwd, args: ['--watch'] });
    const shows = (text) => eventually(async () => expect((await get('/a')).text).toBe(text));
    await shows('first');
    writeFileSync(join(cwd, version(1), 'inner/flows/main.yaml'), flows(says('a', 'edited')));
    await shows('edited');
    link(cwd, 'node_modules/a', `${version(2)}/a`);
    await shows('upgraded');
  });

  test('may offer flows that the project does not call', async () => {
    const spare = (name) => flows(`${name}: { steps: [] }`);
    expect(await diagnose(withBases({ a: spare('theirs'), top: spare('own') }))).toMatchObject([
      { code: 'unreachable-flow', file: 'flows/main.yaml' },
    ]);
  });

  test('does not take the place of a shipped application', async () => {
    const { project } = await compile({
      'flows/main.yaml': 'extends: [forget-me]',
      'node_modules/forget-me/flows/main.yaml': flows(says('a')),
    });
    expect(project.layers[1]).toMatchObject({ name: 'forget-me', installedAt: undefined });
  });

  test.each([
    ['missing', 'neither an installed package', 'Install the package'],
    ['near', 'neither', 'write `./near`'],
    ['code@1.0.0', 'neither', 'with no version'],
    ['code/../../near', 'neither', 'write a path'],
    ['code', 'is installed, but has no flows/', 'under `files`'],
    ['needy', '`absent` is neither', '`needy` must list it'],
    ['[{ a: 1 }]', 'text', 'extends: [NAME, NAME]'],
    ['[round]', 'circle: . -> round -> about -> round', 'Remove'],
    ['[about-twice, leaf]', '`leaf` is installed twice', 'npm dedupe'],
  ])('`extends: %s` is a mistake', async (written, message, remedy) => {
    const files = {
      'flows/main.yaml': `extends: ${written}`,
      'near/flows/main.yaml': '',
      'node_modules/code/index.js': '',
      'node_modules/needy/flows/main.yaml': 'extends: absent',
      'node_modules/round/flows/main.yaml': 'extends: about',
      'node_modules/about/flows/main.yaml': 'extends: round',
      'node_modules/about-twice/flows/main.yaml': 'extends: leaf',
      'node_modules/about-twice/node_modules/leaf/flows/main.yaml': flows(says('leaf')),
      'node_modules/leaf/flows/main.yaml': flows(says('leaf')),
    };
    expect(await diagnose(files)).toMatchObject([problem(message, remedy)]);
  });
});

describe('of two bases', () => {
  const onShared = (text) => `extends: shared\n${text}`;
  const override = (text) => flows(says('x', text, 'override: true,'));

  test('one that both extend is read once, and comes before them', async () => {
    const bases = { shared: flows(says('x')), a: onShared(override('a')), b: onShared('') };
    const files = withBases(bases, { 'flows/main.yaml': 'extends: [a, shared, b, a]' });
    expect(await answers(files, 'x')).toEqual(['a']);
    const { stdout } = await command(['explain', 'x'], { cwd: folderOf(files) });
    expect(stdout).toContain('Extends: shared, a, b\n');
    expect(stdout).toContain('overridden at node_modules/a/flows/main.yaml');
  });

  const config = (value, more = '') => `config: { x: { value: ${value}, ${more} } }\n`;
  test.each([
    ['a flow', { a: flows(says('x')), b: flows(says('x')) }, override('top')],
    [
      'an override',
      { shared: flows(says('x')), a: onShared(override('a')), b: onShared(override('b')) },
      override('top'),
    ],
    [
      'a setting',
      { a: config('a') + flows(says('x', '${{ config.x }}')), b: config('b') },
      config('top', 'override: true'),
    ],
    [
      'a condition',
      {
        a: `conditions: { on: false }\n${flows(says('x', 'top', `when: "condition('on')",`))}`,
        b: 'conditions: { on: "1 > 2" }',
      },
      'conditions: { on: true }',
    ],
  ])('%s that both have is an error, until the project replaces it', async (_, bases, top) => {
    expect(await diagnose(withBases(bases))).toMatchObject([
      problem('neither project extends the other', 'your own project'),
    ]);
    expect(await answers(withBases({ ...bases, top }), 'x')).toEqual(['top']);
  });

  test('both may say the same of a condition or a profile', async () => {
    const same = 'conditions: { on: true }\ndefaultProfile: dev';
    expect(await diagnose(withBases({ a: same, b: same }))).toEqual([]);
  });

  test('neither can override the other', async () => {
    const found = await diagnose(withBases({ a: flows(says('x')), b: override('b') }));
    expect(found).toMatchObject([problem('does not extend', "this one's own `extends`")]);
  });

  const helped = (name, more = 'internal: true,') =>
    flows(
      route(name, 'call: { flow: help }'),
      `help: { ${more} steps: [respond: { body: ${name} }] }`,
    );
  test.each([
    ['both are internal', { a: helped('a'), b: helped('b') }, ['help', 'help@base2']],
    ['the first is', { a: helped('a'), b: helped('b', '') }, ['help@base1', 'help']],
    ['the second is', { a: helped('a', ''), b: helped('b') }, ['help', 'help@base2']],
  ])('each reaches its own flow when %s', async (_, bases, names) => {
    const { get, engine } = await start(withBases(bases));
    expect([(await get('/a')).text, (await get('/b')).text]).toEqual(['a', 'b']);
    const all = [...engine.services.graph.flows.keys()];
    expect(all.filter((name) => name.startsWith('help'))).toEqual(names);
  });

  test("the project overrides one's public flow, and never an internal one", async () => {
    const top = helped('top', 'override: true,');
    const files = withBases({ top, a: helped('a', ''), b: helped('b') });
    expect(await answers(files, 'a', 'b', 'top')).toEqual(['top', 'b', 'top']);
    const found = await diagnose(withBases({ top, a: helped('a'), b: helped('b') }));
    expect(found).toContainEqual(expect.objectContaining(problem('cannot be overridden')));
  });

  const naming = (name) =>
    `functions: { who(): "'${name}'" }\n${flows(says(name, '${{ who() }}'))}`;
  test('each calls its own function, and the project must have its own', async () => {
    const bases = { a: naming('a'), b: naming('b') };
    expect(await answers(withBases(bases), 'a', 'b')).toEqual(['a', 'b']);
    const own = withBases({ ...bases, top: naming('top') });
    expect(await answers(own, 'a', 'top')).toEqual(['a', 'top']);
    const top = flows(says('top', '${{ who() }}'));
    expect(await diagnose(withBases({ ...bases, top }))).toMatchObject([
      { ...problem('defined by a and by b'), file: 'flows/main.yaml' },
    ]);
  });

  test("one's function does not hide the engine's from the other", async () => {
    const a = `functions: { keys(map): "'own'" }`;
    const b = flows(says('b', "${{ keys({'k': 1})[0] }}"));
    expect(await answers(withBases({ a, b }), 'b')).toEqual(['k']);
  });

  test('each keeps its own pages, unless the project replaces them', async () => {
    const page = (name) => flows(route(name, 'page: { template: pages/page.html }'));
    const files = withBases(
      { a: page('a'), b: page('b'), top: page('top') },
      {
        'node_modules/a/flows/pages/page.html': 'a{% include "foot.html" %}',
        'node_modules/a/flows/pages/foot.html': '1',
        'node_modules/b/flows/pages/page.html': 'b{% include "foot.html" %}',
        'node_modules/b/flows/pages/foot.html': '2',
      },
    );
    expect(await answers(files, 'a', 'b', 'top')).toEqual(['a1', 'b2', 'b2']);
    expect(await answers({ ...files, 'flows/pages/foot.html': '!' }, 'a')).toEqual(['a!']);
  });
});

test.each([
  ['[./a, ./b]', 'a/', 'b/', 'other', ['error']],
  ['[./a, ./b]', 'a/', 'b/', 'first', []],
  ['a', 'node_modules/a/', '', 'other', ['error']],
  ['./a', 'a/', '', 'other', ['warning']],
])('a migration that another hides is reported (%#)', async (bases, one, two, table, expected) => {
  const found = await diagnose({
    'flows/main.yaml': `extends: ${bases}\n${flows(says('x'))}`,
    [`${one}flows/migrations/001-init.sql`]: 'create table first (n int)',
    [`${two}flows/migrations/001-init.sql`]: `create table ${table} (n int)`,
  });
  expect(found).toMatchObject(
    expected.map((severity) => ({ ...problem('would never be applied'), severity })),
  );
});
