import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import * as library from '../../engine/index.ts';
import { folderOf } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { blocksIn, modulesIn } from './snippets.ts';

/** A project in which `forgetme-engine` resolves to this checkout's build. */
function dependent(files) {
  const cwd = folderOf(files);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(repository, join(cwd, 'node_modules/forgetme-engine'));
  const env = { PATH: process.env.PATH, PORT: '0', ADMIN_PORT: '0' };
  return (...args) => promisify(execFile)(process.execPath, args, { cwd, env });
}

test('the surface is small, and changes only on purpose', () => {
  expect(Object.keys(library).sort().join(' ')).toBe(
    'Failure SetupError batched compilePath compileProject defineConnection defineFunction ' +
      'defineGuard defineSource defineStep drivers explainProject failures formatDiagnostics ' +
      'formats http ids isError loadProject option startEngine storedValues takeLease tasks toJson',
  );
  const { drivers, failures, formats, http, ids, tasks } = library;
  const groups = [drivers, failures, formats, http, ids, tasks];
  expect(groups.map((group) => Object.keys(group).sort().join(' '))).toEqual([
    'Reconnecting loadPackage locatePackages splitHosts',
    'describeError stopping toFailure',
    'bodyFormats bytesOf formatSize isEmail mediaTypeOf read readRows templateText write writeRows',
    'openPools problemReply sameSecret',
    'createId deriveId idempotencyKey',
    'Semaphore inTime repeat within',
  ]);
});

test("the published types reach none of fastify's", async () => {
  const flags = '--listFilesOnly --module nodenext'.split(' ');
  const tsc = join(repository, 'node_modules/typescript/bin/tsc');
  async function reachesFastify(file) {
    const { stdout } = await dependent({})(tsc, ...flags, join(repository, 'dist', file));
    return stdout.includes('node_modules/fastify/');
  }
  expect(await reachesFastify('index.d.ts')).toBe(false);
  expect(await reachesFastify('network/http-server/app.d.ts')).toBe(true);
});

test('a project with errors is reported, and is not started', async () => {
  const { compileProject, loadProject, startEngine, toJson, SetupError } = library;
  const folder = folderOf('flows:\n  a: { from: { start: {} }, steps: [lgo: {}] }');
  const graph = await compileProject(loadProject(folder, { environment: {} }));
  expect(graph.diagnostics.map(toJson)).toMatchObject([{ line: 2, code: 'unknown-key' }]);
  await expect(startEngine(graph)).rejects.toBeInstanceOf(SetupError);
});

test("the manual's program runs the manual's flow, and ends by itself", async () => {
  const manual = readFileSync(join(repository, 'docs/language.md'), 'utf8');
  const { text } = blocksIn(manual, 'yaml').find((block) => block.text.includes('path: /quotes'));
  const node = dependent({ ...modulesIn(manual), 'flows/main.yaml': text });
  expect((await node('main.mjs')).stdout).toBe('{"shipping":3}\n');
});

test('a module that imports the package is typed by its options, and is accepted', async () => {
  const node = dependent({
    'flows/main.yaml':
      'modules: [./own.mjs]\nflows: { a: { from: { start: {} }, steps: [own: {}] } }',
    'flows/own.mts': `import { defineStep, type Module, option } from 'forgetme-engine';
export default [
  defineStep({
    name: 'own',
    kind: 'shape',
    options: option.object('Waits.', { time: option.duration('How long.').default('1s') }),
    example: '- own:',
    build: ({ time }) => ({
      each(message) {
        message.payload = time.toFixed();
        // @ts-expect-error A duration is a number.
        time.trim();
      },
    }),
  }),
] satisfies Module;`,
  });
  const modules = join(repository, 'node_modules');
  const flags = `--strict --skipLibCheck --module nodenext --types node --typeRoots`.split(' ');
  await node(join(modules, 'typescript/bin/tsc'), ...flags, `${modules}/@types`, 'flows/own.mts');
  const { stdout } = await node(join(repository, 'dist/cli/main.js'), 'validate');
  expect(stdout).toContain('0 errors');
});
