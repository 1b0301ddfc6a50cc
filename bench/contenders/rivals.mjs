// Starts the programs that the engine is measured against, on the engine's own table.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { repository } from '../stage.mjs';
import { flows } from './node-red-flows.mjs';

const MIGRATIONS = join(repository, 'flows/forget-me/migrations');

/** Outside the project, which does not depend on its rivals. */
function installed(name, version) {
  const home = join(tmpdir(), `forgetme-engine-bench-${name}`);
  if (!existsSync(join(home, 'node_modules', name))) {
    const args = ['install', '--no-audit', '--no-fund', '--prefix', home, `${name}@${version}`];
    execFileSync('npm', args, { stdio: ['ignore', 2, 2] });
  }
  return home;
}

async function startRival(stage, args, ready, more = {}) {
  const { settings, query } = await stage.services();
  for (const name of readdirSync(MIGRATIONS).sort()) {
    if (name.includes('.sqlite.')) continue;
    await query(readFileSync(join(MIGRATIONS, name), 'utf8'));
  }
  const endpoint = { ENDPOINT_ID: randomUUID(), ENDPOINT_KEY: randomUUID() };
  const child = await stage.start(args, { ...settings, ...endpoint, ...more }, ready);
  const url = `${child.match[1]}/webhook/${endpoint.ENDPOINT_ID}/${endpoint.ENDPOINT_KEY}`;
  return { query, urls: [url], processes: [child] };
}

export function startHandWritten(stage, settings) {
  return startRival(stage, ['bench/contenders/hand-written.mjs'], /listening on (\S+)\n/, settings);
}

export function startNodeRed(stage) {
  const red = join(installed('node-red', '4'), 'node_modules/node-red/red.js');
  const flowFile = join(stage.folder, 'flows.json');
  writeFileSync(flowFile, JSON.stringify(flows));
  const settings = join(repository, 'bench/contenders/node-red-settings.cjs');
  const args = [red, '--userDir', stage.folder, '--settings', settings, flowFile];
  return startRival(stage, args, /running at (http:[^\s]+?)\/?\n[\s\S]*consuming/);
}

export function startJobQueue(stage, name, version) {
  const settings = { LIBRARY: name, LIBRARY_HOME: installed(name, version) };
  return startRival(stage, ['bench/contenders/job-queue.mjs'], /listening on (\S+)\n/, settings);
}
