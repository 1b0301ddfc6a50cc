import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { command } from '../../support/command.ts';
import { repository } from '../../support/repository.ts';
import { unsuccessful } from '../../support/suite.ts';

const projects = ['.', ...readdirSync(`${repository}examples`).map((name) => `examples/${name}`)];

test.each(projects)('the project in %s validates', async (project) => {
  const { code, json } = await command(['validate', '--json', '--project', project]);
  expect(json.diagnostics).toEqual([]);
  expect(code).toBe(0);
});

test.each(projects)('the project in %s passes its tests', { timeout: 300_000 }, async (project) => {
  const { code, json, stderr } = await command(['test', '--json', '--project', project]);
  expect(stderr).toBe('');
  expect(unsuccessful(json.tests)).toEqual([]);
  expect(code).toBe(0);
});
