# A settled task is reopened, for the operator, by what we learn later.
channels:
  forgetme-check:
    description: Settled tasks that are due for another look. It carries no address.
    type: queue
    sealed: true
    concurrency: 8

flows:
  weigh-evidence:
    description: Decides what a new event means for a person who has asked to be erased.
    params: [person, email, event]
    steps:
      - sql:
          query: |
            select id, unapproved, status, detail, changed_at, echoes_until,
              (select status from subscriptions where person = :person and provider = :provider) as reported,
              (select count(*) from events
                where person = :person and provider = :provider and status = 'created'
                  and occurred_at >= substr(coalesce(changed_at, completed_at), 1, 19)) as sign_ups
            from erasures left join tasks on erasure = id and provider = :provider
            where erasures.person = :person and ended_as is null
            order by open_for is null, completed_at desc limit 1
          params:
            person: ${{ vars.person }}
            provider: ${{ vars.event.provider }}
          one: true
          into: vars.last
      - choose:
          first:
            # The provider has deleted them, or they have signed up anew and are shown so.
            - when: vars.last == null || vars.last.reported == 'deleted' || vars.last.sign_ups > 0
              value: null
            - when: vars.last.status == null
              value: "${{ vars.last.unapproved == null ? 'late-evidence' : 'unapproved-request' }}"
            - when: vars.last.status != 'forgotten' || vars.last.detail == 'returned'
              value: null
            # It happened before the task was settled, so it matters only if nothing was found.
            - when: vars.event.occurredAt < vars.last.changed_at
              value: "${{ vars.last.detail in ['absent', 'nothing-found'] ? 'late-evidence' : null }}"
            # So late an update is shown as a return.
            - when: vars.event.status == 'updated' && vars.event.occurredAt > vars.last.echoes_until
              value: null
            # Before then it is an echo or a return, and only the provider can say which.
            - when: vars.last.detail != 'queued' && offers(providers[?vars.event.provider], 'verify')
              value: verify
            - when: timestamp(vars.event.occurredAt) > addDays(vars.last.changed_at, 1)
              value: activity
          default: null
          into: vars.finding
      - let:
          task:
            erasure: "${{ vars.?last.id }}"
            person: "${{ vars.person }}"
            provider: "${{ vars.event.provider }}"
          address: ${{ seal(normalizeEmail(vars.email)) }}
      - when: vars.finding == 'verify'
        db:
          update: tasks
          values: { look_at: "${{ now() }}", sealed_address: "${{ vars.address }}" }
          where: { erasure: "${{ vars.task.erasure }}", provider: "${{ vars.task.provider }}" }
      - when: vars.finding != null && vars.finding != 'verify'
        call:
          flow: reopen-task
          with:
            task: "${{ vars.task }}"
            because: "${{ vars.finding }}"
            address: "${{ vars.address }}"
      - call: { flow: wipe-account-ids, with: { person: "${{ vars.person }}" } }

  queue-due-checks:
    from:
      schedule: { every: 10s }
    steps:
      - transaction:
          steps:
            # One that is lost on the way comes again tomorrow.
            - sql:
                query: update tasks set look_at = :tomorrow where look_at <= :now returning erasure, provider
                params: { now: "${{ now() }}", tomorrow: "${{ addDays(now(), 1) }}" }
                into: payload
            - split: {}
            - send: { to: forgetme-check }

  check-task:
    description: Sees whether the provider has done what it accepted, or brings retained data up for review.
    from: { channel: forgetme-check }
    steps:
      - sql:
          query: |
            select tasks.*,
              exists (select 1 from holdings where person = tasks.person and provider = tasks.provider
                and erasure is null)
              or exists (select 1 from tasks as newer
                where newer.person = tasks.person and newer.provider = tasks.provider
                  and newer.changed_at > tasks.changed_at and newer.status <> 'forget_cancelled')
              as overtaken
            from tasks where erasure = :erasure and provider = :provider and look_at is not null
          params: { erasure: "${{ payload.erasure }}", provider: "${{ payload.provider }}" }
          one: true
          into: vars.task
      - filter: { when: vars.task != null }
      - if: vars.task.detail == 'running'
        then:
          - call: { flow: poll-jobs, with: { task: "${{ vars.task }}" } }
          - return: {}
      - choose:
          first:
            # The person has come back, or has asked again.
            - { when: "vars.task.overtaken in [true, 1]", value: overtaken }
            - { when: vars.task.status == 'retained', value: review-due }
          default: null
          into: vars.finding
      - when: vars.finding == null
        call: { flow: verify-at-provider, with: { task: "${{ vars.task }}" }, into: vars.finding }
      - transaction:
          lock: ${{ vars.task.person }}
          steps:
            - db:
                update: tasks
                values:
                  look_at: null
                  sealed_address: null
                  verified_at: "${{ vars.finding == 'gone' ? string(now()) : null }}"
                where:
                  erasure: ${{ vars.task.erasure }}
                  provider: ${{ vars.task.provider }}
                  changed_at: ${{ vars.task.changed_at }}
                into: vars.updated
            - when: vars.updated.count == 1 && !(vars.finding in ['gone', 'overtaken'])
              call:
                flow: reopen-task
                with:
                  task: ${{ vars.task }}
                  because: ${{ vars.finding }}
                  address: ${{ vars.task.sealed_address }}

  verify-at-provider:
    description: Returns `gone`, `still-there` or `unverified`.
    params: [task]
    steps:
      - try:
          steps:
            - forEach:
                each: ${{ emailSpellings(unseal(vars.task.sealed_address)) }}
                steps:
                  - transform:
                      payload: { email: "${{ payload }}" }
                      headers: { provider: "${{ vars.task.provider }}" }
                  - route: { by: "${{ headers.provider }}", operation: verify }
                into: vars.answers
          catchWhen: error.final
          catch:
            - log:
                level: warn
                message: "${{ vars.task.provider }} could not be checked: ${{ error.message }}"
            - let: { answers: [] }
      - choose:
          first:
            - when: vars.answers.exists(each, each.?present == true)
              value: still-there
            - when: vars.answers != [] && vars.answers.all(each, each.?present == false)
              value: gone
          default: unverified
          into: payload

  reopen-task:
    description: Gives a task to the operator, in the person's open erasure or else in its own.
    params: [task, because, address]
    steps:
      - sql:
          query: |
            update erasures set open_for = person, identified_at = null, completed_at = null, ended_as = null, ended_at = null
            where id = :erasure and not exists (select 1 from erasures where open_for = :person)
          params: { erasure: "${{ vars.task.erasure }}", person: "${{ vars.task.person }}" }
      - sql:
          query: |
            update erasures set sealed_address = coalesce(:address, sealed_address), addressed_at = :now
            where open_for = :person returning id
          params:
            address: "${{ vars.address }}"
            now: "${{ now() }}"
            person: "${{ vars.task.person }}"
          one: true
          into: vars.open
      - let:
          waiting:
            erasure: ${{ vars.open.id }}
            person: ${{ vars.task.person }}
            provider: ${{ vars.task.provider }}
            status: forget_manual
            detail: ${{ vars.because }}
      - call: { flow: set-task, payload: "${{ vars.waiting }}" }
      - call:
          flow: log-decision
          with:
            erasure: ${{ vars.open.id }}
            entry: { action: "${{ vars.because }}", provider: "${{ vars.task.provider }}" }
      - call:
          flow: tell-operator
          payload: { erasure: "${{ vars.open.id }}", tasks: "${{ [vars.waiting] }}" }
