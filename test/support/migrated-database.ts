// Making the engine's tables and dropping them takes longer than most tests do, so they are kept.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { silentLogger } from '../../engine/core/logger.ts';
import { openDatabase } from '../../engine/storage/database/open.ts';
import { migrate } from '../../engine/storage/tables/migrate.ts';
import { END_OTHER_SESSIONS, query, scratchDatabase, scratchFolder } from './services.ts';

const IN_SCHEMA = "'public'::regnamespace";

/** Any change to what the schema holds rewrites one of these rows, or adds or removes one. */
const FINGERPRINT = `
  with tables as (select oid from pg_class where relnamespace = ${IN_SCHEMA})
  select md5(string_agg(xmin::text, ',' order by xmin::text)) as fingerprint from (
    select xmin from pg_class where oid in (table tables)
    union all select xmin from pg_attribute where attrelid in (table tables)
    union all select xmin from pg_trigger where tgrelid in (table tables)
    union all select xmin from pg_constraint where connamespace = ${IN_SCHEMA}
    union all select xmin from pg_proc where pronamespace = ${IN_SCHEMA}
    union all select xmin from pg_type where typnamespace = ${IN_SCHEMA}
  ) as catalogue`;

/** The lock waits for a session that was ended in the middle of its commit. */
const EMPTY = `
  do $$ declare each record; begin
    for each in select relname, relkind from pg_class where relnamespace = ${IN_SCHEMA} loop
      if not starts_with(each.relname, 'engine_') then
        if each.relkind = 'r' then execute format('drop table if exists %I cascade', each.relname); end if;
      elsif each.relname = 'engine_migrations' then
        delete from engine_migrations where not starts_with(name, 'engine:');
      elsif each.relkind = 'r' then execute format('lock %1$I; delete from %1$I', each.relname);
      elsif each.relkind = 'S' then perform setval(each.relname::text, 1, false);
      end if;
    end loop;
  end $$`;

async function migrateAt(location) {
  const database = await openDatabase(location, silentLogger);
  await migrate(database, []).finally(() => database.close());
}

const spare = [];

async function prepare() {
  let discard;
  const url = await scratchDatabase((action) => {
    discard = action;
  });
  await migrateAt(url);
  const [{ fingerprint }] = await query(url, FINGERPRINT);
  return { url, fingerprint, discard };
}

/** The URL of a PostgreSQL database that has the engine's tables, empty, and nothing else. */
export async function migratedDatabase(cleanUp = onTestFinished) {
  const taken = spare.pop() ?? (await prepare());
  cleanUp(async () => {
    // This fails if the test has damaged a table, and the whole schema then goes.
    const emptying = query(taken.url, `${END_OTHER_SESSIONS}; ${EMPTY}; ${FINGERPRINT}`);
    const [after] = await emptying.catch(() => []);
    if (after?.fingerprint === taken.fingerprint) spare.push(taken);
    else await taken.discard();
  });
  return taken.url;
}

let image;

/** A data folder whose SQLite database is the same. */
export async function migratedFolder(cleanUp = onTestFinished) {
  if (!image) {
    const path = join(scratchFolder({}, cleanUp), 'engine.db');
    await migrateAt(path);
    image = readFileSync(path);
  }
  return scratchFolder({ 'engine.db': image }, cleanUp);
}
