import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import semver from 'semver';
import { expect, onTestFinished, test } from 'vitest';
import { silentLogger } from '../../../engine/core/logger.ts';
import { openDatabase } from '../../../engine/storage/database/open.ts';
import { eventually, scratchFolder } from '../../support/services.ts';

const PAGE = 4096;

async function open(location) {
  const database = await openDatabase(location, silentLogger);
  const run = async (statement) => (await database.run(statement, [[]]))[0].rows;
  await run('create table blobs (content blob)');
  const write = (pages) => run(`insert into blobs values (randomblob(${pages * PAGE}))`);
  return { database, run, write };
}

function inspect(path) {
  const file = new Sqlite(path);
  onTestFinished(() => file.close());
  return file;
}

test('a long log is copied with no further work on the connection, and then used again', async () => {
  const path = join(scratchFolder(), 'engine.db');
  const { database, write } = await open(path);
  onTestFinished(() => database.close());
  const file = inspect(path);
  const progress = () => file.pragma('wal_checkpoint(noop)')[0];

  await write(5000);
  expect(progress().checkpointed).toBe(0);
  await write(2000);
  await eventually(() => expect(progress().checkpointed).toBeGreaterThan(7000));
  await eventually(async () => {
    await write(1);
    expect(progress().log).toBeLessThan(100);
  });
});

test('the log stays bounded under writes that never let the event loop turn', async () => {
  const path = join(scratchFolder(), 'engine.db');
  const { database, write } = await open(path);
  let largest = 0;
  for (let commit = 0; commit < 80; commit++) {
    await write(500);
    largest = Math.max(largest, statSync(`${path}-wal`).size);
  }
  await database.close();
  expect(largest).toBeLessThan(30_000 * PAGE);
  const file = inspect(path);
  expect(file.pragma('integrity_check', { simple: true })).toBe('ok');
  expect(file.prepare('select count(*) from blobs').pluck().get()).toBe(80);
});

test('closing during a copy leaves one whole file', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'engine.db');
  const { database, write } = await open(path);
  await write(7000);
  await database.close();
  expect(readdirSync(folder)).toEqual(['engine.db']);
  const size = inspect(path).prepare('select length(content) from blobs').pluck().get();
  expect(size).toBe(7000 * PAGE);
});

test('a database in memory has no log to copy', async () => {
  const { database, run, write } = await open(':memory:');
  await write(7000);
  expect(await run('select count(*) as n from blobs')).toEqual([{ n: 1 }]);
  await database.close();
});

test('SQLite is a release in which a checkpoint may safely race a commit', () => {
  const version = inspect(':memory:').prepare('select sqlite_version()').pluck().get();
  expect(semver.gte(version, '3.51.3')).toBe(true);
});
