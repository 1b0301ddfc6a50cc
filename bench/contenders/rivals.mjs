// Starts the two programs that the engine is measured against, on the engine's own table.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { repository } from '../stage.mjs';
import { flows } from './node-red-flows.mjs';

const MIGRATIONS = join(repository, 'flows/forget-me/migrations');
const NODE_RED_HOME = join(tmpdir(), 'forgetme-engine-bench-node-red');
const NODE_RED = join(NODE_RED_HOME, 'node_modules/node-red/red.js');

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
  if (!existsSync(NODE_RED)) {
    const args = ['install', '--no-audit', '--no-fund', '--prefix', NODE_RED_HOME, 'node-red@4'];
    execFileSync('npm', args, { stdio: ['ignore', 2, 2] });
  }
  const flowFile = join(stage.folder, 'flows.json');
  writeFileSync(flowFile, JSON.stringify(flows));
  const settings = join(repository, 'bench/contenders/node-red-settings.cjs');
  const args = [NODE_RED, '--userDir', stage.folder, '--settings', settings, flowFile];
  return startRival(stage, args, /running at (http:[^\s]+?)\/?\n[\s\S]*consuming/);
}
