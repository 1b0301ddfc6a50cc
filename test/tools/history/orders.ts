import { gzipSync } from 'node:zlib';
import { service } from '../../support/service.ts';

/** A carrier that is busy once for `late`, and refuses `bad` in compressed words. */
export async function startCarrier() {
  let busy = true;
  return service(({ body }) => {
    const { sku } = JSON.parse(body);
    if (sku === 'bad')
      return {
        status: 422,
        headers: { 'content-encoding': 'gzip' },
        body: gzipSync(`No such article. ${'x'.repeat(9000)}`),
      };
    if (sku === 'late' && busy) {
      busy = false;
      return { status: 503 };
    }
    return { body: { label: `L-${sku}` } };
  });
}

export const orders = `connections:
  carrier: { type: http, baseUrl: "\${CARRIER_URL}" }
channels:
  lines: { type: queue, retry: { delay: 20ms } }
  review: { type: queue, external: true }
flows:
  accept-order:
    from: { http: { method: POST, path: /orders } }
    findBy: { order: "\${{ payload.order }}" }
    steps:
      - if: payload.total > 1000
        then:
          - send: { to: review }
        else:
          - enrich: { payload: { tier: standard } }
      - respond: { status: 202 }
      - split: { each: "\${{ payload.lines }}" }
      - filter: { when: payload.sku != 'gift' }
      - send: { to: lines }
  ship-line:
    from: { channel: lines }
    steps:
      - call: { flow: weigh, into: vars.grams }
      - name: ship
        http: { connection: carrier, url: /ship, json: "\${{ payload }}", into: vars.answer }
      - { when: vars.grams > 5000, log: { message: Heavy } }
  weigh:
    steps:
      - return: { value: 250 }
`;

export const order = (number, ...skus) => ({
  order: number,
  total: 20,
  note: 'private ${note}',
  lines: skus.map((sku) => ({ sku })),
});
