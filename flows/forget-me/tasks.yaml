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

flows:
  ask-provider:
    description: Runs a provider's `forget` operation, and records what came of it.
    from: { channel: forgetme-erasure }
    steps:
      - sql:
          query: |
            select erasure, provider, tasks.person, status, sealed_address,
              (select count(*) from subscriptions
                where person = tasks.person and provider = tasks.provider) as records
            from tasks join erasures on id = erasure
            where erasure = :erasure and provider = :provider and status = 'forget_pending'
          params:
            erasure: ${{ payload.erasure }}
            provider: ${{ payload.provider }}
          one: true
          into: vars.task
      - filter: { when: vars.task != null }
      - try:
          steps:
            # A slow provider fills its own share of the consumer, and no more.
            - throttle:
                key: ${{ vars.task.provider }}
                concurrency: 8
                steps:
                  - call:
                      flow: forget-at-provider
                      headers:
                        task: ${{ vars.task }}
                      into: vars.change
          # Until then, the channel retries.
          catchWhen: error.final
          catch:
            - let:
                change:
                  status: forget_failed
                  error: ${{ error.message }}
      - call:
          flow: move-task
          payload:
            task: ${{ without(vars.task, ['sealed_address']) }}
            change: ${{ vars.change }}

  forget-at-provider:
    description: Takes the task as `headers.task`, and returns its new status and detail.
    steps:
      - when: headers.task.sealed_address == null
        fail: { reason: The address has expired. Ask for the erasure again to restore it. }
      - transform:
          payload:
            email: ${{ unseal(headers.task.sealed_address) }}
          headers:
            provider: ${{ headers.task.provider }}
            onRecord: ${{ headers.task.records > 0 }}
      # An operation may split the message, or drop it.
      - collect:
          steps:
            - route:
                by: ${{ headers.provider }}
                operation: forget
                default:
                  - transform: { payload: { outcome: inactive } }
            - choose:
                first:
                  - { when: payload.?outcome != null, value: "${{ payload.outcome }}" }
                  - { when: headers.?httpStatus == 404, value: absent }
                default: erased
                into: payload
          into: vars.outcomes
      # The least certain outcome counts.
      - choose:
          first:
            - when: "'inactive' in vars.outcomes"
              value: { status: forget_manual, detail: inactive }
            - when: vars.outcomes == [] || vars.outcomes.exists(each, !(each in ['erased', 'queued', 'absent']))
              value: { status: forget_manual, detail: unconfirmed }
            - when: vars.outcomes.all(each, each == 'absent')
              value: { status: forgotten, detail: absent }
            - when: "'queued' in vars.outcomes || has(providers[?headers.provider].erasure.delay)"
              value: { status: forgotten, detail: queued }
          default: { status: forgotten, detail: erased }
          into: payload

  move-task:
    description: Applies a `change` to a `task`, unless the task has moved on meanwhile.
    steps:
      - transaction:
          lock: ${{ payload.task.person }}
          steps:
            - db:
                select: tasks
                where:
                  erasure: ${{ payload.task.erasure }}
                  provider: ${{ payload.task.provider }}
                  status: ${{ payload.task.status }}
                one: true
                into: vars.current
            - filter: { when: vars.current != null }
            - let:
                task: ${{ merge(without(vars.current, ['detail', 'error']), payload.change) }}
            - call: { flow: set-task, payload: "${{ vars.task }}" }
            - when: vars.task.status in ['forget_failed', 'forget_manual']
              call:
                flow: tell-operator
                payload:
                  erasure: ${{ vars.task.erasure }}
                  tasks: ${{ [vars.task] }}
            - call: { flow: close-erasure, payload: "${{ vars.task.erasure }}" }

  set-task:
    description: Stores a task's status, adds it to the history, and queues the task if it can run.
    steps:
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
      - db:
          insert: events
          values:
            person: ${{ payload.person }}
            fingerprint: ${{ uuid() }}
            provider: ${{ payload.provider }}
            status: ${{ payload.status }}
            event: erasure.${{ coalesce(payload.detail, replace(payload.status, 'forget_', '')) }}
            occurred_at: ${{ now() }}
            precedence: "${{ payload.status == 'forgotten' ? 5 : 4 }}"
            received_at: ${{ now() }}
      - when: payload.status == 'forget_pending'
        send:
          to: forgetme-erasure
          headers: {}
          payload:
            erasure: ${{ payload.erasure }}
            provider: ${{ payload.provider }}
