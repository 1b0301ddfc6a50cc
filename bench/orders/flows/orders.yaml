connections:
  carrier: { type: http, baseUrl: "${CARRIER_URL}" }

channels:
  orders: { type: queue, sealed: true, concurrency: 200, pack: true }
  orders-in-line:
    { type: queue, sealed: true, concurrency: 200, orderedBy: "${{ payload.customer }}" }

flows:
  accept:
    from:
      http: { method: POST, path: /orders }
    steps:
      - send: { to: orders }
      - respond: { status: 202 }

  accept-in-line:
    from:
      http: { method: POST, path: /orders-in-line }
    steps:
      - send: { to: orders-in-line }
      - respond: { status: 202 }

  take:
    from: { channel: orders }
    steps:
      - call: { flow: dispatch }

  take-in-line:
    from: { channel: orders-in-line }
    steps:
      - call: { flow: dispatch }

  dispatch:
    steps:
      - let:
          total: ${{ sum(payload.lines.map(line, line.cents * line.quantity)) }}
      - choose:
          first:
            - { when: payload.country != 'IE', value: freight }
            - { when: vars.total >= 5000, value: courier }
          default: post
          into: vars.service
      - http:
          connection: carrier
          method: POST
          url: /${{ vars.service }}
          json:
            order: ${{ payload.id }}
            customer: ${{ payload.customer }}
            total: ${{ vars.total }}
          into: vars.quote
      - db:
          upsert: orders
          key: id
          values:
            id: ${{ payload.id }}
            customer: ${{ payload.customer }}
            total: ${{ vars.total }}
            service: ${{ vars.service }}
            fee: ${{ vars.quote.body.fee }}
