// The suites start the engine a hundred times, and Node takes most of a second to find and compile
// its thousand files. So they are joined into one for the run, beside what V8 has made of them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'rolldown';
import { repository } from './repository.ts';

const built = join(repository, 'dist');

/** A process that lives for seconds spends a third of its time on optimising and collecting. */
const BRIEF_RUN = ['--max-opt=1', '--min-semi-space-size=32'];
/** `engine run` sets this itself, and V8 takes no code that was made under other flags. */
const AS_IN_RUN = '--heap-growing-percent=40';

/** The two places that load a file by its path, which joined code cannot do. */
const REWORDED = {
  [join(built, 'graph/extensions.js')]: ['await import(', 'await importFile('],
  [join(built, 'tools/cli/terminal/head-start.js')]: ['!process.features.require_module', 'true'],
};

function transform(code, path) {
  if (!path.startsWith(built)) return null;
  const [before = '', after = ''] = REWORDED[path] ?? [];
  if (!code.includes(before)) throw new Error(`${path} no longer has \`${before}\`.`);
  return code
    .replace(before, after)
    .replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path).href));
}

/** Runs forget-me until it is ready, so that the launcher keeps all the code that this needed. */
async function warmUp(command, cwd) {
  mkdirSync(join(cwd, 'flows'));
  writeFileSync(join(cwd, 'flows/main.yaml'), 'extends: forget-me');
  const env = { PORT: '0', ADMIN_PORT: '0' };
  const child = spawn(process.execPath, [...command, 'run'], { cwd, env });
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
    if (!child.killed && log.includes('"msg":"Ready"')) child.kill();
  });
  const [code] = await once(child, 'close');
  if (code !== 0) throw new Error(`The engine does not start:\n${log}`);
}

/** Gives the suites `quickStart`: the arguments for Node that stand in for `engine`. */
export default async function prepareQuickStart(project) {
  const folder = mkdtempSync(join(tmpdir(), 'engine-test-'));
  const file = join(folder, 'engine.cjs');
  await build({
    input: join(built, 'tools/cli/program.js'),
    platform: 'node',
    external: ['better-sqlite3', 'libpg-query', 'pg-native'],
    treeshake: false,
    plugins: [{ name: 'as-in-place', transform }],
    output: {
      file,
      format: 'cjs',
      strict: true,
      strictExecutionOrder: true,
      codeSplitting: false,
      dynamicImportInCjs: false,
    },
  });
  const launcher = join(repository, 'test/support/quick-launcher.cjs');
  const command = [...BRIEF_RUN, AS_IN_RUN, launcher, file];
  await warmUp(command, folder);
  project.provide('quickStart', command);
  return () => rmSync(folder, { recursive: true });
}
