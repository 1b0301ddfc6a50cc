settings:
  SEGMENT_API_KEY: test-key
  SEGMENT_WEBHOOK_SECRET: hush
  SEGMENT_BASE_URL: https://api.example

tests:
  - name: a signed call is recorded
    webhook: &signed
      provider: segment
      body: '{"type":"identify","traits":{"email":"ada@example.com"}}'
      headers:
        content-type: application/json
        x-signature: 616f313aa1726d857e5978882daf7c4bcb0fe7a4
    expect:
      reply: { status: 202 }
      output: [{ payload: { email: ada@example.com, status: updated } }]

  - name: one without its proof is refused
    webhook: { <<: *signed, headers: { content-type: application/json } }
    expect: { reply: { status: 401 } }

  - name: groups and anonymous calls are ignored
    call:
      flow: segment/webhook
      payload: [{ type: group, traits: { email: office@example.com } }, { type: page }]
    expect: { output: [] }

  - name: a job is started for the user id
    call:
      flow: segment/forget
      payload: { email: ada@example.com }
      headers: { identifiers: { userId: [u7] } }
    expect:
      calls:
        - path: /regulations
          changes: true
          body: { subjectIds: [u7] }
          reply: { body: { data: { regulateId: r1 } } }
      output: [{ payload: { outcome: running, job: r1 } }]
    trials:
      again:
        - { reply: { body: { data: { regulateId: r1 } } } }

  - name: a job that is FINISHED counts as erased
    call: { flow: segment/poll, payload: { job: r1 } }
    expect:
      calls:
        - path: /regulations/r1
          reply: { body: { data: { regulation: { overallStatus: FINISHED } } } }
      output: [{ payload: { outcome: erased } }]
    trials: {}

  - name: a job that is RUNNING counts as running
    call: { flow: segment/poll, payload: { job: r1 } }
    expect:
      calls:
        - path: /regulations/r1
          reply: { body: { data: { regulation: { overallStatus: RUNNING } } } }
      output: [{ payload: { outcome: running } }]

  - name: a job that is PARTIAL_SUCCESS counts as unconfirmed
    call: { flow: segment/poll, payload: { job: r1 } }
    expect:
      calls:
        - path: /regulations/r1
          reply: { body: { data: { regulation: { overallStatus: PARTIAL_SUCCESS } } } }
      output: [{ payload: { outcome: unconfirmed } }]

  - name: a job that is FAILED counts as failed
    call: { flow: segment/poll, payload: { job: r1 } }
    expect:
      calls:
        - path: /regulations/r1
          reply: { body: { data: { regulation: { overallStatus: FAILED } } } }
      output: [{ payload: { outcome: failed } }]
