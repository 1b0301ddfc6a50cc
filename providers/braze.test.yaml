settings:
  BRAZE_API_KEY: test-key
  BRAZE_BASE_URL: https://api.example

tests:
  - name: a profile is deleted by its id
    call: { flow: braze/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - body: { email_address: ada@example.com }
          reply: { status: 201, body: { users: [{ braze_id: b1, email: ada@example.com }] } }
        - path: /users/delete
          changes: true
          body: { braze_ids: [b1] }
          reply: { status: 201, body: { deleted: 1 } }
      output: [{ payload: { outcome: queued } }]
    trials:
      again:
        - { path: /users/export/ids, reply: { status: 201, body: { users: [] } } }

  - name: someone who is gone is not there
    call: { flow: braze/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: /users/export/ids, reply: { status: 201, body: { users: [] } } }
      output: [{ payload: { present: false } }]
