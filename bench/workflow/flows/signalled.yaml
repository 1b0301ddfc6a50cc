# Three calls in a durable flow, which waits for a payment after the first.
channels:
  signalled: { type: queue, sealed: true }

flows:
  accept-signalled:
    from:
      http: { method: POST, path: /signalled }
    steps:
      - send: { to: signalled }
      - respond: { status: 202 }

  accept-payment:
    from:
      http: { method: POST, path: /payments }
    steps:
      - signal:
          flow: signalled
          key: ${{ payload.id }}
          event: paid
          value: ${{ payload.payment }}
      - respond: { status: 202 }

  signalled:
    from: { channel: signalled }
    durable: { key: "${{ payload.id }}" }
    steps:
      - name: reserve
        http:
          connection: service
          method: POST
          url: /reserve
          json:
            order: ${{ payload.id }}
          into: vars.reserve
      - name: payment
        wait: { event: paid, timeout: 1h, into: vars.got }
      - name: charge
        http:
          connection: service
          method: POST
          url: /charge
          json:
            order: ${{ payload.id }}
            receipt: ${{ vars.reserve.body.receipt }}
            payment: ${{ vars.got.value }}
          into: vars.charge
      - name: ship
        http:
          connection: service
          method: POST
          url: /ship
          json:
            order: ${{ payload.id }}
            receipt: ${{ vars.charge.body.receipt }}
          into: vars.ship
