settings:
  SENDGRID_API_KEY: test-key
  SENDGRID_BASE_URL: https://api.example
  SENDGRID_WEBHOOK_SECRET: MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAE32O481Lqof3TDizsKszB7gHgO9F/ZVp/v5RHqrtgcCr9PmcqChr4V9s9fS072kbr4hXBGzDls4x/U85j2QcHcw==

tests:
  - name: a signed event is recorded
    webhook: &signed
      provider: sendgrid
      body: '[{"email":"ada@example.com","event":"spamreport","timestamp":1767225600}]'
      headers:
        x-twilio-email-event-webhook-timestamp: "1767225600"
        x-twilio-email-event-webhook-signature: MEYCIQDkIK1J8TmvRYr1nQz7Scn01Z/Avf1J8k297tw9EyUc1wIhAIlcPl8sCoseVmV3o1x7HKPRyRtPj835VL9Yml1WPdKt
    expect:
      reply: { status: 202 }
      output:
        - payload:
            { email: ada@example.com, status: unsubscribed, occurredAt: "2026-01-01T00:00:00.000Z" }
          headers: { signed: true }

  - name: an altered body is refused
    webhook:
      <<: *signed
      body: '[{"email":"bob@example.com","event":"spamreport","timestamp":1767225600}]'
    expect:
      reply: { status: 401 }

  - name: a bounce's type is not its event
    call:
      flow: sendgrid/webhook
      payload:
        - { event: bounce, type: blocked, email: ada@example.com }
    expect:
      output:
        - payload: { event: bounce, status: updated }

  - name: the contact is deleted, and the mail data erased
    call:
      flow: sendgrid/forget
      payload: { email: ada@example.com }
    expect:
      calls:
        - path: /v3/marketing/contacts/search/emails
          body: { emails: [ada@example.com] }
          reply: { body: { result: { ada@example.com: { contact: { id: c1 } } } } }
        - method: DELETE
          path: /v3/marketing/contacts
          query: { ids: c1 }
          reply: { status: 202 }
        - path: /v3/recipients/erasejob
          body: { email_addresses: [ada@example.com] }
          reply: { status: 202 }
      output: [{ payload: { outcome: queued } }]

  - name: an account without the erasure API is left to the operator
    call:
      flow: sendgrid/forget
      payload: { email: ada@example.com }
    expect:
      calls:
        - { path: /v3/marketing/contacts/search/emails, reply: { status: 404 } }
        - { path: /v3/recipients/erasejob, reply: { status: 403 } }
      output: [{ payload: { outcome: unconfirmed } }]

  - name: without access to contacts, the mail data is still erased
    call:
      flow: sendgrid/forget
      payload: { email: ada@example.com }
    expect:
      calls:
        - { path: /v3/marketing/contacts/search/emails, reply: { status: 403 } }
        - { path: /v3/recipients/erasejob, reply: { status: 202 } }
      output: [{ payload: { outcome: unconfirmed } }]

  - name: it erases only the person, and says so only when it has
    call: { flow: sendgrid/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: /v3/marketing/contacts/search/emails
          reply:
            body: { result: { ada@example.com: { contact: { id: c, email: ada@example.com } } } }
        - { method: DELETE, reply: { status: 202, body: { job_id: j } } }
        # This one is by address, so no search result can lead it astray.
        - path: /v3/recipients/erasejob
          changes: false
          reply: { status: 202, body: { job_id: k } }
      output: [{ payload: { outcome: queued } }]
    trials:
      unsure: { outcome: unconfirmed }
      again:
        - { path: /v3/marketing/contacts/search/emails, reply: { status: 404, body: {} } }
