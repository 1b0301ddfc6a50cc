import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';
import { eventually } from '../../support/services.ts';

/** A bare connection, for requests that no well-behaved client would send. */
export async function dial(url) {
  const { hostname, port } = new URL(url);
  const socket = connect(Number(port), hostname);
  onTestFinished(() => void socket.destroy());
  let received = '';
  socket.setEncoding('latin1').on('error', () => {});
  socket.on('data', (text) => {
    received += text;
  });
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'connect');

  const statuses = () => [...received.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, code]) => +code);
  return {
    socket,
    closed,
    statuses,
    received: () => received,
    /** Sends the head of a POST of JSON. */
    begin(path, headers) {
      const all = { host: 'here', 'content-type': 'application/json', ...headers };
      const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
      socket.write(`POST ${path} HTTP/1.1\r\n${lines.join('')}\r\n`);
    },
    chunk(bytes) {
      socket.write(`${Buffer.byteLength(bytes).toString(16)}\r\n`);
      socket.write(bytes);
      socket.write('\r\n');
    },
    status: () =>
      eventually(() => {
        if (statuses().length === 0) throw new Error('There is no reply yet.');
        return statuses()[0];
      }),
  };
}
