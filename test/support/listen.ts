import { once } from 'node:events';

const rolePorts = new Map();

/**
 * Listens on loopback, and gives the port. A server with a `role` gets the port of the first one in
 * that role if it is free, so that tests have the same settings and can share a compiled project.
 */
export async function listen(server, role = undefined) {
  const on = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await on(rolePorts.get(role) ?? 0).catch(() => on(0));
  const { port } = server.address();
  if (role && !rolePorts.has(role)) rolePorts.set(role, port);
  return port;
}
