import { execFile } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { suiteCleanUp } from '../support/clean-up.ts';
import { serve } from '../support/command.ts';
import { repository } from '../support/repository.ts';
import { eventually, scratchFolder } from '../support/services.ts';

const TEN_MINUTES = 600_000;
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

async function run(cwd, program, args, env = process.env) {
  return (await promisify(execFile)(program, args, { cwd, env })).stdout;
}

/**
 * The checkout's versions are in npm's cache already, and the binary was compiled for one. Told
 * each package's address, npm takes it from there without reading the list of all its versions.
 */
async function lockWithAddresses() {
  const registry = (await run(repository, 'npm', ['config', 'get', 'registry'])).trim();
  const lock = readJson(repository, 'package-lock.json');
  for (const [path, entry] of Object.entries(lock.packages)) {
    const name = entry.name ?? path.split('node_modules/').at(-1);
    const file = `${name}/-/${basename(name)}-${entry.version}.tgz`;
    if (path) entry.resolved = registry.replace(/\/?$/, `/${file}`);
  }
  return lock;
}

const cleanUp = suiteCleanUp();
let folder;
let lock;
beforeAll(async () => {
  folder = scratchFolder({}, cleanUp);
  lock = await lockWithAddresses();
});

/** What a clone of the working tree would hold. Packing builds, and other tests are using dist/. */
function copyOfCheckout() {
  const copy = scratchFolder();
  const left = /^(?:node_modules|dist|test|\.git|\.data|\.env)$/;
  const filter = (path) => !left.test(path.slice(repository.length));
  cpSync(repository, copy, { recursive: true, filter });
  return copy;
}

/**
 * Compiling better-sqlite3 takes minutes, so the checkout's binary is offered to its installer as
 * a prebuilt one. Everything else is installed as it is for a user.
 */
async function npmEnvironment() {
  const sqlite = join(repository, 'node_modules/better-sqlite3');
  const { version } = readJson(sqlite, 'package.json');
  const { platform, arch, versions } = process;
  const prebuilds = scratchFolder();
  const name = `better-sqlite3-v${version}-node-v${versions.modules}-${platform}-${arch}.tar.gz`;
  await run(sqlite, 'tar', ['-czf', join(prebuilds, name), 'build/Release/better_sqlite3.node']);
  return {
    ...process.env,
    npm_config_better_sqlite3_local_prebuilds: prebuilds,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
  };
}

const sources = {
  async 'npm pack'(copy) {
    symlinkSync(join(repository, 'node_modules'), join(copy, 'node_modules'));
    const printed = await run(copy, 'npm', ['pack', '--silent']);
    return join(copy, printed.trim().split('\n').at(-1));
  },
  async 'a git URL'(copy) {
    // npm installs these to build the package, and the tools for testing take most of that time.
    const manifest = readJson(copy, 'package.json');
    const needed = Object.entries(manifest.devDependencies).filter(([name]) =>
      /^typescript$|^@types\//.test(name),
    );
    manifest.devDependencies = Object.fromEntries(needed);
    writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
    writeFileSync(join(copy, 'package-lock.json'), JSON.stringify(lock));
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-qm', 'All']]) {
      await run(copy, 'git', args);
    }
    return `git+${pathToFileURL(copy)}`;
  },
};

/** The second installation finds the dependencies of the first in place, and nothing else of it. */
async function install(source) {
  for (const name of ['privacy', 'node_modules/forgetme-engine', 'node_modules/.bin/engine']) {
    rmSync(join(folder, name), { recursive: true, force: true });
  }
  writeFileSync(join(folder, 'package.json'), '{ "allowScripts": { "better-sqlite3": true } }');
  const locked = { ...lock, packages: { ...lock.packages, '': {} } };
  writeFileSync(join(folder, 'package-lock.json'), JSON.stringify(locked));
  await run(folder, 'npm', ['install', source], await npmEnvironment());
  expect(existsSync(join(folder, 'node_modules/typescript'))).toBe(false);
}

test.for(Object.keys(sources))(
  "installed from %s, with the checkout's SQLite binary, it records a webhook and finds it",
  { timeout: TEN_MINUTES },
  async (name) => {
    await install(await sources[name](copyOfCheckout()));
    const program = join(folder, 'node_modules/.bin/engine');
    const bare = { PATH: process.env.PATH, PORT: '0', ADMIN_PORT: '0' };
    expect(await run(folder, program, ['init', 'privacy'], bare)).toContain('npx engine run');
    const cwd = join(folder, 'privacy');
    writeFileSync(join(cwd, '.env'), 'API_TOKEN=a-token\nMAILERLITE_API_KEY=a-key\n');

    const { post } = await serve({ program, cwd });
    const added = await run(cwd, program, ['endpoints', 'add', 'mailerlite', '--json'], bare);
    const email = 'ada@example.com';
    const webhook = { event: 'subscriber.created', email };
    expect(await post(JSON.parse(added).path, webhook)).toMatchObject({ status: 202 });
    await eventually(async () => {
      const { body } = await post('/api/lookups', { email }, { authorization: 'Bearer a-token' });
      expect(body.subscriptions).toMatchObject([{ provider: 'mailerlite', status: 'created' }]);
    });
  },
);
