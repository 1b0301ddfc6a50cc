// `release-1.tar.gz` is `git archive 90e3112 flows providers examples`, and `release-2.tar.gz` is
// `git archive 2575c9b flows providers examples templates`. Neither is ever made again.
import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { apiOf, bearer, startWorld } from '../forget-me/support.ts';
import { signIn, visitorOf } from '../forget-me/visitor.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { command } from '../support/command.ts';
import { compile, start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { scratchFolder } from '../support/services.ts';

const PAGES = 'flows/forget-me/pages';
const SCHEMA = 'flows/forget-me/provider-schema.yaml';
const cleanUp = suiteCleanUp();
const releases = {};
beforeAll(() => {
  for (const number of [1, 2]) {
    releases[number] = scratchFolder({}, cleanUp);
    const archive = join(import.meta.dirname, `release-${number}.tar.gz`);
    execFileSync('tar', ['-xzf', archive, '-C', releases[number]]);
  }
});

async function passed(cwd) {
  const { json, code } = await command(['test', '--json'], { cwd });
  expect(json.tests.filter(({ status }) => status !== 'passed')).toEqual([]);
  expect(code).toBe(0);
  return json.passed;
}

test.each([
  [1, '.', 120],
  [1, 'examples/cold-store', 6],
  [1, 'examples/guaranteed-delivery', 2],
  [1, 'examples/lending-library', 7],
  [2, '.', 266],
  [2, 'examples/cold-store', 6],
  [2, 'examples/guaranteed-delivery', 2],
  [2, 'examples/lending-library', 7],
  [2, 'templates/blank', 2],
  [2, 'templates/own-systems', 4],
])(
  'the project of release %i in %s passes its own tests',
  { timeout: 300_000 },
  async (number, folder, count) => {
    expect(await passed(join(releases[number], folder))).toBe(count);
  },
);

test.each([1, 2])(
  'forget-me still has every name, route and page of release %i',
  async (number) => {
    async function namesIn(folder) {
      const { project, flows } = await compile({ folder }, { API_TOKEN: 'a-token' });
      const links = [...flows.values()].flatMap((flow) => flow.links);
      return [
        ...project.components.map(({ kind, name }) => `${kind} ${name}`),
        ...project.functions.flat().map(({ name }) => `function ${name}`),
        ...links.flatMap(({ kind, method, path }) =>
          kind === 'serves' ? `${method} ${path}` : [],
        ),
        ...readdirSync(join(folder, PAGES), { recursive: true }),
      ];
    }
    const [before, now] = [await namesIn(releases[number]), await namesIn(repository)];
    expect(before.length).toBeGreaterThan(100);
    expect(before.filter((name) => !now.includes(name))).toEqual([]);
  },
);

test('a project that was written for the released forget-me works on this one', async () => {
  const [project, released] = [scratchFolder(), releases[1]];
  cpSync(join(import.meta.dirname, 'extending'), project, { recursive: true });
  cpSync(join(released, PAGES), join(project, PAGES), { recursive: true });
  cpSync(join(released, 'providers/mailerlite.yaml'), join(project, 'providers/mailerlite.yaml'));
  cpSync(join(released, SCHEMA), join(project, SCHEMA));
  appendFileSync(join(project, 'providers/mailerlite.yaml'), '  override: true\n');
  expect(await passed(project)).toBe(1);
});

test('a project with the pages of release 2, and its way to describe an erasure, still works', async () => {
  const queries = readFileSync(join(releases[2], 'flows/forget-me/queries.yaml'), 'utf8');
  const describe = queries.slice(queries.indexOf('  describe-erasure:'));
  const folder = scratchFolder({
    'flows/own.yaml': `extends: forget-me\nflows:\n${describe.replace('\n', '\n    override: true\n')}`,
  });
  cpSync(join(releases[2], PAGES), join(folder, PAGES), { recursive: true });
  const { settings, smtp } = await startWorld();
  const app = { ...(await start({ folder }, { environment: settings })), smtp };
  const [api, email] = [apiOf(app), 'member@example.com'];
  await app.post('/api/imports/teachable', `Email\n${email}`, {
    ...bearer,
    'content-type': 'text/csv',
  });
  const id = await api.erase(email);
  const operator = visitorOf(app, { authorization: `Bearer ${settings.ADMIN_TOKEN}` });
  const path = `/operator/erasures/${id}`;
  for (const page of ['/operator', path, `${path}/confirm/retain?provider=teachable`])
    expect((await operator.get(page)).text).toContain(email);
  await operator.submit(`${path}/tasks/teachable/retain`, {
    ground: 'Tax law.',
    review: '2099-01-01',
  });
  expect((await smtp.take(email, /is complete/)).text).toContain('review this on 1 January 2099');
  await api.reaches(id, 'completed');
  expect((await (await signIn(app, email)).get('/')).text).toContain('is complete');
});
