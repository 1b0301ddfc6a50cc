import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { keysOf } from '../../dist/storage/keys/keys.js';
import { API_TOKEN, COMMAND, prepareEngine } from '../contenders/engine.mjs';
import { percentile, rounded } from '../measure.mjs';
import { onStage, repository } from '../stage.mjs';

const KILL_AFTER = 20_000;
const addressOf = (number) => `p${number}@example.com`;

/** People as a webhook would have left them, each with a sealed id. */
async function fill(query, secret, people) {
  const { hash, seal } = keysOf(secret);
  for (let first = 0; first < people; first += 5000) {
    const rows = Array.from({ length: Math.min(5000, people - first) }, (_, index) => {
      const person = hash(JSON.stringify(addressOf(first + index)));
      const id = seal(Buffer.from(`${first + index}`)).toString('base64url');
      return `('${person}', 'f', 'mailerlite', 'created', '', 0, '2026-01-01T00:00:00Z', '${id}')`;
    });
    await query(`insert into events (person, fingerprint, provider, status, occurred_at, precedence,
      received_at, sealed_id) values ${rows}`);
  }
}

/** Looks people up and sends webhooks, one after another, until `work` is done. */
async function meanwhile(url, people, work) {
  const seen = { times: [], wrong: 0, webhooks: 0 };
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${API_TOKEN}` };
  const post = (to, body) => fetch(to, { method: 'POST', headers, body: JSON.stringify(body) });
  let done = false;
  const working = work.finally(() => {
    done = true;
  });
  for (let turn = 0; !done; turn++, await delay(20)) {
    const started = performance.now();
    const email = addressOf((turn * 7919) % people);
    const found = await (await post(new URL('/api/lookups', url), { email })).json();
    seen.times.push(performance.now() - started);
    if (found.subscriptions?.length !== 1) seen.wrong++;
    const event = { id: turn, email: addressOf(people - 1 - turn), event: 'subscriber.updated' };
    if ((await post(url, event)).status === 202) seen.webhooks++;
  }
  await working;
  return seen;
}

/** The command is killed once, and run again. */
export default async function rotation({ backlog: people }) {
  const table = {};
  for (const [name, embedded] of Object.entries({ services: false, embedded: true })) {
    await onStage(async (stage) => {
      const { env, query, run } = await prepareEngine(stage, { embedded });
      const old = env.ENGINE_SECRET ?? readFileSync(join(stage.folder, 'secret'), 'utf8').trim();
      await fill(query, old, people);
      Object.assign(env, {
        ENGINE_SECRET: randomBytes(32).toString('hex'),
        ENGINE_PREVIOUS_SECRET: old,
      });
      const engine = await run();
      async function rotate(timeout) {
        const options = { cwd: repository, env, timeout, killSignal: 'SIGKILL', stdio: 'inherit' };
        const [code] = await once(
          spawn(process.execPath, [COMMAND, 'secret', 'rotate'], options),
          'close',
        );
        if (code) throw new Error('The rotation failed.');
      }
      const started = performance.now();
      const { times, wrong, webhooks } = await meanwhile(
        engine.url,
        people,
        rotate(KILL_AFTER).then(() => rotate()),
      );
      const seconds = rounded((performance.now() - started) / 1000);
      await delay(2000);
      const count = async (where) =>
        Number((await query(`select count(*) as n from events where ${where}`))[0].n);
      times.sort((one, other) => one - other);
      table[name] = {
        seconds,
        'look-ups': times.length,
        wrong,
        'p50 ms': rounded(percentile(times, 0.5)),
        'p99 ms': rounded(percentile(times, 0.99)),
        'rows missing': people + webhooks - (await count('true')),
        'old hashes': await count("person not like '2.%'"),
      };
    });
  }
  console.table(table);
}
