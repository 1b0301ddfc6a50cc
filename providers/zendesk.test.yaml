settings:
  ZENDESK_API_KEY: test-key
  ZENDESK_WEBHOOK_SECRET: hush
  ZENDESK_USER: desk@example.org
  ZENDESK_BASE_URL: https://api.example

tests:
  - name: a signed event is recorded
    webhook: &signed
      provider: zendesk
      body:
        type: "zen:event-type:user.created"
        detail: { id: "7", role: end-user, email: ada@example.com }
      headers:
        x-zendesk-webhook-signature-timestamp: "2026-01-01T00:00:00Z"
        x-zendesk-webhook-signature: ${{ toBase64(fromHex(hmacSha256('2026-01-01T00:00:00Z' + body, 'hush'))) }}
    expect:
      reply: { status: 202 }
      output: [{ payload: { email: ada@example.com, accountId: "7", status: created } }]

  - name: one without its proof is refused
    webhook: { <<: *signed, headers: {} }
    expect: { reply: { status: 401 } }

  - name: agents and tickets are ignored
    call:
      flow: zendesk/webhook
      payload:
        - { type: "zen:event-type:user.created", detail: { role: agent, email: ada@example.com } }
        - { type: "zen:event-type:ticket.created", detail: { id: "1" } }
    expect: { output: [] }

  - name: a user on the second page is deleted, and then deleted for good
    call: { flow: zendesk/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - query: { query: 'email:"ada@example.com"' }
          reply: { body: { users: [], next_page: "https://api.example/users/search?page=2" } }
        - query: { page: "2" }
          reply:
            body: { users: [{ id: 7, role: end-user, email: ada@example.com }], next_page: null }
        - path: /deleted_users
          reply: { body: { deleted_users: [], meta: { has_more: false } } }
        - { method: DELETE, path: /users/7, reply: { body: { user: { active: false } } } }
        - { method: DELETE, path: /deleted_users/7, reply: { body: { deleted_user: { id: 7 } } } }
      output: [{ payload: { outcome: queued } }]
    trials:
      again:
        - { path: /users/search, reply: { body: { users: [], next_page: null } } }

  - name: one who has had only the first deletion gets the second
    call: { flow: zendesk/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: /users/search, reply: { body: { users: [], next_page: null } } }
        - path: /deleted_users
          reply:
            body:
              deleted_users: [{ id: 6, email: null }, { id: 7, email: ada@example.com }]
              meta: { has_more: false }
        - { method: DELETE, path: /deleted_users/7, reply: { body: { deleted_user: { id: 7 } } } }
      output: [{ payload: { outcome: queued } }]
    trials:
      again:
        - path: /deleted_users
          reply: { body: { deleted_users: [], meta: { has_more: false } } }

  - name: an agent is left to the operator
    call: { flow: zendesk/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: /users/search
          reply: { body: { users: [{ id: 7, role: agent, email: ada@example.com }] } }
      output: [{ payload: { outcome: unconfirmed } }]

  - name: someone who is gone is not there
    call: { flow: zendesk/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: /users/search, reply: { body: { users: [], next_page: null } } }
      output: [{ payload: { present: false } }]

  - name: an id gives the address that the person has now
    call: { flow: zendesk/identify, payload: { id: "7", email: old@example.com } }
    expect:
      calls:
        - path: /users/7
          reply: { body: { user: { active: true, role: end-user, email: ada@example.com } } }
      output: [{ payload: { email: ada@example.com } }]
    trials: {}

  - name: or nothing, if they are gone
    call: { flow: zendesk/identify, payload: { id: "7", email: old@example.com } }
    expect:
      calls: [{ reply: { status: 404, body: {} } }]
      output: [{ payload: null }]

  - name: someone whom the search misses is deleted by their id
    call: { flow: zendesk/forget, payload: { email: old@example.com, ids: ["7"] } }
    expect:
      calls:
        - { path: /users/search, reply: { body: { users: [], next_page: null } } }
        - path: /deleted_users
          reply: { body: { deleted_users: [], meta: { has_more: false } } }
        - { method: DELETE, path: /users/7, reply: { body: {} } }
        - { method: DELETE, path: /deleted_users/7, reply: { body: {} } }
      output: [{ payload: { outcome: queued } }]

  - name: the id of someone who has become an agent is not used
    call: { flow: zendesk/identify, payload: { id: "7", email: ada@example.com } }
    expect:
      calls: [{ reply: { body: { user: { active: true, role: agent, email: ada@example.com } } } }]
      output: [{ payload: null }]
