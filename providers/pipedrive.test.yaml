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
