import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { listen } from './listen.ts';
import { eventually, query, scratchFolder, services } from './services.ts';

/** PgBouncer in transaction mode before the database at `url`. It returns the URL to use. */
export async function startPooler(url, connections) {
  const target = new URL(url);
  const finder = createServer();
  const port = await listen(finder);
  await once(finder.close(), 'close');

  const login = `user=${target.username}${target.password && ` password=${target.password}`}`;
  const settings = [
    '[databases]',
    `* = host=${target.hostname} port=${target.port || 5432} ${login}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    `default_pool_size = ${connections}`,
    'server_round_robin = 1',
  ];
  const folder = scratchFolder({ 'pooler.ini': `${settings.join('\n')}\n` });
  chmodSync(folder, 0o755);
  // It refuses to run as root.
  const user = process.getuid() === 0 ? ['--user', 'nobody'] : [];
  const child = spawn(services.pgbouncer, [...user, join(folder, 'pooler.ini')], {
    stdio: 'ignore',
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  target.host = `127.0.0.1:${port}`;
  await eventually(() => query(target.href, 'select 1'));
  return target.href;
}
