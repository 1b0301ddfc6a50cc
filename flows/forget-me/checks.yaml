# What we learn after a task was settled. If its request has ended, the new work is a follow-up,
# which has its own days and leaves the request as it was.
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
            where erasures.person = :person and ended_as is null and (follows is null or status is not null)
            order by open_for is null, completed_at desc, follows is null limit 1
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
        call:
          flow: apply-change
          with:
            erasure: ${{ vars.task.erasure }}
            change: look-later
            task: ${{ vars.task }}
            values: { look_at: "${{ now() }}", sealed_address: "${{ vars.address }}" }
      - when: vars.finding != null && vars.finding != 'verify'
        call:
          flow: reopen-task
          with:
            task: "${{ vars.task }}"
            because: "${{ vars.finding }}"
            address: "${{ vars.address }}"
      - call: { flow: wipe-account-ids, with: { person: "${{ vars.person }}" } }

  check-settled-task:
    description: Sees whether the provider has done what it accepted, or brings retained data up for review.
    internal: true
    params: [task]
    steps:
      - sql:
          query: |
            select 1 from holdings where person = :person and provider = :provider and erasure is null
            union select 1 from tasks where person = :person and provider = :provider
              and changed_at > :since and status in ('forgotten', 'retained')
          params:
            person: ${{ vars.task.person }}
            provider: ${{ vars.task.provider }}
            since: ${{ vars.task.changed_at }}
          into: vars.newer
      - choose:
          first:
            # The person has come back, or a later request has been carried out there.
            - { when: "vars.newer != []", value: overtaken }
            - { when: vars.task.status == 'retained', value: review-due }
          default: null
          into: vars.finding
      - when: vars.finding == null
        call: { flow: verify-at-provider, with: { task: "${{ vars.task }}" }, into: vars.finding }
      - transaction:
          lock: ${{ vars.task.person }}
          steps:
            - call:
                flow: apply-change
                with:
                  erasure: ${{ vars.task.erasure }}
                  change: looked
                  task: ${{ vars.task }}
                  values:
                    look_at: null
                    verified_at: "${{ vars.finding == 'gone' ? string(now()) : null }}"
            - when: payload && !(vars.finding in ['gone', 'overtaken'])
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
    description: Gives a task to the operator, in its request if that is open, and otherwise in a follow-up.
    params: [task, because, address]
    steps:
      - call: { flow: find-erasure, payload: "${{ vars.task.erasure }}", into: vars.own }
      - let: { first: "${{ coalesce(vars.own.follows, vars.own.id) }}" }
      - storedHash: { of: "${{ ['follow-up', vars.first, vars.task.provider] }}", into: vars.key }
      - call:
          flow: add-request
          payload:
            id: ${{ uuid() }}
            person: ${{ vars.own.person }}
            openFor: ${{ coalesce(vars.own.open_for, vars.key) }}
            address: ${{ vars.address }}
            language: ${{ vars.own.language }}
            origin: follow-up
            follows: ${{ vars.first }}
            finding: ${{ vars.because }}
      - let:
          erasure: ${{ payload.id }}
          waiting:
            erasure: ${{ payload.id }}
            person: ${{ payload.person }}
            provider: ${{ vars.task.provider }}
            status: forget_manual
            detail: ${{ vars.because }}
            by: reopen
      - call: { flow: set-task, payload: "${{ vars.waiting }}" }
      - when: payload == false
        return: {}
      - call:
          flow: log-decision
          with:
            erasure: ${{ vars.erasure }}
            entry:
              action: ${{ vars.because }}
              provider: ${{ vars.task.provider }}
              note: ${{ unsealed(vars.task.?sealed_ground) }}
      - call:
          flow: tell-operator
          payload: { erasure: "${{ vars.erasure }}", tasks: "${{ [vars.waiting] }}" }
      # The person has been told that the work was done, or that we would look.
      - if: "!isOpenCase(vars.own) && vars.because in ['still-there', 'unverified']"
        then:
          - call: { flow: describe-erasure, with: { erasure: "${{ vars.erasure }}" } }
          - render:
              template: pages/mail/finding.txt
              language: ${{ payload.language }}
              into: vars.text
          - call:
              flow: tell-person
              with: { erasure: "${{ payload }}", kind: finding, text: "${{ vars.text }}" }

  end-follow-ups:
    description: Takes a completed request, and ends the person's follow-ups at the providers that it covers.
    internal: true
    steps:
      - sql:
          query: |
            select id from erasure_states join tasks on erasure = id
            where tasks.person = :person and follows is not null and state = 'working'
              and provider in (select provider from tasks where erasure = :request)
          params: { person: "${{ payload.person }}", request: "${{ payload.id }}" }
          into: payload
      - forEach:
          each: ${{ payload }}
          steps:
            - call: { flow: find-erasure, payload: "${{ payload.id }}", into: vars.erasure }
            - call:
                flow: log-decision
                with: { erasure: "${{ payload.id }}", entry: { action: overtaken } }
            - call:
                { flow: end-erasure, with: { erasure: "${{ vars.erasure }}", outcome: cancelled } }
