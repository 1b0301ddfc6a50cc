channels:
  forgetme-erasure:
    description: One request for each provider. It names the task, and carries no address.
    type: queue
    sealed: true
    retry:
      attempts: ${ERASURE_ATTEMPTS:10}
      delay: ${ERASURE_RETRY_DELAY:1s}
      factor: 3
      maxDelay: 1h

functions:
  predatesRestore(task): >
    hasText(config.backupRestoredAt) && timestamp(task.changed_at) < timestamp(config.backupRestoredAt)

flows:
  ask-provider:
    description: Has a provider forget the person, or give their records, and records what came of it.
    from: { channel: forgetme-erasure }
    steps:
      - sql:
          query: |
            select erasure, provider, tasks.person, status, detail, changed_at, erasures.sealed_address, copy_of,
              sealed_identifiers, identified_at,
              (select count(*) from subscriptions
                where person = tasks.person and provider = tasks.provider) as records
            from tasks join erasures on id = erasure
            where erasure = :erasure and provider = :provider and status = 'forget_pending'
              and grace_until is null and held_at is null
          params:
            erasure: ${{ payload.erasure }}
            provider: ${{ payload.provider }}
          one: true
          into: vars.task
      - filter: { when: vars.task != null && !isWaiting(vars.task) }
      # It may have been done since the backup was taken, and the person may have come back.
      - if: predatesRestore(vars.task) && vars.task.copy_of == null
        then:
          - let: { change: { status: forget_manual, detail: restored } }
        else:
          - try:
              steps:
                # A slow provider fills its own share of the consumer, and no more.
                - throttle:
                    key: ${{ vars.task.provider }}
                    concurrency: 8
                    steps:
                      - call:
                          flow: put-to-provider
                          with: { task: "${{ vars.task }}" }
                          into: vars.change
              # Until then, the channel retries.
              catchWhen: error.final
              catch:
                - let: { change: { status: forget_failed, error: "${{ error.message }}" } }
      - call:
          flow: move-task
          payload:
            task: ${{ without(vars.task, ['sealed_address', 'sealed_identifiers']) }}
            change: ${{ vars.change }}

  put-to-provider:
    description: Returns the change in a task.
    params: [task]
    steps:
      - when: vars.task.sealed_address == null
        fail: { reason: The address has expired. Enter the request again to restore it. }
      - call:
          flow: find-identifiers
          with: { task: "${{ vars.task }}" }
          into: vars.task.identifiers
      - let:
          needs: ${{ coalesce(providers[?vars.task.provider].needs, []) }}
      - when: vars.needs != [] && vars.needs.all(name, coalesce(vars.task.identifiers[?name], []) == [])
        return: { value: { status: forget_manual, detail: no-identifier } }
      - if: vars.task.copy_of == null
        then:
          - call: { flow: forget-at-provider, headers: { task: "${{ vars.task }}" } }
        else:
          - call: { flow: copy-from-provider, with: { task: "${{ vars.task }}" } }

  move-task:
    description: Applies a `change` to a `task`, unless the task has moved on meanwhile.
    steps:
      - transaction:
          lock: ${{ payload.task.person }}
          steps:
            - db:
                select: tasks
                columns: [erasure, provider, person, status, changed_at, echoes_until]
                where:
                  erasure: ${{ payload.task.erasure }}
                  provider: ${{ payload.task.provider }}
                one: true
                into: vars.current
            # What a provider has done is recorded even if the request was refused meanwhile.
            - filter:
                when: >
                  vars.?current.status == payload.task.status || (payload.task.status == 'forget_pending'
                    && vars.?current.status == 'forget_cancelled' && payload.change.status == 'forgotten')
            - let:
                task: ${{ merge(vars.current, payload.change) }}
            - when: has(vars.task.parts)
              call: { flow: store-parts, with: { task: "${{ vars.task }}" }, into: vars.stored }
            - call: { flow: set-task, payload: "${{ vars.task }}" }
            - call:
                flow: attend-to-erasure
                with: { erasure: "${{ vars.task.erasure }}", tasks: "${{ [vars.task] }}" }

  set-task:
    description: Stores a task's status, adds it to the history, and queues the task if it can run.
    steps:
      - let:
          provider: ${{ providers[?payload.provider] }}
      # When it is looked at again, in checks.yaml.
      - choose:
          first:
            - when: payload.status == 'retained'
              value: ${{ payload.reviewAt }}
            - when: payload.?detail == 'running'
              value: ${{ now() + duration(config.jobPoll) }}
            - when: payload.?detail == 'queued' && offers(vars.provider, 'verify')
              value: ${{ addDays(now(), int(coalesce(vars.provider.erasure.verifyAfterDays, 31))) }}
          default: null
          into: vars.lookAt
      - db:
          select: erasures
          where: { id: "${{ payload.erasure }}" }
          one: true
          into: vars.erasure
      - db:
          upsert: tasks
          key: [erasure, provider]
          values:
            erasure: ${{ payload.erasure }}
            provider: ${{ payload.provider }}
            person: ${{ payload.person }}
            status: ${{ payload.status }}
            detail: ${{ payload.?detail }}
            error: ${{ payload.?error }}
            changed_at: ${{ now() }}
            echoes_until: ${{ addDays(now(), int(config.echoDays)) }}
            look_at: ${{ vars.lookAt }}
            verified_at: null
            sealed_address: "${{ vars.lookAt == null ? null : vars.erasure.sealed_address }}"
            sealed_jobs: "${{ has(payload.jobs) ? seal(payload.jobs) : null }}"
            sealed_ground: "${{ hasText(payload.ground) ? seal(payload.ground) : null }}"
      - when: vars.erasure.copy_of == null
        db:
          insert: events
          values:
            person: ${{ payload.person }}
            fingerprint: ${{ uuid() }}
            provider: ${{ payload.provider }}
            status: ${{ payload.status }}
            event: erasure.${{ coalesce(payload.detail, replace(payload.status, 'forget_', '')) }}
            occurred_at: ${{ now() }}
            precedence: "${{ isSettled(payload) || payload.status == 'forget_cancelled' ? 5 : 4 }}"
            received_at: ${{ now() }}
      - when: payload.status == 'forget_pending' && !isWaiting(payload)
        send:
          to: forgetme-erasure
          headers: {}
          payload:
            erasure: ${{ payload.erasure }}
            provider: ${{ payload.provider }}
