settings:
  MIXPANEL_API_KEY: test-key
  MIXPANEL_PROJECT_TOKEN: project-token
  MIXPANEL_BASE_URL: https://api.example

tests:
  - name: a job is started for the user id
    call:
      flow: mixpanel/forget
      payload: { email: ada@example.com }
      headers: { identifiers: { userId: [u7] } }
    expect:
      calls:
        - path: /data-deletions/v3.0/
          query: { token: project-token }
          changes: true
          body: { distinct_ids: [u7] }
          reply: { status: 201, body: { status: ok, results: { task_id: t1 } } }
      output: [{ payload: { outcome: running, job: t1 } }]
    trials:
      again:
        - { reply: { body: { results: [{ tracking_id: t2 }] } } }

  - name: a job that is SUCCESS counts as erased
    call: { flow: mixpanel/poll, payload: { job: t1 } }
    expect:
      calls:
        - { path: /data-deletions/v3.0/t1, reply: { body: { results: { status: SUCCESS } } } }
      output: [{ payload: { outcome: erased } }]
    trials: {}

  - name: a job that is STAGING counts as running
    call: { flow: mixpanel/poll, payload: { job: t1 } }
    expect:
      calls:
        - { path: /data-deletions/v3.0/t1, reply: { body: { results: { status: STAGING } } } }
      output: [{ payload: { outcome: running } }]

  - name: a job that is NOT_FOUND counts as unconfirmed
    call: { flow: mixpanel/poll, payload: { job: t1 } }
    expect:
      calls:
        - { path: /data-deletions/v3.0/t1, reply: { body: { results: { status: NOT_FOUND } } } }
      output: [{ payload: { outcome: unconfirmed } }]

  - name: a job that is FAILURE counts as failed
    call: { flow: mixpanel/poll, payload: { job: t1 } }
    expect:
      calls:
        - { path: /data-deletions/v3.0/t1, reply: { body: { results: { status: FAILURE } } } }
      output: [{ payload: { outcome: failed } }]
