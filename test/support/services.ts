import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { inject, onTestFinished } from 'vitest';

/** A URL for each server that answers, and a path for each program. */
export const services = inject('services');

export const uniqueName = () => `engine_test_${randomBytes(6).toString('hex')}`;

/** The rows of the last statement. */
export async function query(url, text, values = []) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

/** Emptying a database takes a fifth of the time of making one. The run drops them at its end. */
const spareDatabases = [];

function urlOfDatabase(name) {
  const url = new URL(services.postgres);
  url.pathname = name;
  return url.href;
}

export const END_OTHER_SESSIONS = `
  select pg_terminate_backend(pid) from pg_stat_activity
  where datname = current_database() and pid <> pg_backend_pid()`;

async function emptyDatabase(name) {
  await query(
    urlOfDatabase(name),
    `${END_OTHER_SESSIONS}; drop schema public cascade; create schema public`,
  );
  spareDatabases.push(name);
}

/** An empty PostgreSQL database, as a URL. Ask for a `new` one to change its settings or rights. */
export async function scratchDatabase(cleanUp = onTestFinished, kind = 'any') {
  const spare = kind === 'any' && spareDatabases.pop();
  const name = spare || `${inject('runName')}_${randomBytes(4).toString('hex')}`;
  if (!spare) await query(services.postgres, `create database ${name}`);
  // No test can crash this server, so none could tell whether a commit waited for its disk.
  if (!spare) await query(services.postgres, `alter database ${name} set synchronous_commit = off`);
  cleanUp(async () => {
    if (kind === 'any') await emptyDatabase(name);
    else await query(services.postgres, `drop database ${name} with (force)`);
  });
  return urlOfDatabase(name);
}

/** A folder holding `files`, removed when the test ends. */
export function scratchFolder(files = {}, cleanUp = onTestFinished) {
  const folder = mkdtempSync(join(inject('scratch'), 'engine-test-'));
  cleanUp(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Repeats `check` until it stops throwing, and returns its result. */
export async function eventually(check, timeout = Number(process.env.TEST_PATIENCE ?? 45_000)) {
  const started = Date.now();
  for (;;) {
    try {
      return await check();
    } catch (error) {
      const waited = Date.now() - started;
      if (waited > timeout) throw error;
      // A check can cost more than what it waits for, so a long wait asks less often.
      await new Promise((resolve) => setTimeout(resolve, Math.min(25 + waited / 5, 200)));
    }
  }
}
