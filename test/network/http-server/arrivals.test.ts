import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { noteConnection } from '../../../engine/core/time-slice.ts';
import { RequestMemory, RouteMemory } from '../../../engine/network/http-server/memory.ts';
import { receive } from '../../../engine/network/http-server/receive.ts';

test('large bodies wait for connections that are coming in, and then go one in each turn', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const routeMemory = new RouteMemory();
  const turns = [];
  let turn = 0;
  for (let count = 0; count < 3; count++) {
    const memory = new RequestMemory(routeMemory);
    memory.add(1_000_000);
    void Promise.resolve(memory.turn()).then(() => {
      turns.push(turn);
      memory.release();
    });
  }
  for (; turns.length < 3; turn++) {
    if (turn < 20) noteConnection();
    await nextTurn();
  }
  expect(turns[0]).toBeGreaterThanOrEqual(19);
  expect(new Set(turns).size).toBe(3);
});

test.each([
  [1_000_000, true],
  [1000, false],
])('an upload of %i bytes is left unread while connections come in: %s', async (size, waits) => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const request = Object.assign(new PassThrough(), { headers: { 'content-length': `${size}` } });
  const body = receive(request, { maxBodySize: size, bodyTimeout: 60_000 });
  request.end(Buffer.alloc(size));
  for (let turn = 0; turn < 20; turn++) {
    noteConnection();
    await nextTurn();
  }
  expect(request.readableDidRead).toBe(!waits);
  expect(await body).toHaveLength(size);
});

test('a body that comes byte by byte is not kept as so many buffers', async () => {
  setFlagsFromString('--expose-gc');
  const request = Object.assign(new PassThrough({ objectMode: true }), { headers: {} });
  const body = receive(request, { maxBodySize: 5000, bodyTimeout: 60_000 });
  const bytes = Array.from({ length: 5000 }, (_, n) => n % 251);
  const pieces = bytes.map((byte) => {
    const piece = Buffer.from([byte]);
    request.write(piece);
    return new WeakRef(piece);
  });
  await nextTurn();
  runInNewContext('gc')();
  expect(pieces.filter((piece) => piece.deref()).length).toBeLessThan(200);
  request.end();
  expect([...(await body)]).toEqual(bytes);
});
