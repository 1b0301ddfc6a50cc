// SQLite, MySQL, MQTT, NATS: scratch space on the shared servers, and servers that a test may kill.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect as connectNats } from '@nats-io/transport-node';
import Sqlite from 'better-sqlite3';
import { connectAsync } from 'mqtt';
import mysql from 'mysql2/promise';
import { onTestFinished } from 'vitest';
import { freePort, launch } from './own-servers.ts';
import { eventually, scratchFolder, services, uniqueName } from './services.ts';

export const scratchSqlite = async () =>
  `sqlite:${join(scratchFolder({ 'shop.db': '' }), 'shop.db')}`;

export async function sqliteQuery(url, text) {
  const file = new Sqlite(url.slice('sqlite:'.length));
  const rows = text.startsWith('select') ? file.prepare(text).all() : file.exec(text);
  file.close();
  return rows;
}

export async function mysqlQuery(uri, text) {
  const connection = await mysql.createConnection({ uri, multipleStatements: true });
  return connection
    .query(text)
    .then(([rows]) => rows)
    .finally(() => connection.end());
}

export async function scratchMysql(server = services.mysql) {
  const name = uniqueName();
  await mysqlQuery(server, `create database ${name} character set utf8mb4`);
  if (server === services.mysql) onTestFinished(() => mysqlQuery(server, `drop database ${name}`));
  return new URL(name, server).href;
}

export async function withMqtt(url, work, options = {}) {
  const client = await connectAsync(url, { reconnectPeriod: 0, ...options });
  return Promise.resolve(work(client)).finally(() => client.endAsync());
}

/** A name for topics and a session. The session is removed when the test ends. */
export function scratchMqtt(url) {
  const name = uniqueName();
  if (url === services.mqtt) onTestFinished(() => withMqtt(url, () => {}, { clientId: name }));
  return name;
}

export async function withNats(url, work) {
  const connection = await connectNats({ servers: url });
  return work(jetstream(connection), await jetstreamManager(connection)).finally(() =>
    connection.close(),
  );
}

/** The name of a stream that takes the subjects under that name. */
export async function scratchStream(url) {
  const name = uniqueName();
  await withNats(url, (_, { streams }) => streams.add({ name, subjects: [`${name}.>`] }));
  if (url === services.nats)
    onTestFinished(() => withNats(url, (_, { streams }) => streams.delete(name)));
  return name;
}

async function own(url, program, args) {
  let server;
  async function start() {
    server = launch(program, args, { env: { PATH: process.env.PATH } });
    await eventually(async () => {
      const socket = connect(Number(new URL(url).port), '127.0.0.1');
      await once(socket, 'connect');
      socket.destroy();
    });
  }
  onTestFinished(() => server?.kill());
  await start();
  return { url, start, kill: () => server.kill() };
}

export async function ownMosquitto() {
  const [folder, port] = [scratchFolder(), await freePort()];
  const settings = [
    `listener ${port} 127.0.0.1`,
    `user ${userInfo().username}`,
    'allow_anonymous true',
    'persistence true',
    `persistence_location ${folder}/`,
    // By default it saves every half hour, and a kill loses what it has acknowledged since.
    'autosave_on_changes true',
    'autosave_interval 1',
  ];
  writeFileSync(join(folder, 'conf'), `${settings.join('\n')}\n`);
  return own(`mqtt://127.0.0.1:${port}`, services.mosquitto, ['-c', join(folder, 'conf')]);
}

/** `settings` is the text of its configuration file. */
export async function ownNats(settings = '') {
  const port = String(await freePort());
  const args = ['-a', '127.0.0.1', '-p', port, '-js', '-sd', scratchFolder()];
  if (settings) args.push('-c', join(scratchFolder({ conf: settings }), 'conf'));
  return own(`nats://127.0.0.1:${port}`, services.natsServer, args);
}

export async function ownMariadb(...options) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const shared = [
    '--no-defaults',
    `--datadir=${folder}`,
    // A server that starts removes the temporary tables of any other in the same folder.
    `--tmpdir=${scratchFolder()}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
    '--innodb-buffer-pool-size=16M',
  ];
  await promisify(execFile)('mariadb-install-db', [
    ...shared,
    '--auth-root-authentication-method=normal',
  ]);
  const address = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${folder}/socket`];
  return own(`mysql://root@127.0.0.1:${port}`, services.mariadbServer, [
    ...shared,
    ...address,
    ...options,
  ]);
}
