# Reserves stock, charges the customer and ships. If a step fails for good, or the order is
# cancelled, the finished steps are undone, newest first.
connections:
  shop: { type: http, baseUrl: "${SHOP_URL}" }
channels:
  orders: { type: queue, sealed: true }

x-guard: &guard { type: bearer, token: "${API_TOKEN}" }
# Each call is safe to repeat, since it names its order.
x-make: &make { connection: shop, method: PUT, json: "${{ payload }}" }
x-drop: &drop { connection: shop, method: DELETE }

flows:
  accept:
    from: { http: { method: POST, path: /orders, auth: *guard } }
    steps: [{ send: { to: orders } }]

  withdraw:
    from: { http: { method: DELETE, path: "/orders/:id", auth: *guard } }
    steps: [{ cancel: { flow: fulfil, key: "${{ request.params.id }}" } }]

  fulfil:
    from: { channel: orders }
    durable: { key: "${{ payload.id }}" }
    steps:
      - name: reserve
        http: { <<: *make, url: "/holds/${{ payload.id }}" }
        undo: [{ name: release, http: { <<: *drop, url: "/holds/${{ payload.id }}" } }]
      - name: charge
        http: { <<: *make, url: "/charges/${{ payload.id }}" }
        undo: [{ name: refund, http: { <<: *drop, url: "/charges/${{ payload.id }}" } }]
      - name: cooling-off
        wait: { for: 30m }
      - name: ship
        http: { <<: *make, url: "/shipments/${{ payload.id }}" }
        # A cancellation can come while this call is under way.
        undo: [{ name: recall, http: { <<: *drop, url: "/shipments/${{ payload.id }}" } }]
