import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plain } from '../../../engine/language/yaml/node.ts';
import { parseYaml } from '../../../engine/language/yaml/parse.ts';
import { providersPage } from '../../../scripts/providers-page.mjs';
import { fileOf } from '../../components/providers/project.ts';
import { repository } from '../../support/repository.ts';

const read = (name) =>
  plain(
    parseYaml({ name, path: name, text: fileOf(`providers/${name}.yaml`) }, expect.unreachable)[0],
  );
const names = readdirSync(`${repository}providers`)
  .filter((name) => !/demo|\.test\./.test(name))
  .map((name) => name.replace('.yaml', ''));

test('there are thirty, and their page is what `npm run generate` writes', () => {
  expect(names).toHaveLength(30);
  expect(providersPage(repository)).toBe(fileOf('docs/providers.md'));
});

test.each(names)('%s is put through the trials, and can confirm what it only queues', (name) => {
  const { operations = {}, erasure, webhook } = read(name).provider;
  const { tests } = read(`${name}.test`);
  const tried = tests.filter((each) => each.trials).map((each) => each.call.flow.split('/')[1]);
  expect(tried).toEqual(
    expect.arrayContaining(['forget', 'poll'].filter((each) => each in operations)),
  );
  if (erasure?.delay) expect(operations).toHaveProperty('verify');
  if (operations.forget && webhook?.fields.accountId) expect(operations).toHaveProperty('identify');
  if (webhook) expect(JSON.stringify(tests)).toMatch(/"webhook":|\/webhook"/);
});
