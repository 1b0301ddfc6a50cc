# Three calls in an ordinary flow, which records each answer with a checkpoint.
channels:
  checkpoints: { type: queue, sealed: true }

flows:
  accept-checkpoints:
    from:
      http: { method: POST, path: /checkpoints }
    steps:
      - send: { to: checkpoints }
      - respond: { status: 202 }

  checkpoints:
    from: { channel: checkpoints }
    steps:
      - name: reserve
        http:
          connection: service
          method: POST
          url: /reserve
          json:
            order: ${{ payload.id }}
          into: vars.reserve
      - checkpoint: {}
      - name: charge
        http:
          connection: service
          method: POST
          url: /charge
          json:
            order: ${{ payload.id }}
            receipt: ${{ vars.reserve.body.receipt }}
          into: vars.charge
      - checkpoint: {}
      - name: ship
        http:
          connection: service
          method: POST
          url: /ship
          json:
            order: ${{ payload.id }}
            receipt: ${{ vars.charge.body.receipt }}
          into: vars.ship
      - checkpoint: {}
