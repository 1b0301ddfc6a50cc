import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import { describe, expect, test } from 'vitest';
import { builtInSteps } from '../../../engine/components/steps/index.ts';
import { loadExtensions } from '../../../engine/graph/extensions.ts';
import { loadProject } from '../../../engine/graph/load.ts';
import { plain } from '../../../engine/language/yaml/node.ts';
import { parseYaml } from '../../../engine/language/yaml/parse.ts';
import { createProgram } from '../../../engine/tools/cli/program.ts';
import { referencePages } from '../../../engine/tools/reference/pages.ts';
import { editorSchemas, schemaFor } from '../../../engine/tools/reference/schemas.ts';
import { command } from '../../support/command.ts';
import { folderOf } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');
const below = (folder) => readdirSync(folder, { recursive: true });

test('schemas/ and docs/reference/ are what `npm run generate` writes', () => {
  const generated = [
    ...editorSchemas(loadProject(repository), builtInSteps),
    ...referencePages(createProgram()),
  ];
  const stored = ['schemas', 'docs/reference'].flatMap((folder) =>
    below(join(repository, folder)).map((name) => `${folder}/${name}`),
  );
  expect(stored.sort()).toEqual(generated.map(([path]) => path).sort());
  const stale = generated.filter(([path, text]) => read(repository, path) !== text);
  expect(
    stale.map(([path]) => path),
    'Run `npm run generate`',
  ).toEqual([]);
});

/** Gives a function that says what the editor would underline in a file. */
function checker(schemas) {
  const ajv = new Ajv({ strictTypes: false, code: { optimize: false } });
  for (const [path, text] of schemas) ajv.addSchema(JSON.parse(text), path);
  return (name, text) =>
    parseYaml({ name, path: name, text }, expect.unreachable).flatMap((document) =>
      ajv.validate(schemaFor(name), plain(document)) ? [] : `${name}: ${ajv.errorsText()}`,
    );
}

const examples = (
  existsSync(join(repository, 'examples')) ? below(join(repository, 'examples')) : []
)
  .filter((name) => /^[^/]+\/flows$/.test(name))
  .map((name) => `examples/${dirname(name)}`);

test.each(['.', 'templates/blank', ...examples])(
  'every YAML file of %s meets its schema',
  async (at) => {
    const folder = join(repository, at);
    const project = loadProject(folder);
    const { steps } = await loadExtensions(project, expect.unreachable);
    const check = checker(editorSchemas(project, steps.values()));
    const files = readdirSync(folder)
      .filter((name) => name === 'flows' || name === 'providers')
      .flatMap((part) => below(join(folder, part)).map((name) => `${part}/${name}`))
      .filter((name) => /\.ya?ml$/.test(name) && !name.includes('/pages/'));
    expect(files).not.toEqual([]);
    expect(files.flatMap((name) => check(name, read(folder, name)))).toEqual([]);
  },
);

describe('the schemas', () => {
  const check = checker(editorSchemas(loadProject(repository), builtInSteps));

  test.each([
    ['flows/a.yaml', 'flows: { a: { override: true, when: false } }'],
    [
      'flows/a.yaml',
      'flows: { a: { steps: [{ respond: null }, { respond: { status: "${S}" } }] } }',
    ],
    ['flows/a.yaml', 'x-anchors: [1]'],
    ['flows/a.yaml', 'flows: { a: { durable: true, steps: [{ wait: { for: 1h } }] } }'],
    ['flows/a.yaml', 'flows: { a: { durable: { key: "${{ id }}", keep: 1d }, steps: [] } }'],
    ['flows/a.yaml', 'flows: { a: { steps: [{ respond: null, undo: [{ respond: null }] }] } }'],
    ['flows/a.yaml', 'flows: { a: { steps: [{ if: "true", then: [], undo: [] }] } }'],
    [
      'flows/a.test.yaml',
      'tests: [{ name: a, signal: { flow: a, key: 1, event: b }, expect: { instances: [] } }]',
    ],
    ['providers/a.yaml', 'provider: { name: a, override: true, when: false }'],
  ])('accept %s: %s', (name, text) => {
    expect(check(name, text)).toEqual([]);
  });

  test.each([
    ['flows/a.yaml', 'flow: {}'],
    ['flows/a.yaml', 'flows: { a: { durable: { kee: a }, steps: [] } }'],
    ['flows/a.yaml', 'flows: { a: { steps: [{ respond: null, undo: [{ respnd: {} }] }] } }'],
    ['flows/a.yaml', 'flows: { a: { when: false } }'],
    ['flows/a.yaml', 'flows: { a: { steps: [{ respnd: {} }] } }'],
    ['flows/a.yaml', 'flows: { a: { steps: [{ try: { catch: [], steps: [{ send: {} }] } }] } }'],
    ['flows/a.yaml', 'channels: { a: { type: direct, sealed: true } }'],
    ['providers/a.yaml', 'provider: { name: a, dataScopes: [everything] }'],
    ['flows/a.test.yaml', 'tests: [{ name: a, expected: {} }]'],
  ])('refuse %s: %s', (name, text) => {
    expect(check(name, text)).toHaveLength(1);
  });

  test("of `engine schemas` let a project's own step be named `undo`", async () => {
    const text = 'modules: [./own.mjs]\nflows: { a: { from: { start: {} }, steps: [undo: {}] } }';
    const cwd = folderOf({
      'flows/a.yaml': text,
      'flows/own.mjs': `export default ({ option }) =>
        [{ name: 'undo', kind: 'shape', options: option.object('Mine.', {}), build() {} }]`,
    });
    expect(await command(['schemas'], { cwd })).toMatchObject({ code: 0 });
    const own = checker([['schemas/flows.json', read(cwd, 'schemas/flows.json')]]);
    expect(own('flows/a.yaml', text)).toEqual([]);
  });

  test("of `engine schemas` know a project's own steps", async () => {
    const text = 'modules: [./own.mjs]\nflows: { a: { from: { start: {} }, steps: [own: {}] } }';
    const cwd = folderOf({
      'flows/a.yaml': text,
      'flows/own.mjs': `export default ({ option }) =>
        [{ name: 'own', kind: 'shape', options: option.object('Mine.', {}), build() {} }]`,
    });
    expect(await command(['schemas'], { cwd })).toMatchObject({ code: 0 });
    const own = checker([['schemas/flows.json', read(cwd, 'schemas/flows.json')]]);
    expect(own('flows/a.yaml', text)).toEqual([]);
    expect(check('flows/a.yaml', text)).toHaveLength(1);
  });
});
