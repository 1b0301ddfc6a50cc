import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { listen } from './listen.ts';

const defaultPorts = { 'amqp:': 5672, 'postgres:': 5432, 'postgresql:': 5432 };

/**
 * A TCP proxy on loopback in front of the service at `url`. Its `url` is the same but for the port.
 * - `cut()` drops every connection and refuses new ones.
 * - `stall()` passes nothing on and closes nothing, as a dead network does.
 * - `restore()` ends either; what a stall held back is then passed on.
 * - `lag(milliseconds)` delays everything from then on, in each direction, as a distant server does.
 * - `dropAt(pattern, how)` drops the first connection whose client's words from now on match. `how`
 *   says what becomes of the last chunk: it is `lost`, it is `sent`, or it is `held` for the test to send.
 *
 * It runs in the test's own event loop, so do not block that while the proxy is in use.
 * `serverOf` makes the server from a connection handler, for one that speaks TLS.
 */
export async function startProxy(url, cleanUp = onTestFinished, serverOf = createServer) {
  const target = new URL(url);
  const pairs = new Set();
  let state = 'open';
  let later = (action) => action();
  let trap;

  const server = serverOf((client) => {
    if (state === 'cut') return client.destroy();
    const service = connect(Number(target.port || defaultPorts[target.protocol]), target.hostname);
    const pair = { client, service };
    pairs.add(pair);
    for (const [from, to] of [
      [client, service],
      [service, client],
    ]) {
      from.setNoDelay(true);
      from.on('data', (chunk) => {
        if (from === client && trap?.matches(pair, chunk)) spring(pair, chunk);
        else later(() => to.write(chunk));
      });
      from.on('error', () => {});
      from.on('close', () => {
        if (state !== 'stalled' && !pair.held) later(() => to.end());
        if (to.destroyed) pairs.delete(pair);
      });
      if (state === 'stalled') from.pause();
    }
  });
  const ownPort = await listen(server);

  function spring(pair, chunk) {
    const { how, resolve } = trap;
    trap = undefined;
    pair.held = how === 'held';
    if (how === 'sent') pair.service.write(chunk);
    pair.client.destroy();
    resolve(() => once(pair.service.end(chunk), 'close'));
  }

  const sockets = () => [...pairs].flatMap(({ client, service }) => [client, service]);
  function cut() {
    state = 'cut';
    for (const socket of sockets()) socket.destroy();
  }
  cleanUp(() => {
    cut();
    server.close();
  });

  const address = new URL(url);
  address.host = `127.0.0.1:${ownPort}`;
  return {
    url: address.href,
    /** The open connections, oldest first, each as `{client, service}` sockets. */
    connections: () => [...pairs].filter(({ client }) => !client.destroyed),
    cut,
    /** Resolves when it has struck, to the function that sends a chunk that was held. */
    dropAt: (pattern, how) =>
      new Promise((resolve) => {
        const said = new Map();
        function matches(pair, chunk) {
          said.set(pair, (said.get(pair) ?? '').slice(-100_000) + chunk.toString('latin1'));
          return pattern.test(said.get(pair));
        }
        trap = { matches, how, resolve };
      }),
    lag(milliseconds) {
      later = (action) => setTimeout(action, milliseconds);
    },
    stall() {
      state = 'stalled';
      for (const socket of sockets()) socket.pause();
    },
    restore() {
      state = 'open';
      for (const { client, service } of pairs) {
        if (client.destroyed) service.end();
        if (service.destroyed) client.end();
      }
      for (const socket of sockets()) socket.resume();
    },
  };
}
