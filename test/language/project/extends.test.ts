import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { explainProject } from '../../../engine/language/project/explain.ts';
import { compile, diagnose, folderOf, start } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';

const flow = (description, more = '') =>
  `flows:\n  a: { ${more} description: ${description}, from: { start: {} }, steps: [] }\n`;

describe('of two definitions of a name', () => {
  test.each([
    ['the one whose condition holds is active', flow('b', 'when: false,'), 'first'],
    ['an override wins', flow('b', 'override: true,'), 'b'],
    [
      'an override steps aside while its condition is false',
      flow('b', `override: true, when: "profile('x')",`),
      'first',
    ],
    [
      'a bare override switches the other off',
      `flows: { a: { override: true, when: "profile('x')" } }`,
      undefined,
    ],
    [
      'and leaves it on while its condition holds',
      `flows: { a: { override: true, when: "!profile('x')" } }`,
      'first',
    ],
  ])('%s', async (_, second, description) => {
    const graph = await compile({ 'flows/a.yaml': flow('first'), 'flows/b.yaml': second });
    expect(graph.diagnostics).toEqual([]);
    expect(graph.flows.get('a')?.description).toBe(description);
  });

  test('two overrides clash', async () => {
    const override = flow('b', 'override: true,');
    const files = { 'flows/a.yaml': flow('a'), 'flows/b.yaml': override, 'flows/c.yaml': override };
    expect(await diagnose(files)).toMatchObject([{ code: 'duplicate-name', file: 'flows/c.yaml' }]);
  });
});

describe('a project that extends another', () => {
  const projectAmong = (files) => ({ folder: join(folderOf(files), 'top') });

  test("overrides an override, and replaces the other's named condition", async () => {
    const graph = await compile(
      projectAmong({
        'base/flows/a.yaml': `conditions: { on: false }\n${flow('base')}`,
        'middle/flows/a.yaml': `extends: ../base\n${flow('middle', 'override: true,')}`,
        'top/flows/a.yaml': `extends: ../middle\nconditions: { on: true }
${flow('top', `override: true, when: "condition('on')",`)}`,
      }),
    );
    expect(graph.diagnostics).toEqual([]);
    expect(explainProject(graph.project).map(({ file, reason }) => [file, reason])).toEqual([
      ['flows/a.yaml', "condition('on') is true (its condition is true)"],
      ['../base/flows/a.yaml', 'overridden at flows/a.yaml:4'],
      ['../middle/flows/a.yaml', 'overridden at flows/a.yaml:4'],
    ]);
  });

  test('is told, in its own file, of a name that it takes by accident', async () => {
    const files = {
      'base/flows/a.yaml': flow('a'),
      'top/flows/b.yaml': `extends: ../base\n${flow('b')}`,
    };
    expect(await diagnose(projectAmong(files))).toMatchObject([
      { code: 'duplicate-name', file: 'flows/b.yaml', line: 3 },
    ]);
  });

  test('cannot be extended by it', async () => {
    const files = {
      'base/flows/a.yaml': 'extends: ../top',
      'top/flows/a.yaml': 'extends: ../base',
    };
    expect(await diagnose(projectAmong(files))).toMatchObject([
      { code: 'cycle', message: expect.stringContaining('. -> ../base -> .') },
    ]);
  });
});

describe('the shipped forget-me', () => {
  test.each([{}, { ENGINE_PROFILES: 'demo' }])('has no diagnostic with %j', async (environment) => {
    expect(await diagnose({ folder: repository }, environment)).toEqual([]);
  });

  test('is suggested for a near name', async () => {
    expect(await diagnose('extends: forgetme')).toMatchObject([
      { remedy: 'Did you mean `forget-me`?' },
    ]);
  });

  test('takes a flow, a provider, a config entry and a page of the project', async () => {
    const { get, post, engine } = await start(
      {
        'flows/own.yaml': `extends: forget-me
config:
  name: { override: true, value: Acme privacy }
flows:
  api-import: { override: true, when: false }
  demo-provider-api:
    override: true
    from: { http: { method: POST, path: /demo/erase } }
    steps: [respond: { body: mine }]`,
        'flows/forget-me/pages/sign-in.html':
          '{% layout "layout.html" %}{% block main %}Our own page{% endblock %}',
        'providers/mailerlite.yaml': `provider:
  name: mailerlite
  override: true
  displayName: Our newsletter
  description: Mail
  dataScopes: [profile]
  erasure: { instructions: Ask the editor. }
  webhook:
    fields:
      email: { path: $.email }
      event: { path: $.event }
      occurredAt: { path: $.at, type: time }
      status: { value: updated }`,
      },
      { environment: { ENGINE_PROFILES: 'demo', MAILERLITE_API_KEY: 'a-key-for-tests' } },
    );
    const { flows, providers } = engine.services.graph;
    expect([flows.has('api-lookup'), flows.has('api-import')]).toEqual([true, false]);
    expect(providers.get('mailerlite').facts.displayName).toBe('Our newsletter');
    expect(flows.has('mailerlite/forget')).toBe(false);
    expect((await post('/demo/erase', {})).text).toBe('mine');
    expect((await get('/')).text).toMatch(/Acme privacy[\s\S]*Our own page/);
  });
});
