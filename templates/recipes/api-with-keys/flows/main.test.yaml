x-acme: &acme { x-api-key: key-of-acme }

setup:
  - seed:
      api_keys:
        - { hash: "${{ sha256('key-of-acme') }}", customer: acme, monthly_calls: 2 }
        - { hash: "${{ sha256('key-of-globex') }}", customer: globex, monthly_calls: 2 }

tests:
  - name: a browser can read that its key is unknown
    request:
      path: /v1/orders/1
      headers: { x-api-key: another-key, origin: "http://localhost:3000" }
    expect:
      reply: { status: 401, headers: { access-control-allow-origin: "http://localhost:3000" } }

  - name: an order that is sent twice is made once, and only its customer can read it
    steps:
      - request: &order
          path: /v1/orders
          headers: { <<: *acme, idempotency-key: first }
          body: { item: lamp }
        save:
          order: ${{ reply.body.id }}
      - request: *order
        expect:
          reply: { status: 201, body: { id: "${{ order }}" } }
          rows:
            orders: [{ customer: acme, item: lamp }]
      - request: { path: "/v1/orders/${{ order }}", headers: *acme }
        expect:
          reply: { body: { item: lamp } }
      - request: { path: "/v1/orders/${{ order }}", headers: { x-api-key: key-of-globex } }
        expect:
          reply: { status: 404 }

  - name: the quota runs out, and comes back with the next month
    steps:
      - request: &another { path: /v1/orders, headers: *acme, body: { item: desk } }
      - request: *another
        expect:
          reply: { status: 201, headers: { ratelimit-remaining: "0" } }
      - request: { path: /v1/orders/1, headers: *acme }
        expect:
          reply: { status: 429 }
      - advance: 31d
      - request: *another
        expect:
          reply: { status: 201, headers: { ratelimit-remaining: "1" } }
