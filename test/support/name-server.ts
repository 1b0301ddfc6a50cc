import { createSocket } from 'node:dgram';
import dns from 'node:dns';
import { once } from 'node:events';
import ipaddr from 'ipaddr.js';
import { onTestFinished } from 'vitest';

const HEADER = 12;
const LENGTHS = { 1: 4, 28: 16 };
const [FOUND, NO_SUCH_NAME] = [0x8180, 0x8183];

function questionOf(query) {
  const labels = [];
  let at = HEADER;
  for (; query[at] > 0; at += query[at] + 1)
    labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
  return { name: labels.join('.').toLowerCase(), type: query.readUInt16BE(at + 1), end: at + 5 };
}

function replyTo(query, { type, end }, addresses) {
  const records = (addresses ?? [])
    .map((address) => ipaddr.parse(address).toByteArray())
    .filter(({ length }) => length === LENGTHS[type])
    .map((bytes) =>
      Buffer.from([0xc0, HEADER, 0, type, 0, 1, 0, 0, 0, 0, 0, bytes.length, ...bytes]),
    );
  const start = Buffer.from(query.subarray(0, end)).fill(0, 6, HEADER);
  start.writeUInt16BE(addresses ? FOUND : NO_SUCH_NAME, 2);
  start.writeUInt16BE(records.length, 6);
  return Buffer.concat([start, ...records]);
}

/**
 * Puts a name server on loopback in place of the machine's, for this process. `names` gives each
 * name its addresses, or `'silent'` for no answer at all, and may change during the test.
 */
export async function nameServer(names) {
  const asked = [];
  const socket = createSocket('udp4').on('message', (query, { port, address }) => {
    const question = questionOf(query);
    const addresses = names[question.name];
    asked.push(question.name);
    if (addresses !== 'silent') socket.send(replyTo(query, question, addresses), port, address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const before = dns.getServers();
  dns.setServers([`127.0.0.1:${socket.address().port}`]);
  onTestFinished(() => {
    dns.setServers(before);
    socket.close();
  });
  return { asked };
}
