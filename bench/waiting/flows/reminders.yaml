channels:
  invoices: { type: queue, sealed: true }

flows:
  accept:
    from:
      http: { method: POST, path: /invoices }
    steps:
      - send: { to: invoices }
      - respond: { status: 202 }

  remind:
    from: { channel: invoices }
    durable: { key: "${{ payload.id }}" }
    steps:
      - name: payment
        wait: { event: paid, until: "${{ payload.due }}", into: vars.got }
      # The benchmark deploys this flow again, with one more step at its end.
      - name: reminder
        http:
          method: POST
          url: ${SERVICE_URL}
          json: { due: "${{ payload.due }}" }
