import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { listen } from '../../support/listen.ts';
import { eventually } from '../../support/services.ts';

test.each([
  ['mqtt', 'topic: a'],
  ['nats', 'stream: A'],
])('a broker of type %s that only a source uses is known to be down', async (type, keys) => {
  const rude = createServer((socket) => socket.destroy());
  const port = await listen(rude);
  onTestFinished(() => void rude.close());
  const { engine } = await start(`
connections:
  bus: { type: ${type}, url: "${type}://127.0.0.1:${port}" }
flows:
  read: { from: { ${type}: { connection: bus, ${keys} } }, steps: [] }`);
  const { availability } = engine.services.opened.get('bus');
  await eventually(() => expect(availability.available).toBe(false));
});
