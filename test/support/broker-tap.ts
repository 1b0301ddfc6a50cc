import { connect, createServer } from 'node:net';
import { listen } from './listen.ts';

const MAX_NAME = 255;

/** Passes connections on to the broker, and notes every name under a prefix that clients send. */
export async function startTap(address, prefix) {
  const names = new Set();
  const sockets = new Set();

  /** AMQP writes a name after one byte that gives its length. */
  function noteNames(bytes) {
    for (let at = bytes.indexOf(prefix, 1); at !== -1; at = bytes.indexOf(prefix, at + 1)) {
      const end = at + bytes[at - 1];
      const name = bytes.toString('utf8', at, end);
      if (end <= bytes.length && name.startsWith(prefix) && !/[\p{Cc}\uFFFD]/u.test(name)) {
        names.add(name);
      }
    }
  }

  const server = createServer({ noDelay: true }, (client) => {
    const broker = connect({ ...address, noDelay: true });
    sockets.add(client).add(broker);
    let tail = Buffer.alloc(0);
    client.on('data', (chunk) => {
      const bytes = Buffer.concat([tail, chunk]);
      noteNames(bytes);
      tail = bytes.subarray(-MAX_NAME - 1);
    });
    client.on('error', () => broker.destroy()).pipe(broker);
    broker.on('error', () => client.destroy()).pipe(client);
  });
  const port = await listen(server);

  return {
    port,
    names,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
