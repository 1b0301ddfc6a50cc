// Asks for a URL again and again, each time on a new connection as an orchestrator does, and gives
// the longest wait. It has a thread of its own, so that a busy load generator adds nothing to that.
import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { parentPort, workerData as url } from 'node:worker_threads';

async function ask() {
  const asked = performance.now();
  const [reply] = await once(get(url, { agent: false }), 'response');
  await once(reply.resume(), 'end');
  return performance.now() - asked;
}

let stopped = false;
parentPort.once('message', () => {
  stopped = true;
});
await ask();
parentPort.postMessage('ready');
let slowest = 0;
while (!stopped) {
  slowest = Math.max(slowest, await ask());
  await delay(50);
}
parentPort.postMessage(slowest);
