// Posts webhooks over raw sockets, so that the generator takes as little of the machine as it can.
import { connect } from 'node:net';

export const CONNECTIONS = 64;

/** A MailerLite event of about 400 bytes, with an address of its own. */
export function webhookBody(number) {
  const time = '2026-03-03T10:20:31.000000Z';
  return (
    `{"id":"${180934417700000000n + BigInt(number)}","email":"person.${number}@example.com",` +
    '"status":"active","source":"api","sent":0,"opens_count":0,"clicks_count":0,"ip_address":null,' +
    `"subscribed_at":"${time}","created_at":"${time}","updated_at":"${time}",` +
    '"fields":{"name":"Test","last_name":null,"country":null},' +
    '"event":"subscriber.created","account_id":912044}'
  );
}

/** Gives a function that posts one body and resolves to the status. */
function openConnection({ hostname, port, pathname }) {
  const socket = connect({ host: hostname, port, noDelay: true }).setEncoding('latin1');
  const head = `POST ${pathname} HTTP/1.1\r\nhost: ${hostname}\r\ncontent-type: application/json\r\n`;
  let received = '';
  let waiting;
  socket.on('error', (error) => waiting?.reject(error));
  socket.on('close', () => waiting?.reject(new Error('The server closed the connection.')));
  socket.on('data', (text) => {
    received += text;
    const end = received.indexOf('\r\n\r\n');
    const length = Number(/content-length: (\d+)/i.exec(received)?.[1] ?? 0);
    if (end < 0 || received.length < end + 4 + length) return;
    const status = Number(received.slice(9, 12));
    received = '';
    waiting.resolve(status);
  });
  return {
    close: () => socket.destroy(),
    post: (body) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        socket.write(`${head}content-length: ${body.length}\r\n\r\n${body}`);
      }),
  };
}

/**
 * Posts `count` webhooks, numbered from `first`, and gives each one's time to 202, sorted.
 * With a `rate` they fall due at that many a second, and the time counts from when one was due,
 * so that a stall is charged to every request that it held up.
 */
export async function post(urls, { first, count, rate, bodyOf = webhookBody }) {
  const times = new Float64Array(count);
  const started = performance.now();
  let next = 0;

  async function work(url) {
    const connection = openConnection(new URL(url));
    while (next < count) {
      const index = next++;
      const due = rate ? started + (1000 * index) / rate : performance.now();
      const early = due - performance.now();
      if (early > 0) await new Promise((resolve) => setTimeout(resolve, early));
      const status = await connection.post(bodyOf(first + index));
      if (status !== 202) throw new Error(`A webhook got ${status}.`);
      times[index] = performance.now() - due;
    }
    connection.close();
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, (_, n) => work(urls[n % urls.length])));
  return times.sort();
}
