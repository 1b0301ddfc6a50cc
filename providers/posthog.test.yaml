settings:
  POSTHOG_API_KEY: test-key
  POSTHOG_BASE_URL: https://api.example

tests:
  - name: a person on the second page is deleted with their events
    call: { flow: posthog/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - query: { email: ada@example.com }
          reply: { body: { results: [], next: "https://api.example/persons/?offset=100" } }
        - query: { offset: "100" }
          reply:
            body: { results: [{ uuid: p1, properties: { email: ada@example.com } }], next: null }
        - method: DELETE
          path: /persons/p1/
          query: { delete_events: "true" }
          reply: { status: 202 }
      output: [{ payload: { outcome: running, job: [p1] } }]
    trials:
      again:
        - { path: /persons/, reply: { body: { results: [], next: null } } }

  - name: a job that is completed counts as erased
    call: { flow: posthog/poll, payload: { job: [p1] } }
    expect:
      calls:
        - path: /persons/deletion_status/
          reply:
            body:
              results:
                - { person_uuid: p0, status: completed }
                - { person_uuid: p1, status: completed }
      output: [{ payload: { outcome: erased } }]
    trials: {}

  - name: a job that is pending counts as running
    call: { flow: posthog/poll, payload: { job: [p1] } }
    expect:
      calls:
        - path: /persons/deletion_status/
          reply:
            body:
              results:
                - { person_uuid: p0, status: completed }
                - { person_uuid: p1, status: pending }
      output: [{ payload: { outcome: running } }]

  - name: a job that is lost counts as unconfirmed
    call: { flow: posthog/poll, payload: { job: [p1] } }
    expect:
      calls:
        - path: /persons/deletion_status/
          reply:
            body:
              results: [{ person_uuid: p0, status: completed }, { person_uuid: p1, status: lost }]
      output: [{ payload: { outcome: unconfirmed } }]

  - name: someone who is gone is not there
    call: { flow: posthog/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: /persons/, reply: { body: { results: [], next: null } } }
      output: [{ payload: { present: false } }]
