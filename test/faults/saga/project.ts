// The project that the saga runs, before and after its deploy.

/** Each call names its order, and `proof` is something that the instance must have remembered. */
const call = (name, proof = 'null') => `{
          method: POST, url: "\${SERVICES}/${name}", timeout: 10m, into: vars.${name},
          headers: { idempotency-key: "\${{ idempotencyKey }}" },
          json: { order: "\${{ payload.order }}", proof: "\${{ ${proof} }}" } }`;

const entry = (text) =>
  `{ insert: ledger, values: { n: "\${{ payload.order }}", entry: ${text} } }`;

const ADDRESS = 'flow: fulfil, key: "${{ payload.order }}"';

/** The deploy adds `screen` behind the instances that wait, and `pack` ahead of them. */
export function sagaFlows({ deployed }) {
  const added = (name) => (deployed ? `- { name: ${name}, http: ${call(name)} }` : '');
  return `
channels:
  orders: { type: queue, retry: { attempts: 4, delay: 50ms, factor: 2 } }
flows:
  accept-order:
    from: { http: { method: POST, path: /orders } }
    steps:
      - send: { to: orders }
      - respond: { status: 202 }
  accept-payment:
    from: { http: { method: POST, path: /payments } }
    steps:
      - signal: { ${ADDRESS}, event: "\${{ payload.event }}", value: "\${{ payload.id }}" }
      - respond: { status: 202 }
  accept-cancellation:
    from: { http: { method: POST, path: /cancellations } }
    steps:
      - cancel: { ${ADDRESS} }
      - respond: { status: 202 }
  fulfil:
    from: { channel: orders }
    durable: { key: "\${{ payload.order }}" }
    steps:
      ${added('screen')}
      - name: reserve
        http: ${call('reserve')}
        undo: [{ name: release, http: ${call('release', 'vars.reserve.body.id')} }]
      - name: book
        db: ${entry('booked')}
        undo: [{ name: void, db: ${entry('voided')} }]
      - name: payment
        wait: { event: [paid, declined], timeout: "\${{ payload.timeout }}", into: vars.got }
      - name: unpaid
        when: vars.?got.event != 'paid'
        fail: { reason: It was not paid. }
      - name: charge
        http: ${call('charge', 'vars.got.value')}
        undo: [{ name: refund, http: ${call('refund', 'vars.charge.body.id')} }]
      ${added('pack')}
      - name: ship
        http: ${call('ship', 'vars.charge.body.id')}
        undo: [{ name: recall, http: ${call('recall', 'vars.ship.body.id')} }]
`;
}

export const sagaProject = {
  'flows/main.yaml': sagaFlows({ deployed: false }),
  // The table has no key, so that a write which is made twice shows.
  'flows/migrations/1.sql': 'create table ledger (n integer, entry text)',
};
