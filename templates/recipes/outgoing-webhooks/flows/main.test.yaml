settings:
  API_TOKEN: the-api-token
  HOOKS_URL: https://hooks.example
  HOOKS_SECRET: whsec_dGhlLXNpZ25pbmcta2V5

x-post: &post { path: /events, headers: { authorization: Bearer the-api-token } }

tests:
  - name: a customer's next event waits for the retry, and another's does not
    steps:
      - request: { <<: *post, body: { customer: a, type: ordered, data: {} } }
        expect:
          calls:
            - headers: { webhook-signature: { $matches: "^v1," } }
              reply: { status: 503 }
      - request: { <<: *post, body: { customer: a, type: paid, data: {} } }
        expect: { calls: [] }
      - request: { <<: *post, body: { customer: b, type: ordered, data: {} } }
        expect: { calls: [{ path: /customers/b }] }
      - advance: 1s
        standIns: [{ reply: {} }]
        expect:
          that: calls.map(call, call.body.type) == ['ordered', 'paid']
