// Servers that a test may kill. Each has its own folder and ports on loopback, and speaks TLS too.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { withChannel } from './broker.ts';
import { eventually, query, scratchFolder, services, uniqueName } from './services.ts';

const run = promisify(execFile);
const START_DEADLINE = 180_000;
const NOBODY = 65_534;
/** Of a test's own broker, which takes less than the engine would send. */
export const MAX_MESSAGE_SIZE = 4 * 1024 * 1024;

/** Below the range that the system hands out, so that nothing takes it while its server is down. */
export async function freePort() {
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 15_000);
    const server = createServer().listen(port, '127.0.0.1');
    if (!(await once(server, 'listening').catch(() => false))) continue;
    await once(server.close(), 'close');
    return port;
  }
}

/** A certificate for 127.0.0.1 that is its own authority. */
export async function makeCertificate(folder, hosts = 'IP:127.0.0.1,DNS:localhost') {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2';
  const names = ['-subj', '/CN=test', '-addext', `subjectAltName=${hosts}`];
  await run('openssl', [...request.split(' '), ...names, '-keyout', key, '-out', cert]);
  return { cert, key };
}

export function launch(program, args, options) {
  const child = spawn(program, args, { ...options, stdio: 'ignore' });
  const exited = once(child, 'exit');
  return {
    gone: () => child.exitCode !== null || child.signalCode !== null,
    async kill(signal = 'SIGKILL') {
      child.kill(signal);
      await exited;
    },
  };
}

export async function ownPostgres(cleanUp) {
  const folder = scratchFolder({}, cleanUp);
  const { cert, key } = await makeCertificate(folder);
  // PostgreSQL refuses to run as root.
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid)
    for (const name of ['', ...readdirSync(folder)]) chownSync(join(folder, name), NOBODY, NOBODY);
  const options = { ...user, cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' } };
  const data = join(folder, 'data');
  await run(
    services.initdb,
    ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '-N'],
    options,
  );

  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const settings = Object.entries({
    port,
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    dynamic_shared_memory_type: 'mmap',
    shared_buffers: '16MB',
    ssl: 'on',
    ssl_cert_file: cert,
    ssl_key_file: key,
  }).map(([name, value]) => `--${name}=${value}`);
  const program = join(dirname(realpathSync(services.initdb)), 'postgres');
  let server;
  // It exits at once while a process of the killed server is still there.
  const start = () =>
    eventually(async () => {
      if (!server || server.gone()) server = launch(program, ['-D', data, ...settings], options);
      await query(url, 'select 1');
    }, START_DEADLINE);
  cleanUp(() => server?.kill('SIGQUIT'));
  await start();

  return {
    url,
    cert,
    start,
    /** As a power cut would, but for what the system has yet to write. */
    async kill() {
      const workers = await query(
        url,
        'select pid from pg_stat_activity where pid <> pg_backend_pid()',
      );
      for (const { pid } of workers) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch {
          // It has ended by itself.
        }
      }
      await server.kill();
    },
  };
}

/** What the nodes of one broker share. */
async function foundCluster(cleanUp, size) {
  const home = scratchFolder({}, cleanUp);
  const mapping = { ERL_EPMD_ADDRESS: '127.0.0.1', ERL_EPMD_PORT: String(await freePort()) };
  // Left to itself, Erlang would start this as a daemon that outlives the test.
  const mapper = launch('epmd', [], { env: { PATH: process.env.PATH, ...mapping } });
  cleanUp(() => mapper.kill());
  const names = Array.from({ length: size }, () => `${uniqueName()}@localhost`);
  return { home, mapping, names };
}

export async function ownBroker(cleanUp) {
  const cluster = await foundCluster(cleanUp, 1);
  return ownNode(cleanUp, cluster, cluster.names[0]);
}

/** Three nodes. `url` names them all. */
export async function ownCluster(cleanUp) {
  const cluster = await foundCluster(cleanUp, 3);
  const nodes = [];
  for (const name of cluster.names) nodes.push(await ownNode(cleanUp, cluster, name));
  return {
    url: `amqp://guest:guest@${nodes.map(({ url }) => new URL(url).host).join()}`,
    /** The node that leads a quorum queue, and how many of its members are up. */
    async leaderOf(queue) {
      const listing = ['list_queues', 'name', 'leader', 'online', '--formatter', 'json'];
      const { stdout } = await nodes[0].control(...listing);
      const { leader, online } = JSON.parse(stdout).find(({ name }) => name === queue);
      return { leader: nodes[cluster.names.indexOf(leader)], online: online.length };
    },
  };
}

async function ownNode(cleanUp, { home, mapping, names }, name) {
  const peers = names.length > 1 ? names : [];
  const folder = scratchFolder({ plugins: '[].', 'env.conf': '' }, cleanUp);
  const { cert, key } = await makeCertificate(folder);
  const [port, tlsPort, nodePort] = await Promise.all([1, 2, 3].map(freePort));
  const settings = [
    `listeners.tcp.1 = 127.0.0.1:${port}`,
    `listeners.ssl.1 = 127.0.0.1:${tlsPort}`,
    `ssl_options.cacertfile = ${cert}`,
    `ssl_options.certfile = ${cert}`,
    `ssl_options.keyfile = ${key}`,
    'distribution.listener.interface = 127.0.0.1',
    `max_message_size = ${MAX_MESSAGE_SIZE}`,
    'cluster_formation.discovery_retry_limit = 1',
    ...peers.map((peer, n) => `cluster_formation.classic_config.nodes.${n + 1} = ${peer}`),
  ];
  writeFileSync(join(folder, 'rabbitmq.conf'), `${settings.join('\n')}\n`);
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    LANG: 'C.UTF-8',
    ...mapping,
    ERL_FLAGS:
      '+S 1 +sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}',
    RABBITMQ_NODENAME: name,
    RABBITMQ_DIST_PORT: String(nodePort),
    RABBITMQ_CONF_ENV_FILE: join(folder, 'env.conf'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: join(folder, 'log'),
    // The script then becomes the server, so that a signal reaches the server itself.
    RUNNING_UNDER_SYSTEMD: 'true',
  };
  const options = { env, cwd: folder };
  // Debian puts wrappers on the PATH, which switch to the account and files of the system's broker.
  const unwrapped = '/usr/lib/rabbitmq/bin';
  const found = dirname(services.rabbitmqServer);
  const programs = /^(?:\/usr)?\/sbin$/.test(found) && existsSync(unwrapped) ? unwrapped : found;

  const url = `amqp://guest:guest@127.0.0.1:${port}`;
  let server;
  async function start() {
    server = launch(join(programs, 'rabbitmq-server'), [], options);
    await eventually(() => withChannel(url, () => {}), START_DEADLINE);
  }
  cleanUp(() => server?.kill());
  await start();

  const control = (...args) => run(join(programs, 'rabbitmqctl'), args, options);
  return {
    url,
    tlsUrl: `amqps://guest:guest@127.0.0.1:${tlsPort}?cacertfile=${encodeURIComponent(cert)}`,
    start,
    control,
    kill: () => server.kill(),
    /** The share of memory above which it raises its alarm. */
    limitMemory: (share) => control('set_vm_memory_high_watermark', String(share)),
    /** How long a new channel may hold a message before the broker closes it, in milliseconds. */
    limitHolding: (time) =>
      control(
        'eval',
        `[application:set_env(rabbit, Key, ${time}) || Key <- [consumer_timeout, channel_tick_interval]].`,
      ),
  };
}
