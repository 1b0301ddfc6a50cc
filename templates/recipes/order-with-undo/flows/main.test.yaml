settings: { API_TOKEN: the-api-token, SHOP_URL: "https://shop.example" }

x-token: &token { authorization: Bearer the-api-token }
x-order: &order { request: { path: /orders, headers: *token, body: { id: 7, total: 30 } } }

x-refund: &refund { method: DELETE, path: /charges/7 }
x-release: &release { method: DELETE, path: /holds/7 }

standIns:
  - { path: /holds/7, reply: { status: 204 } }
  - { path: /charges/7, reply: { status: 204 } }

tests:
  - name: an order is shipped after half an hour
    standIns: [{ path: /shipments/7, reply: { status: 204 } }]
    steps:
      - <<: *order
        expect:
          calls: [{ method: PUT, path: /holds/7 }, { method: PUT, path: /charges/7 }]
          instances: [{ status: waiting, step: cooling-off }]
      - advance: 30m
        expect:
          calls: [{ path: /shipments/7 }]
          instances: [{ status: done }]

  - name: an order that the carrier refuses is refunded and released
    standIns: [{ path: /shipments/7, reply: { status: 422 } }]
    steps:
      - *order
      - advance: 30m
        expect:
          calls: [{ path: /shipments/7 }, *refund, *release]
          instances: [{ status: undone }]

  - name: an order that is cancelled in time is never shipped
    steps:
      - *order
      - request: { method: DELETE, path: /orders/7, headers: *token }
        expect:
          calls: [*refund, *release]
          instances: [{ status: cancelled }]
      - advance: 1h
        expect: { calls: [] }
