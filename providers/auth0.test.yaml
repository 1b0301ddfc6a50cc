settings:
  AUTH0_CLIENT_ID: id
  AUTH0_CLIENT_SECRET: the-secret
  AUTH0_BASE_URL: https://api.example

tests:
  - name: each account is deleted once, in any letter case and from every page
    call: { flow: auth0/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: /api/v2/users-by-email
          reply: { body: [{ user_id: auth0|1, email: ada@example.com }] }
        - query: { page: "0" }
          reply: { body: "${{ lists.range(100).map(each, {'user_id': each}) }}" }
        - query: { page: "1" }
          reply:
            body:
              - { user_id: auth0|1, email: ada@example.com }
              - { user_id: github|2, email: Ada@Example.com }
        - { method: DELETE, path: /api/v2/users/auth0%7C1, reply: { status: 204 } }
        - { method: DELETE, path: /api/v2/users/github%7C2, reply: { status: 204 } }
      output: [{ payload: { outcome: erased } }]
    trials:
      again:
        - { method: GET, reply: { body: [] } }

  - name: a copy has no tokens
    call: { flow: auth0/access, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: /api/v2/users-by-email
          reply:
            { body: [{ user_id: a, email: ada@example.com, identities: [{ access_token: t }] }] }
        - { path: /api/v2/users, reply: { body: [] } }
      output: [{ payload: { $exactly: [{ user_id: a, email: ada@example.com }] } }]
    trials: {}
