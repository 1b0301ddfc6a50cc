settings:
  PIPEDRIVE_API_KEY: test-key
  PIPEDRIVE_WEBHOOK_SECRET: user:hush
  PIPEDRIVE_BASE_URL: https://api.example

tests:
  - name: each address of a person is recorded
    webhook: &signed
      provider: pipedrive
      body:
        meta: { entity: person, action: create }
        data: { emails: [{ value: ada@example.com }, { value: work@example.com }] }
      headers:
        authorization: Basic ${{ toBase64('user:hush') }}
    expect:
      reply: { status: 202 }
      output:
        - { payload: { email: ada@example.com, status: created } }
        - { payload: { email: work@example.com, status: created } }

  - name: one without its proof is refused
    webhook: { <<: *signed, headers: {} }
    expect: { reply: { status: 401 } }

  - name: staff and deals are ignored
    call:
      flow: pipedrive/webhook
      payload:
        - { meta: { entity: user }, data: { emails: [{ value: ada@example.com }] } }
        - { meta: { entity: deal }, data: {} }
    expect: { output: [] }

  - name: a person on the second page is deleted by their id
    call: { flow: pipedrive/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - query: { cursor: c2 }
          reply:
            body:
              data: { items: [{ item: { id: 7, emails: [ada@example.com] } }] }
              additional_data: { next_cursor: null }
        - query: { term: ada@example.com }
          reply: { body: { data: { items: [] }, additional_data: { next_cursor: c2 } } }
        - { method: GET, path: /persons/7, reply: { body: { data: { id: 7 } } } }
        - { method: DELETE, path: /persons/7, reply: { body: { success: true } } }
      output: [{ payload: { outcome: queued } }]
    trials:
      again:
        - { path: /persons/search, reply: { body: { data: { items: [] } } } }

  - name: someone who is gone is not there
    call: { flow: pipedrive/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: /persons/search, reply: { body: { data: { items: [] } } } }
      output: [{ payload: { present: false } }]

  - name: an id gives the address that the person has now
    call: { flow: pipedrive/identify, payload: { id: "7", email: old@example.com } }
    expect:
      calls:
        - path: /persons/7
          reply: { body: { data: { emails: [{ value: ada@example.com }] } } }
      output: [{ payload: { email: ada@example.com } }]
    trials: {}

  - name: or nothing, if they are gone
    call: { flow: pipedrive/identify, payload: { id: "7", email: old@example.com } }
    expect:
      calls: [{ reply: { status: 404, body: {} } }]
      output: [{ payload: null }]

  - name: someone whom the search misses is deleted by their id
    call: { flow: pipedrive/forget, payload: { email: old@example.com, ids: ["7"] } }
    expect:
      calls:
        - { path: /persons/search, reply: { body: { data: { items: [] } } } }
        - { method: DELETE, path: /persons/7, reply: { body: { success: true } } }
      output: [{ payload: { outcome: queued } }]

  - name: a person's second address is still theirs
    call: { flow: pipedrive/identify, payload: { id: "7", email: ada@example.com } }
    expect:
      calls:
        - reply:
            body: { data: { emails: [{ value: work@example.com }, { value: ada@example.com }] } }
      output: [{ payload: { email: ada@example.com } }]

  - name: an address that was taken away is recorded as replaced
    call:
      flow: pipedrive/webhook
      payload:
        - meta: { entity: person, action: change }
          data: { id: 7, emails: [{ value: new@example.com }, { value: work@example.com }] }
          previous: { emails: [{ value: old@example.com }, { value: work@example.com }] }
        - meta: { entity: person, action: change }
          data: { id: 8, emails: [{ value: kept@example.com }, { value: more@example.com }] }
          previous: { emails: [{ value: kept@example.com }] }
        - meta: { entity: person, action: delete, entity_id: "9" }
          data: null
          previous: { emails: [{ value: gone@example.com }] }
    expect:
      output:
        - payload: { email: new@example.com, accountId: 7, replaced: false }
        - payload: { email: work@example.com, accountId: 7, replaced: false }
        - payload: { email: old@example.com, accountId: 7, replaced: true }
        - payload: { email: kept@example.com, replaced: false }
        - payload: { email: more@example.com, replaced: false }
        - payload: { email: gone@example.com, accountId: "9", status: deleted }
