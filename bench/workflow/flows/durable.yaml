# Three calls in a durable flow.
channels:
  durable: { type: queue, sealed: true }

flows:
  accept-durable:
    from:
      http: { method: POST, path: /durable }
    steps:
      - send: { to: durable }
      - respond: { status: 202 }

  durable:
    from: { channel: durable }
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
      - name: charge
        http:
          connection: service
          method: POST
          url: /charge
          json:
            order: ${{ payload.id }}
            receipt: ${{ vars.reserve.body.receipt }}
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
