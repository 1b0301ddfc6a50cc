import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { accessSync, constants, readFileSync, statfsSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import amqp from 'amqplib';
import pg from 'pg';

const postgresUrl = process.env.TEST_DATABASE_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';
const rabbitUrl = process.env.TEST_AMQP_URL ?? 'amqp://guest:guest@127.0.0.1:5672';
const otherUrls = {
  mysql: process.env.TEST_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306',
  mqtt: process.env.TEST_MQTT_URL ?? 'mqtt://127.0.0.1:1883',
  nats: process.env.TEST_NATS_URL ?? 'nats://127.0.0.1:4222',
  s3: process.env.TEST_S3_URL ?? 'http://engine:engine-secret@127.0.0.1:8333',
};

const listening = (name, title) => ({
  what: `the ${title} suites: no server answers (set TEST_${name.toUpperCase()}_URL)`,
  async find() {
    const { port, hostname } = new URL(otherUrls[name]);
    const socket = connect(Number(port), hostname);
    await once(socket, 'connect');
    socket.destroy();
    return otherUrls[name];
  },
});

const program = (name, title) => ({
  what: `the suites that start and kill a ${title} of their own: no ${name} on PATH`,
  find: () => findProgram([name], ['/usr/sbin']),
});

function findProgram(names, folders = []) {
  for (const folder of [...(process.env.PATH ?? '').split(delimiter), ...folders]) {
    for (const name of names) {
      try {
        accessSync(join(folder, name), constants.X_OK);
        return join(folder, name);
      } catch {}
    }
  }
}

/** The first does the same work for a third of the processor time. */
const BROWSERS = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'];
const postgresFolders = [18, 17, 16, 15, 14].map((major) => `/usr/lib/postgresql/${major}/bin`);

const probes = {
  postgres: {
    what: 'the PostgreSQL suites: no server answers (set TEST_DATABASE_URL)',
    async find() {
      const client = new pg.Client({
        connectionString: postgresUrl,
        connectionTimeoutMillis: 10_000,
      });
      await client.connect();
      await client.end();
      return postgresUrl;
    },
  },
  rabbit: {
    what: 'the RabbitMQ suites: no broker answers (set TEST_AMQP_URL)',
    async find() {
      await (await amqp.connect(rabbitUrl, { timeout: 10_000 })).close();
      return rabbitUrl;
    },
  },
  chromium: {
    what: 'the browser suites: no Chromium on PATH (set TEST_CHROMIUM)',
    find: () => process.env.TEST_CHROMIUM ?? findProgram(BROWSERS),
  },
  initdb: {
    what: 'the suites that start and kill a PostgreSQL of their own: no initdb on PATH',
    find: () => findProgram(['initdb'], postgresFolders),
  },
  pgbouncer: {
    what: 'the suite that runs behind a pooler: no pgbouncer on PATH',
    find: () => findProgram(['pgbouncer'], ['/usr/sbin']),
  },
  promtool: {
    what: 'the suite of the alert rules: no promtool on PATH',
    find: () => findProgram(['promtool']),
  },
  mysql: listening('mysql', 'MySQL'),
  mqtt: listening('mqtt', 'MQTT'),
  nats: listening('nats', 'NATS'),
  s3: listening('s3', 'S3'),
  rabbitmqServer: program('rabbitmq-server', 'RabbitMQ'),
  mariadbServer: program('mariadbd', 'MariaDB'),
  mosquitto: program('mosquitto', 'Mosquitto'),
  natsServer: program('nats-server', 'NATS'),
};

/** In memory if there is room and programs may run from there: SQLite then waits for no disk. */
function scratchPlace() {
  try {
    const { bavail, bsize } = statfsSync('/dev/shm');
    const isRunnable = !/ \/dev\/shm .*noexec/.test(readFileSync('/proc/mounts', 'utf8'));
    return isRunnable && bavail * bsize > 4 * 2 ** 30 ? '/dev/shm' : tmpdir();
  } catch {
    return tmpdir();
  }
}

async function dropDatabases(runName) {
  const client = new pg.Client(postgresUrl);
  await client.connect();
  const { rows } = await client.query(
    'select datname from pg_database where starts_with(datname, $1)',
    [runName],
  );
  for (const { datname } of rows) await client.query(`drop database ${datname} with (force)`);
  await client.end();
}

/** Finds the services once, tells the suites, and says at the end what had to be skipped. */
export default async function probeServices(project) {
  const services = {};
  const skipped = [];
  for (const [name, probe] of Object.entries(probes)) {
    services[name] = await Promise.resolve(probe.find()).catch(() => undefined);
    if (!services[name]) skipped.push(probe.what);
  }
  if (skipped.length > 0 && (process.env.CI || process.env.TEST_REQUIRE_SERVICES)) {
    throw new Error(`Nothing may be skipped here. Cannot run ${skipped.join('; nor ')}`);
  }
  project.provide('services', services);
  const runName = `engine_test_${randomBytes(4).toString('hex')}`;
  project.provide('runName', runName);
  project.provide('scratch', scratchPlace());
  return async () => {
    if (services.postgres) await dropDatabases(runName);
    for (const what of skipped) console.log(`SKIPPED ${what}`);
  };
}
