// `release-1.tar.gz` is `git archive 90e3112 flows providers examples`. It is never made again.
import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { suiteCleanUp } from '../support/clean-up.ts';
import { command } from '../support/command.ts';
import { compile } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { scratchFolder } from '../support/services.ts';

const PAGES = 'flows/forget-me/pages';
const SCHEMA = 'flows/forget-me/provider-schema.yaml';
const cleanUp = suiteCleanUp();
let released;
beforeAll(() => {
  released = scratchFolder({}, cleanUp);
  execFileSync('tar', ['-xzf', join(import.meta.dirname, 'release-1.tar.gz'), '-C', released]);
});

async function passed(cwd) {
  const { json, code } = await command(['test', '--json'], { cwd });
  expect(json.tests.filter(({ status }) => status !== 'passed')).toEqual([]);
  expect(code).toBe(0);
  return json.passed;
}

test.each([
  ['.', 120],
  ['examples/cold-store', 6],
  ['examples/guaranteed-delivery', 2],
  ['examples/lending-library', 7],
])('the released project in %s passes its own tests', async (folder, count) => {
  expect(await passed(join(released, folder))).toBe(count);
});

test('forget-me still has every name, route and page that a project can build on', async () => {
  async function namesIn(folder) {
    const { project, flows } = await compile({ folder }, { API_TOKEN: 'a-token' });
    const links = [...flows.values()].flatMap((flow) => flow.links);
    return [
      ...project.components.map(({ kind, name }) => `${kind} ${name}`),
      ...links.flatMap(({ kind, method, path }) => (kind === 'serves' ? `${method} ${path}` : [])),
      ...readdirSync(join(folder, PAGES), { recursive: true }),
    ];
  }
  const [before, now] = [await namesIn(released), await namesIn(repository)];
  expect(before.length).toBeGreaterThan(100);
  expect(before.filter((name) => !now.includes(name))).toEqual([]);
});

test('a project that was written for the released forget-me works on this one', async () => {
  const project = scratchFolder();
  cpSync(join(import.meta.dirname, 'extending'), project, { recursive: true });
  cpSync(join(released, PAGES), join(project, PAGES), { recursive: true });
  cpSync(join(released, 'providers/mailerlite.yaml'), join(project, 'providers/mailerlite.yaml'));
  cpSync(join(released, SCHEMA), join(project, SCHEMA));
  appendFileSync(join(project, 'providers/mailerlite.yaml'), '  override: true\n');
  expect(await passed(project)).toBe(1);
});
