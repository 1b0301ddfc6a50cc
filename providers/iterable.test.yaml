settings:
  ITERABLE_API_KEY: test-key
  ITERABLE_WEBHOOK_SECRET: hush
  ITERABLE_BASE_URL: https://api.example

tests:
  - name: an event with the token is recorded
    webhook: &signed
      provider: iterable
      body:
        email: ada@example.com
        eventName: emailUnSubscribe
        dataFields: { createdAt: "2025-12-31 23:59:47 +00:00" }
      headers:
        authorization: Bearer hush
    expect:
      reply: { status: 202 }
      output: [{ payload: { email: ada@example.com, status: unsubscribed } }]

  - name: one without its proof is refused
    webhook: { <<: *signed, headers: {} }
    expect: { reply: { status: 401 } }

  - name: a made-up address is ignored
    call:
      flow: iterable/webhook
      payload: { email: u7@placeholder.email, eventName: pushSend }
    expect: { output: [] }

  - name: a person who is there is forgotten
    call: { flow: iterable/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: /users/ada%40example.com
          headers: { api-key: test-key }
          reply: { body: { user: { email: ada@example.com } } }
        - path: /users/forget
          changes: true
          body: { email: ada@example.com }
          reply: { body: { code: Success } }
      output: [{ payload: { outcome: queued } }]
    trials:
      again:
        - { method: GET, reply: { body: {} } }

  - name: someone who is gone is not there
    call: { flow: iterable/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { method: GET, reply: { body: {} } }
      output: [{ payload: { present: false } }]
