settings:
  API_TOKEN: the-api-token
  ACCOUNTS_URL: sqlite:accounts.db

x-post: &post { path: /events, headers: { authorization: Bearer the-api-token } }
x-customers: &customers
  accounts/customers:
    - { id: a, url: "https://hooks.example/a", secret: whsec_c2VjcmV0LW9mLWE=, rate: 1 }
    - { id: b, url: "https://hooks.example/b", secret: whsec_c2VjcmV0LW9mLWI=, rate: 600 }
    - { id: c, url: "http://localhost:9090/", secret: whsec_c2VjcmV0LW9mLWM=, rate: 600 }

tests:
  - name: a customer gets no more than their own rate, and another is not held up
    seed: *customers
    standIns: [{ reply: {} }]
    steps:
      - request: { <<: *post, body: { customer: a, event: { type: ordered } } }
        expect:
          calls:
            - url: https://hooks.example/a
              headers: { webhook-signature: { $matches: "^v1," } }
              body: { type: ordered }
      - request: { <<: *post, body: { customer: a, event: { type: paid } } }
        expect: { calls: [] }
      - request: { <<: *post, body: { customer: b, event: { type: ordered } } }
        expect: { calls: [{ path: /b }] }
      - advance: 61s
        expect: { calls: [{ path: /a, body: { type: paid } }] }

  - name: a URL on this machine is not called
    seed: *customers
    request: { <<: *post, body: { customer: c, event: { type: ordered } } }
    expect:
      calls: []
      deadLetters: [{ code: unsafe }]
