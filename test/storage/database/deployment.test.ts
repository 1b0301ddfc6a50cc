import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { silentLogger } from '../../../engine/core/logger.ts';
import { openDatabase } from '../../../engine/storage/database/open.ts';
import { record, recorded, shop } from '../../runtime/project.ts';
import { suiteCleanUp } from '../../support/clean-up.ts';
import { SECRET, start } from '../../support/engine.ts';
import { makeCertificate, ownPostgres } from '../../support/own-servers.ts';
import { startPooler } from '../../support/pooler.ts';
import { startProxy } from '../../support/proxy.ts';
import {
  eventually,
  query,
  scratchDatabase,
  scratchFolder,
  services,
  uniqueName,
} from '../../support/services.ts';
import { range } from '../../support/transport.ts';

const run = (DATABASE_URL, project = shop('', record)) =>
  start(project, { environment: { DATABASE_URL, ENGINE_SECRET: SECRET } });

async function expectDelivery(engine, count = 1, before = 0) {
  const replies = await Promise.all(
    range(count).map((n) => engine.post('/orders', { n: before + n })),
  );
  expect(replies.map(({ status }) => status)).toEqual(Array(count).fill(202));
  await eventually(async () => expect(await recorded(engine)).toHaveLength(before + count));
}

describe.runIf(services.postgres)('PostgreSQL in production', () => {
  test('a role that can only read and write rows runs what another has migrated', async () => {
    const role = uniqueName();
    await query(services.postgres, `create role ${role} login`);
    onTestFinished(async () => void (await query(services.postgres, `drop role ${role}`)));
    const url = await scratchDatabase(undefined, 'new');
    const limited = Object.assign(new URL(url), { username: role }).href;
    await query(url, 'revoke create on schema public from public');
    await expect(run(limited)).rejects.toThrow('Run `engine migrate` first');

    await query(
      url,
      `alter default privileges grant select, insert, update, delete on tables to ${role}`,
    );
    await (await run(url)).engine.stop();
    await expectDelivery(await run(limited));
    const later = { ...shop('', record), 'flows/migrations/9.sql': 'create table more (n int)' };
    await expect(run(limited, later)).rejects.toThrow(
      /flows\/9 failed.*Run `engine migrate` first/,
    );
  });

  test('of several hosts it takes one that answers, and moves on when that one goes', async () => {
    const url = await scratchDatabase(undefined, 'new');
    const [first, second] = [await startProxy(url), await startProxy(url)];
    const hosts = ['127.0.0.1:9', ...[first, second].map((proxy) => new URL(proxy.url).host)];
    const engine = await run(
      `${url.replace(new URL(url).host, hosts.join())}?target_session_attrs=read-write`,
    );
    await expectDelivery(engine);
    expect(second.connections()).toEqual([]);
    first.cut();
    await eventually(async () => expect((await engine.get('/readyz')).status).toBe(200));
    await eventually(() => expectDelivery(engine, 1, 1));
    expect(engine.logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  test('names each host that it could not reach, and no password', async () => {
    const url = 'postgres://app:confidential@127.0.0.1:9,127.0.0.2:9/app';
    const { message } = await run(url).catch((error) => error);
    expect(message).toMatch(/127.0.0.1:9: .*127.0.0.2:9: /);
    expect(message).not.toContain('confidential');
  });

  test.runIf(services.pgbouncer)(
    'behind PgBouncer it needs no session, and changes none',
    async () => {
      const url = await startPooler(await scratchDatabase(undefined, 'new'), 3);
      const engines = await Promise.all([run(url), run(url)]);
      await expectDelivery(engines[0], 50);
      await expectDelivery(engines[1], 50, 50);
      const settings =
        "select current_setting('jit') as jit, current_setting('statement_timeout') as timeout";
      for (const _ of range(6)) {
        expect(await engines[0].rows(settings)).toEqual([{ jit: 'off', timeout: '30s' }]);
        expect(await query(url, settings)).toEqual([{ jit: 'on', timeout: '0' }]);
      }
    },
  );
});

describe.runIf(services.initdb)('sslmode', () => {
  const cleanUp = suiteCleanUp();
  let server;
  let stranger;
  beforeAll(async () => {
    server = await ownPostgres(cleanUp);
    stranger = (await makeCertificate(scratchFolder({}, cleanUp))).cert;
  });

  async function connect(
    parameters,
    { host = '127.0.0.1', folder = undefined, log = silentLogger } = {},
  ) {
    const text = parameters.replace('OWN', server.cert).replace('OTHER', stranger);
    const url = `${server.url.replace('127.0.0.1', host)}?${text}`;
    const database = await openDatabase(url, log, folder);
    try {
      const [{ rows }] = await database.run(
        'select ssl from pg_stat_ssl where pid = pg_backend_pid()',
        [[]],
      );
      return rows[0].ssl ? 'encrypted' : 'plain';
    } catch (error) {
      return error.message;
    } finally {
      await database.close();
    }
  }

  // The certificate signs itself, and does not name this other spelling of the address.
  const MISNAMED = { host: '127.1' };

  test.each([
    ['', 'plain'],
    ['sslmode=disable', 'plain'],
    ['sslmode=allow', 'encrypted'],
    ['sslmode=prefer', 'encrypted'],
    ['sslmode=require', 'encrypted'],
    ['sslmode=no-verify', 'encrypted'],
    ['sslmode=require&sslrootcert=OWN', 'encrypted', MISNAMED],
    ['sslmode=require&sslrootcert=OTHER', /self.signed/],
    ['sslmode=verify-ca', /self.signed/],
    ['sslmode=verify-ca&sslrootcert=OWN', 'encrypted', MISNAMED],
    ['sslmode=verify-ca&sslrootcert=OTHER', /self.signed/],
    ['sslmode=verify-full&sslrootcert=OWN', 'encrypted'],
    ['sslmode=verify-full&sslrootcert=OWN', /altnames/, MISNAMED],
    ['sslmode=verify-full', /self.signed/],
    ['sslmode=require&sslrootcert=system', /self.signed/],
    ['sslmode=requier', /self.signed/],
    ['ssl=true', /self.signed/],
  ])('?%s gives %s', async (parameters, expected, options = {}) => {
    expect(await connect(parameters, options)).toMatch(expected);
  });

  test('a server that could not be verified is warned of', async () => {
    const warnings = [];
    await connect('sslmode=require', {
      log: { ...silentLogger, warn: (_, text) => warnings.push(text) },
    });
    expect(warnings).toEqual([expect.stringContaining('did not prove who it is')]);
  });

  test('a server that was verified once is not trusted blindly later', async () => {
    const folder = scratchFolder();
    expect(await connect('sslmode=require&sslrootcert=OWN', { folder })).toBe('encrypted');
    for (const mode of ['require', 'prefer']) {
      expect(await connect(`sslmode=${mode}`, { folder })).toMatch(/self.signed.*verified-servers/);
    }
    expect(await connect('sslmode=require&uselibpqcompat=true', { folder })).toBe('encrypted');
  });

  test('a server that admits only TLS is reached with no sslmode', async () => {
    const [{ hba_file: rules }] = await query(server.url, 'show hba_file');
    writeFileSync(rules, `hostnossl all postgres all reject\n${readFileSync(rules, 'utf8')}`);
    await query(server.url, 'select pg_reload_conf()');
    await eventually(async () => expect(await connect('')).toBe('encrypted'));
    expect(await connect('sslmode=disable')).toMatch(/pg_hba/);
  });
});

describe.runIf(services.postgres)('a server without TLS', () => {
  test.each([
    ['prefer', true],
    ['allow', true],
    ['require', false],
  ])('is reached with sslmode=%s: %s', async (mode, reached) => {
    const proxy = await startProxy(services.postgres, onTestFinished, refusingTls);
    const database = await openDatabase(`${proxy.url}?sslmode=${mode}`, silentLogger);
    onTestFinished(() => database.close());
    const outcome = await database.run('select 1', [[]]).then(
      () => 'reached',
      (error) => error.message,
    );
    expect(outcome).toMatch(reached ? 'reached' : 'does not support SSL');
  });
});

/** Answers a request for TLS, which is 8 bytes long, as such a server does. */
const refusingTls = (accept) =>
  createServer((client) =>
    client
      .on('error', () => {})
      .once('data', (first) => {
        if (first.length === 8) return void client.end('N');
        accept(client);
        client.emit('data', first);
      }),
  );
