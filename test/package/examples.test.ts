import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { builtInConnections } from '../../engine/components/connections/index.ts';
import { builtInFunctions } from '../../engine/components/functions/index.ts';
import { builtInGuards } from '../../engine/components/guards/index.ts';
import { builtInSources } from '../../engine/components/sources/index.ts';
import { builtInSteps } from '../../engine/components/steps/index.ts';
import { macros as compiled } from '../../engine/language/expression/macros.ts';
import { standardLibrary } from '../../engine/language/expression/standard/index.ts';
import { conditionFunctions } from '../../engine/language/project/condition-functions.ts';
import { macros } from '../../engine/tools/reference/macros.ts';
import { diagnose, start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { blocksIn, modulesIn, problemsOf } from './snippets.ts';

describe("a declaration's example validates", () => {
  test.each([
    ...builtInSteps.map((each) => ['step', each.name, each.example, undefined]),
    ...builtInSources.map((each) => ['source', each.name, each.example, 'from']),
    ...builtInConnections.map((each) => ['connection', each.name, each.example, 'connections']),
    ...builtInGuards.map((each) => ['guard', each.name, each.example, 'from.http']),
  ])('%s %s', async (_, name, example, place) => {
    expect(example).toContain(name);
    expect(await problemsOf(example, place)).toEqual([]);
  });

  test.each(conditionFunctions)('$signature', async ({ example }) => {
    const flow = `a: { when: ${JSON.stringify(example)}, from: { start: {} }, steps: [] }`;
    expect(await diagnose(`conditions: { live: true }\nflows:\n  ${flow}`)).toEqual([]);
  });

  test("and each function's example is true", async () => {
    const examples = [...macros, ...builtInFunctions, ...standardLibrary].map(
      ({ example }) => example,
    );
    const payload = examples.map((example) => `\${{ ${example} }}`);
    const { run } = await start(
      JSON.stringify({ flows: { a: { steps: [{ transform: { payload } }] } } }, null, 1),
    );
    const [{ payload: results }] = await run('a');
    expect(examples.filter((_, index) => results[index] !== true)).toEqual([]);
  });

  test.each([...compiled.keys()])('the macro %s has one', (name) => {
    expect(macros.map(({ signature }) => signature).join()).toContain(`${name}(`);
  });
});

describe('a YAML example in the documentation validates', () => {
  const pages = ['docs', 'examples']
    .filter((folder) => existsSync(join(repository, folder)))
    .flatMap((folder) =>
      readdirSync(join(repository, folder), { recursive: true }).map((name) => `${folder}/${name}`),
    );
  // The examples of the reference are those of the declarations.
  const written = [...readdirSync(repository), ...pages].filter((name) =>
    /^(?!docs\/reference).*\.md$/.test(name),
  );
  const examples = written.flatMap((page) => {
    const text = readFileSync(join(repository, page), 'utf8');
    return blocksIn(text, 'ya?ml').map((block) => [
      `${page}:${block.line}`,
      block,
      modulesIn(text),
    ]);
  });
  test.each(examples)('%s', async (_, { text, place }, modules) => {
    expect(await problemsOf(text, place, modules)).toEqual([]);
  });
});

test.each([
  ['- respond: { staus: 202 }', undefined],
  ['- send: {}', undefined],
  ['- wait: { four: 1h }', undefined],
  ['- signal: { flow: a, key: 1 }', undefined],
  ['flows:\n  a: { from: { start: {} } }', undefined],
  ['provider:\n  name: a\n  webhook: { fields: { a: { path: "$[" } } }', undefined],
  ['tests:\n  - { name: a, request: { path: / }, expect: { replies: {} } }', undefined],
  ['retry: { delay: 5 }', 'channel'],
  ['auth: { type: bearer }', 'from.http'],
  ['eech: $.events', 'provider.webhook'],
  ['expect: { that: "1 +" }', 'test'],
  ['a: [', 'other'],
  ['method: POST', undefined],
])('the check of examples refuses %j', async (text, place) => {
  expect(await problemsOf(text, place)).toHaveLength(1);
});
