import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

test.each([
  ['mqtt', 'topic: a'],
  ['nats', 'stream: A'],
])('a broker of type %s that only a source uses is known to be down', async (type, keys) => {
  const rude = createServer((socket) => socket.destroy());
  await once(rude.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void rude.close());
  const { engine } = await start(`
connections:
  bus: { type: ${type}, url: "${type}://127.0.0.1:${rude.address().port}" }
flows:
  read: { from: { ${type}: { connection: bus, ${keys} } }, steps: [] }`);
  const { availability } = engine.services.opened.get('bus');
  await eventually(() => expect(availability.available).toBe(false));
});
