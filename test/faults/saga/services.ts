import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { listen } from '../../support/listen.ts';
import { latch } from '../../support/service.ts';
import { kindOf } from './orders.ts';

/** Stands in for the stock, the bank and the carrier, and records the calls of each order. */
export async function startServices(cancel, cleanUp) {
  const calls = new Map();
  let holding;
  let silent = true;

  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => {});
    // A caller that is killed halfway has made no call.
    if (!body) return;
    const { order, proof } = body;
    const name = request.url.slice(1);
    const earlier = calls.get(order) ?? [];
    calls.set(order, [...earlier, { name, proof, key: request.headers['idempotency-key'] }]);

    if (holding) {
      holding.count++;
      await holding.opened;
    }
    const kind = kindOf(order);
    if (kind.cancelsDuring === name) await cancel(order);
    const trouble = kind.trouble?.[name];
    if (trouble === 'silent' && silent) return void response.destroy();
    if (trouble === 'refuses') response.statusCode = 422;
    if (trouble === 'busy' && !earlier.some((call) => call.name === name)) {
      response.statusCode = 503;
    }
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ id: `${name}-${order}` }));
  });
  const url = `http://127.0.0.1:${await listen(server)}`;
  cleanUp(() => {
    server.closeAllConnections();
    server.close();
  });

  return {
    url,
    calls,
    /** Keeps the answers back until `release`, so that a fault finds calls under way. */
    hold() {
      const held = { ...latch(), count: 0 };
      holding = held;
      function release() {
        holding = undefined;
        held.open();
      }
      return { count: () => held.count, release };
    },
    /** From now on, the services that were silent give their answers. */
    mend() {
      silent = false;
    },
  };
}
