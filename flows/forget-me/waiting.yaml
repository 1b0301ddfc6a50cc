# A pending task is not queued while its detail says what it waits for: `after` for other
# providers, `awaiting-report` for its own provider's word, and `running` for its job.
functions:
  earlierThan(provider): coalesce(provider.?erasure.after, [])
  reportUrl(task): "publicUrl() + '/reports/' + seal({'report': [task.erasure, task.provider]})"
  isWaiting(task): task.?detail in ['after', 'awaiting-report', 'running']

flows:
  release-tasks:
    description: Starts the tasks whose turn has come, and returns them.
    params: [erasure]
    steps:
      - let:
          open: ${{ vars.erasure.tasks.filter(task, isUnfinished(task)) }}
          waiting: ${{ vars.open.filter(task, task.detail == 'after') }}
          due: ${{ vars.waiting.filter(task, !vars.open.exists(other, other.provider in earlierThan(providers[?task.provider]))) }}
          circle: ${{ vars.due == [] && vars.waiting == vars.open }}
      - forEach:
          each: "${{ vars.circle ? vars.waiting : vars.due }}"
          steps:
            - choose:
                first:
                  - when: vars.circle || earlierThan(providers[?payload.provider]).exists(name, !(name in providers))
                    value: bad-order
                  # Starting it would give it a new time, and `ask-provider` would take it for new.
                  - { when: predatesRestore(payload), value: restored }
                default: ${{ obstacleAt(providers[?payload.provider], true) }}
                into: payload.detail
            - enrich:
                payload:
                  { status: "${{ payload.detail == null ? 'forget_pending' : 'forget_manual' }}" }
            - call: { flow: set-task, into: vars.set }
          into: payload

  take-report:
    description: A provider that answered `later` says how its task ended, at the `reportUrl` that it was given.
    from:
      http: { method: POST, path: /reports/:ticket, maxBodySize: "${REPORT_MAX_BODY_SIZE:4MiB}" }
    steps:
      - try:
          steps:
            - let: { ticket: "${{ unseal(request.params.ticket).report }}" }
          catch:
            - fail: { status: 404, reason: There is nothing here. }
      - validate:
          schema:
            type: object
            required: [outcome]
            properties:
              outcome: { enum: [erased, absent, found, failed] }
              records: { type: array }
      - call: { flow: find-erasure, payload: "${{ vars.ticket[0] }}", into: vars.erasure }
      - let:
          task: "${{ vars.erasure == null ? null : taskAt(vars.erasure, vars.ticket[1]) }}"
      - when: vars.task == null || !isUnfinished(vars.task)
        fail: { status: 409, reason: The task is over. }
      - choose:
          first:
            - when: payload.outcome == 'failed'
              value:
                { status: forget_failed, detail: null, error: It reported that it could not do it. }
            - when: "!isAccess(vars.erasure) && payload.outcome != 'found'"
              value: { status: forgotten, detail: "${{ payload.outcome }}" }
          default: null
          into: vars.change
      - when: vars.change == null && (!isAccess(vars.erasure) || payload.outcome == 'erased')
        fail: { status: 400, reason: This outcome is for the other kind of request. }
      - when: vars.change == null
        call:
          flow: weigh-records
          with:
            records: "${{ payload.outcome == 'absent' ? [] : payload.?records }}"
            expected: false
          into: vars.change
      - call:
          flow: decide-task
          with: { task: "${{ vars.task }}", action: reported, change: "${{ vars.change }}" }

  give-up-on-reports:
    description: Gives the operator each task whose report is overdue.
    from:
      schedule: { every: 1h }
    steps:
      - sql:
          query: select * from tasks where status = 'forget_pending' and detail = 'awaiting-report'
          maxResultSize: 2GiB
          into: payload
      - split: { into: vars.task }
      - let:
          days: ${{ int(coalesce(providers[?vars.task.provider].reportsWithinDays, 7)) }}
      - when: addDays(vars.task.changed_at, vars.days) < now()
        call:
          flow: move-task
          payload:
            { task: "${{ vars.task }}", change: { status: forget_manual, detail: no-report } }

  poll-jobs:
    description: Asks a provider how its jobs stand. The task is done only when it says that all are.
    params: [task]
    steps:
      - try:
          steps:
            - forEach:
                each: ${{ unseal(vars.task.sealed_jobs) }}
                steps:
                  - transform:
                      payload: { job: "${{ payload }}" }
                      headers: { provider: "${{ vars.task.provider }}" }
                  - route: { by: "${{ headers.provider }}", operation: poll }
                  - transform: { payload: "${{ payload.?outcome }}" }
                into: vars.outcomes
          # The job runs on whether or not it can be asked about, so it is never started again.
          catch:
            - let: { outcomes: [running], error: "${{ error.message }}" }
      - let:
          days: ${{ int(coalesce(providers[?vars.task.provider].reportsWithinDays, 90)) }}
      - choose:
          first:
            - when: vars.outcomes != [] && vars.outcomes.all(each, each == 'erased')
              value: { status: forgotten, detail: erased }
            - when: "'failed' in vars.outcomes"
              value: { status: forget_failed, error: It says that its job failed. }
            - when: "!('running' in vars.outcomes)"
              value: { status: forget_manual, detail: unconfirmed }
            - when: addDays(vars.task.changed_at, vars.days) < now()
              value: { status: forget_manual, detail: no-report }
          default: null
          into: vars.change
      - if: vars.change == null
        then:
          - db:
              update: tasks
              values:
                { look_at: "${{ now() + duration(config.jobPoll) }}", error: "${{ vars.?error }}" }
              where:
                erasure: "${{ vars.task.erasure }}"
                provider: "${{ vars.task.provider }}"
                detail: running
        else:
          - call:
              flow: move-task
              payload: { task: "${{ vars.task }}", change: "${{ vars.change }}" }
