# An API for customers, each with keys and a monthly quota. `engine openapi` describes it.
x-api: &api
  auth: { type: apiKey, lookup: find-key }
  caller: ${{ request.session.customer }}
  quota: { limit: "${{ request.session.monthly_calls }}", per: month, bucket: api }
  cors: { origins: ["${APP_ORIGIN:http://localhost:3000}"] }

flows:
  create-order:
    from:
      http: { <<: *api, method: POST, path: /v1/orders, idempotency: { header: idempotency-key } }
    steps:
      - validate:
          schema: { type: object, required: [item], properties: { item: { type: string } } }
      - db:
          insert: orders
          values:
            id: ${{ id }}
            customer: ${{ request.session.customer }}
            item: ${{ payload.item }}
      - respond: { status: 201, body: { id: "${{ id }}" } }

  read-order:
    from:
      http: { <<: *api, method: GET, path: /v1/orders/:id }
    steps:
      - db:
          select: orders
          where: { id: "${{ request.params.id }}", customer: "${{ request.session.customer }}" }
          one: true
          into: payload
      - when: payload == null
        fail: { status: 404, reason: You have no order with this id. }
      - respond: { body: { id: "${{ payload.id }}", item: "${{ payload.item }}" } }

  find-key:
    steps:
      - db: { select: api_keys, where: { hash: "${{ payload }}" }, one: true, into: payload }

  add-key:
    from: { command: { arguments: { customer: Who gets the key. } } }
    steps:
      - let: { key: "${{ randomToken() }}" }
      - db:
          insert: api_keys
          values: { hash: "${{ sha256(vars.key) }}", customer: "${{ payload.customer }}" }
      - print: { text: "${{ vars.key }}" }
