// Measures how late timers fire: from the time that an instance waits for until its next call arrives.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { post } from '../load.mjs';
import { percentile, reached, rounded } from '../measure.mjs';
import { orderOf } from '../orders/order.cjs';

const TIMERS = 1000;
/** The timers fall due so many milliseconds apart. */
const SPACING = 10;

export const invoiceOf = (id, due) => JSON.stringify({ ...orderOf(id), due: new Date(due) });

export async function openTimers(stage) {
  let delays = [];
  const server = createServer(async (request, response) => {
    const arrived = Date.now();
    delays.push(arrived - Date.parse((await json(request)).due));
    response.end();
  });
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');
  stage.cleanUp(() => server.close());

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    count: TIMERS,
    /** Begins instances, numbered from `first`, whose timers fall due from the time `from` on. */
    set(url, first, from) {
      delays = [];
      const bodyOf = (id) => invoiceOf(id, from + (id - first) * SPACING);
      return post([url], { first, count: TIMERS, bodyOf });
    },
    /** Waits for those timers, and says how late they were. */
    async lateness() {
      await reached(() => delays.length, TIMERS);
      const sorted = delays.toSorted((a, b) => a - b);
      return [0.5, 0.99, 1].map((share) => rounded(percentile(sorted, share))).join(', ');
    },
  };
}
