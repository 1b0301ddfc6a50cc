settings:
  MAILERLITE_CLASSIC_API_KEY: test-key
  MAILERLITE_CLASSIC_BASE_URL: https://api.example
  MAILERLITE_CLASSIC_WEBHOOK_SECRET: hush

tests:
  - name: a signed event is recorded
    webhook: &signed
      provider: mailerlite-classic
      body:
        { events: [{ type: subscriber.create, data: { subscriber: { email: ada@example.com } } }] }
      headers:
        x-mailerlite-signature: ${{ toBase64(fromHex(hmacSha256(body, 'hush'))) }}
    expect:
      reply: { status: 202 }
      output:
        - payload: { email: ada@example.com, status: created }
          headers: { signed: true }

  - name: a signature made with another secret is refused
    webhook:
      <<: *signed
      headers:
        x-mailerlite-signature: ${{ toBase64(fromHex(hmacSha256(body, 'other'))) }}
    expect:
      reply: { status: 401 }

  - name: the event's type counts, and not the subscriber's
    call:
      flow: mailerlite-classic/webhook
      payload:
        events:
          - type: subscriber.complaint
            timestamp: 1767225600
            data: { subscriber: { email: a@example.com, type: active } }
          - { type: subscriber.add_to_group, data: { subscriber: { email: b@example.com } } }
    expect:
      output:
        - payload:
            event: subscriber.complaint
            status: unsubscribed
            occurredAt: "2026-01-01T00:00:00.000Z"
        - payload: { email: b@example.com, status: updated }

  - name: a subscriber is forgotten by address
    call:
      flow: mailerlite-classic/forget
      payload: { email: ada@example.com }
    expect:
      calls:
        - method: POST
          url: https://api.example/subscribers/ada%40example.com/forget
          headers: { x-mailerlite-apikey: test-key }
          reply: { body: {} }
      output: [{ headers: { httpStatus: 200 } }]

  - name: an unknown endpoint is not an unknown person
    call:
      flow: mailerlite-classic/forget
      payload: { email: ada@example.com }
    expect:
      calls:
        - reply: { status: 404, body: { error: { code: 2, message: Endpoint not found } } }
      failures: [{ message: { $contains: no such endpoint }, transient: false }]

  - name: it erases only the person, and says so only when it has
    call: { flow: mailerlite-classic/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - { method: POST, changes: true, reply: { body: {} } }
      output: [{ payload: { email: ada@example.com } }]
    trials:
      again:
        - { reply: { status: 404, body: { error: { code: 123 } } } }
