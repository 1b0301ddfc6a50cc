import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command } from '../../support/command.ts';
import { scratchFolder } from '../../support/services.ts';

const main = 'flows: { hi: { from: { start: {} }, steps: [{ print: { text: "<hi>" } }] } }';
const files = {
  'flows/main.yaml': main,
  'flows/good.test.yaml': `
tests:
  - { name: Greets, tick: hi, expect: { printed: <hi> } }
  - { name: is quiet, expect: { printed: "" } }`,
  'flows/more/bad.test.yml': `
tests:
  - { name: "a & \\"b\\" \\0", tick: hi, expect: { printed: bye } }
  - { name: slips, tick: hii, expect: { printed: bye } }`,
};
const run = (args, project = files) => command(['test', ...args], { cwd: scratchFolder(project) });

test('it prints differences and mistakes, writes JUnit, and exits with 1', async () => {
  const junit = join(scratchFolder(), 'reports/junit.xml');
  const { code, stdout } = await run(['--junit', junit]);
  expect(code).toBe(1);
  expect(stdout).toContain('ok   flows/good.test.yaml (2 tests)\nFAIL flows/more/bad.test.yml');
  expect(stdout).toContain(
    'bad.test.yml:3: printed\n      expected: "bye"\n      actual:   "<hi>"',
  );
  expect(stdout).toContain('flows/more/bad.test.yml:4:26: error [unknown-flow]');
  expect(stdout).toMatch(/2 passed, 1 failed, 1 could not run\.\n$/);

  const xml = readFileSync(junit, 'utf8');
  expect(xml).toContain('<testsuites name="engine test" tests="4" failures="1" errors="1"');
  expect(xml).toContain('<testsuite name="flows/good.test.yaml" tests="2" failures="0" errors="0"');
  expect(xml).toContain('<testcase name="a &#38; &#34;b&#34; \ufffd"');
  expect(xml).toMatch(/<failure message="printed differs">[^<]*&#60;hi&#62;[^<]*<\/failure>/);
  expect(xml).toMatch(/<error [^<]*unknown-flow[^<]*<\/error>/);
});

test.each([
  [['good'], ['Greets', 'is quiet']],
  [['./flows/good.test.yaml', '--name', 'QUIET'], ['is quiet']],
  [['.', '--name', 'greets'], ['Greets']],
])('%j chooses tests, and exits with 0', async (args, names) => {
  const { code, json } = await run([...args, '--json']);
  expect(json).toMatchObject({ passed: names.length, failed: 0, invalid: 0 });
  expect(json.tests).toMatchObject(names.map((name) => ({ name, file: 'flows/good.test.yaml' })));
  expect(code).toBe(0);
});

test.each([
  [['nowhere'], files, 1, 'No test matches.'],
  [[], { 'flows/main.yaml': main }, 1, 'There is no *.test.yaml file'],
  [['--nmae', 'x'], files, 2, 'Did you mean --name?'],
])('%j runs nothing, which is no success', async (args, project, code, text) => {
  expect(await run(args, project)).toMatchObject({ code, stderr: expect.stringContaining(text) });
});
