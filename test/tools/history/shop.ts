import { expect } from 'vitest';
import { startWithAdmin } from '../../support/admin.ts';
import { command } from '../../support/command.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const shop = (shipping) => `connections:
  carrier: { type: http, baseUrl: "\${CARRIER_URL}" }
channels:
  lines: { type: queue, retry: { attempts: 2, delay: 10ms } }
  slow: { type: queue, retry: { delay: 1h } }
flows:
  accept-order:
    from: { http: { method: POST, path: /orders } }
    findBy: { order: "\${{ payload.order }}" }
    steps:
      - split: { each: "\${{ payload.lines }}" }
      - { when: payload.sku != 'gift', send: { to: lines } }
  ship-line:
    from: { channel: lines }
    ${shipping}
    steps:
      - { name: ship, http: { connection: carrier, url: /ship, json: "\${{ payload }}" } }
  quote:
    from: { http: { method: POST, path: /quotes } }
    steps:
      - split: { each: "\${{ payload.lines }}" }
      - call: { flow: ask }
  ask:
    steps:
      - let: { tried: true }
      - { name: price, http: { connection: carrier, url: /price, json: "\${{ payload }}" } }
      - let: { priced: true }
  roll-back:
    from: { http: { method: POST, path: /roll-back } }
    steps:
      - transaction: { steps: [send: { to: lines }, fail: { reason: No stock. }] }
  postpone:
    from: { http: { method: POST, path: /postpone } }
    steps: [send: { to: lines, delay: 1h }]
  twice:
    from: { http: { method: POST, path: /twice } }
    steps:
      - send: { to: lines, payload: { sku: bad } }
      - send: { to: lines, payload: { sku: good }, delay: 100ms }
  hand-over:
    from: { http: { method: POST, path: /slow } }
    steps: [send: { to: slow }]
  ship-slowly:
    from: { channel: slow }
    steps: [call: { flow: ask }]
`;

/** A shop whose carrier refuses the article `bad` until it is mended, and is down for `down`. */
export async function openShop(history, { shipping = '', top = '', ...options } = {}) {
  const carrier = { isMended: false };
  const { url } = await service(({ body }) => {
    const { sku } = JSON.parse(body);
    if (sku === 'down') return { status: 503, body: 'Back at <b>noon</b>.' };
    return sku === 'bad' && !carrier.isMended ? { status: 422, body: 'No such article.' } : {};
  });
  const environment = { ENGINE_HISTORY: history, CARRIER_URL: url };
  const app = await startWithAdmin(top + shop(shipping), { ...options, environment });
  const cli = (...args) => command(args, { cwd: app.folder, environment: app.environment });
  const place = async (path, body) => (await app.post(path, body)).headers['x-message-id'];
  return {
    ...app,
    carrier,
    cli,
    place,
    order: (order, skus, path = '/orders') =>
      place(path, { order, lines: skus.map((sku) => ({ sku })) }),
    page: async (path) => (await app.admin.get(path, app.bearer)).text,
    reveal: async (id) =>
      (
        await fetch(`${app.adminUrl}/message`, {
          method: 'POST',
          headers: app.bearer,
          body: new URLSearchParams({ id }),
        })
      ).text(),
    /** Waits until so many runs have been written in all. */
    recorded: (count) =>
      eventually(() =>
        expect(app.engine.services.meters.counters.get('history_runs{}').value).toBe(count),
      ),
  };
}

/** What a reader sees of some HTML. */
export const textOf = (html) =>
  html
    .replace(/<[^>]+>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, ' ');

/** Gives the status of each node in a page's picture, by its name. */
export function pictureOf(html) {
  const nodes = [...html.matchAll(/<g class="node .*?<\/g>/gs)].map(([node]) =>
    [...node.matchAll(/<text[^>]*>(.*?)<\/text>/gs)].map(([, text]) => text),
  );
  return Object.fromEntries(nodes.map((texts) => [texts[0], texts.at(-1)]));
}
