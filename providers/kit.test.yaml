settings:
  KIT_ENABLED: "true"
  KIT_WEBHOOK_SECRET: hush

tests:
  - name: a signed event is recorded
    webhook: &signed
      provider: kit
      body:
        events:
          - id: e1
            type: subscriber.unsubscribed
            data: { subscriber: { email_address: ada@example.com } }
      headers:
        x-kit-signature: t=1767225600,v1=${{ hmacSha256('1767225600.' + body, 'hush') }}
    expect:
      reply: { status: 202 }
      output:
        - payload: { email: ada@example.com, status: unsubscribed }
          headers: { signed: true }

  - name: a signature made with another secret is refused
    webhook:
      <<: *signed
      headers:
        x-kit-signature: t=1767225600,v1=${{ hmacSha256('1767225600.' + body, 'other') }}
    expect:
      reply: { status: 401 }

  - name: an old signature is refused
    clock: 2026-01-01T00:06:00Z
    webhook: *signed
    expect:
      reply: { status: 401 }

  - name: a legacy body names no event
    call:
      flow: kit/webhook
      payload:
        subscriber: { id: 1, email_address: ada@example.com, state: cancelled }
    expect:
      output:
        - payload: { email: ada@example.com, event: null, occurredAt: null, status: unsubscribed }
