settings:
  POSTMARK_API_KEY: test-key
  POSTMARK_WEBHOOK_SECRET: user:hush
  POSTMARK_REQUESTED_BY: privacy@example.org
  POSTMARK_BASE_URL: https://api.example

tests:
  - name: a bounce names its recipient, and not its sender
    webhook: &signed
      provider: postmark
      body: { RecordType: Bounce, Email: ada@example.com, From: shop@example.org }
      headers:
        authorization: Basic ${{ toBase64('user:hush') }}
    expect:
      reply: { status: 202 }
      output: [{ payload: { email: ada@example.com, status: updated } }]

  - name: one without its proof is refused
    webhook: { <<: *signed, headers: {} }
    expect: { reply: { status: 401 } }

  - name: incoming mail names its sender
    call:
      flow: postmark/webhook
      payload: { FromFull: { Email: ada@example.com }, To: shop@example.org }
    expect: { output: [{ payload: { email: ada@example.com, status: updated } }] }

  - name: a job is started for the address
    call: { flow: postmark/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: /data-removals
          changes: true
          body: { RequestedFor: ada@example.com }
          reply: { body: { ID: 42, Status: Pending } }
      output: [{ payload: { outcome: running, job: 42 } }]
    trials:
      again:
        - { reply: { body: { ID: 42, Status: Pending } } }

  - name: a job that is Done counts as erased
    call: { flow: postmark/poll, payload: { job: 42 } }
    expect:
      calls:
        - { path: /data-removals/42, reply: { body: { ID: 42, Status: Done } } }
      output: [{ payload: { outcome: erased } }]
    trials: {}

  - name: a job that is Pending counts as running
    call: { flow: postmark/poll, payload: { job: 42 } }
    expect:
      calls:
        - { path: /data-removals/42, reply: { body: { ID: 42, Status: Pending } } }
      output: [{ payload: { outcome: running } }]

  - name: a job that is Lost counts as unconfirmed
    call: { flow: postmark/poll, payload: { job: 42 } }
    expect:
      calls:
        - { path: /data-removals/42, reply: { body: { ID: 42, Status: Lost } } }
      output: [{ payload: { outcome: unconfirmed } }]
