extends: forget-me
modules: [./own.mjs]

flows:
  close-account:
    from:
      http: { method: POST, path: /close-account }
    steps:
      - let: {}
      - call:
          flow: open-erasure
          payload: { email: "${{ payload.email }}", origin: accounts, approved: true }
          into: payload.opened
      - respond:
          body:
            id: ${{ payload.opened.id }}
            flat: ${{ headers.flat }}
            letters: ${{ emailSpellings(payload.email) }}

  done-by-robot:
    from:
      http: { method: POST, path: /robot/:id }
    steps:
      - call: { flow: find-erasure, payload: "${{ request.params.id }}" }
      - split: { each: "${{ payload.tasks.filter(task, task.status == 'forget_manual') }}" }
      - call:
          flow: move-task
          payload: { task: "${{ payload }}", change: { status: forgotten, detail: by-hand } }

  show-holdings:
    from:
      http: { method: POST, path: /holdings }
    steps:
      - call: { flow: find-subscriptions, payload: "${{ keyedHash(payload.email) }}" }
      - respond: { body: "${{ payload }}" }

  tell-operator:
    override: true
    steps:
      - log: { message: "Waiting for ${{ payload.tasks[0].provider }}" }
