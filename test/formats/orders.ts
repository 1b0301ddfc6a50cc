/**
 * The project of format 4: a durable flow, and an ordinary one with a checkpoint inside a `catch`.
 * Its database was written while `STAGE` was `first`, and while `API` refused every call.
 */
export const orders = `
config:
  stage: { value: "\${STAGE}" }
channels:
  orders: { type: queue }
  refunds: { type: queue, sealed: true }
flows:
  accept:
    from: { http: { method: POST, path: /orders } }
    steps: [{ send: { to: orders } }]
  take-signal:
    from: { http: { method: POST, path: /signals } }
    steps:
      - signal: { flow: fulfil, key: "\${{ payload.order }}", event: "\${{ payload.event }}", value: "\${{ payload.value }}" }
  take-cancellation:
    from: { http: { method: POST, path: /cancellations } }
    steps: [{ cancel: { flow: fulfil, key: "\${{ payload.order }}" } }]
  fulfil:
    from: { channel: orders }
    durable: { key: "\${{ payload.order }}" }
    steps:
      - name: reserve
        print: { text: "reserve \${{ payload.order }}" }
        undo:
          - name: release
            http: { method: POST, url: "\${API}/release/\${{ payload.order }}", headers: { key: "\${{ idempotencyKey }}" } }
      - forEach:
          each: \${{ payload.items }}
          as: vars.item
          steps:
            - name: packing
              wait: { event: "packed-\${{ vars.item }}" }
            - name: label
              print: { text: "label \${{ payload.order }} \${{ vars.item }}" }
      - name: payment
        wait: { event: paid, timeout: 3d, into: vars.got }
      - when: vars.got == null
        fail: { reason: It was not paid. }
      - name: ship
        print: { text: "ship \${{ payload.order }} \${{ vars.got.value }} \${{ size(payload.note) }}" }
  take-refund:
    from: { http: { method: POST, path: /refunds } }
    steps: [{ send: { to: refunds } }]
  refund:
    from: { channel: refunds }
    steps:
      - try:
          steps:
            - when: config.stage == 'first'
              fail: { reason: The carrier refused. }
            - print: { text: shipped }
          catch:
            - checkpoint: {}
            - http: { method: POST, url: "\${API}/refund", headers: { key: "\${{ idempotencyKey }}" } }
`;
