import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { listen } from './listen.ts';

/**
 * An HTTP service on loopback that records its calls. `answer(call, response)` gives
 * `{status, headers, body}`, where a body that is not text or bytes is sent as JSON. `bodies`
 * takes the bytes of each call, and `role` is that of `listen`.
 */
export async function service(answer = () => ({}), { bodies = [], role } = {}) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const chunks = await request.toArray().catch(() => {});
    // A caller that is killed halfway has made no call.
    if (!chunks) return;
    bodies.push(Buffer.concat(chunks));
    const call = { method, url, headers, body: bodies.at(-1).toString() };
    calls.push(call);
    const { status = 200, headers: own, body = '' } = (await answer(call, response)) ?? {};
    if (response.headersSent || response.destroyed) return;
    const raw = typeof body === 'string' || body instanceof Uint8Array;
    response.writeHead(status, { ...(!raw && { 'content-type': 'application/json' }), ...own });
    response.end(raw ? body : JSON.stringify(body));
  });
  const host = `127.0.0.1:${await listen(server, role)}`;
  function close() {
    server.closeAllConnections();
    server.close();
  }
  onTestFinished(close);
  return { url: `http://${host}`, host, calls, paths: () => calls.map(({ url }) => url), close };
}

/** A promise that the test resolves, to hold a call for as long as it likes. */
export function latch() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
