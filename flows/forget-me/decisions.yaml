# Each of the operator's buttons leads to a page that says what will happen, and asks again.
x-operator: &operator { type: admin, signIn: /operator/sign-in, viewers: false }

x-find-erasure: &find-erasure
  call:
    { flow: describe-erasure, with: { erasure: "${{ request.params.id }}" }, into: vars.erasure }

x-must-exist: &must-exist
  when: vars.erasure == null
  fail: { status: 404, reason: There is no erasure with this id. }

x-back: &back
  respond:
    status: 303
    headers:
      location: /operator/erasures/${{ vars.erasure.id }}

x-moved-on: &moved-on
  status: 409
  reason: The erasure has moved on, and this can no longer be done.

functions:
  taskAt(erasure, provider): erasure.tasks.filter(task, task.provider == provider)[?0]
  isWorkable(erasure): erasure.grace_until == null && erasure.held_at == null
  actionsOn(erasure): >
    ['approve', 'retry', 'nothing-found'] + (isAccess(erasure) ? ['withhold'] : ['done', 'retain', 'returned'])

flows:
  operator-confirm:
    from:
      http: { method: GET, path: /operator/erasures/:id/confirm/:action, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - let:
          action: ${{ request.params.action }}
          task: ${{ taskAt(vars.erasure, request.query.?provider) }}
      - if: vars.task == null
        then:
          - when: vars.erasure.may[?vars.action] != true
            fail: *moved-on
        else:
          - when: "!needsOperator(vars.task) || !(vars.action in actionsOn(vars.erasure))"
            fail: *moved-on
      - call:
          flow: log-action
          with: { action: viewed, erasure: "${{ vars.erasure.id }}", details: null }
      - page:
          template: pages/operator-confirm.html
          language: en
          data:
            erasure: ${{ vars.erasure }}
            task: ${{ vars.task }}
            action: ${{ vars.action }}
            address: ${{ unsealed(vars.erasure.sealed_address) }}
            extended: ${{ addMonths(vars.erasure.requested_at, 3) }}
            tomorrow: ${{ addDays(timestamp, 1) }}

  operator-task:
    description: Has a provider asked, or says how its task ended.
    from:
      http:
        method: POST
        path: /operator/erasures/:id/tasks/:provider/:action
        accept: form
        auth: *operator
    steps:
      - *find-erasure
      - *must-exist
      - let:
          task: ${{ taskAt(vars.erasure, request.params.provider) }}
          action: ${{ request.params.action }}
      - when: "!(vars.action in actionsOn(vars.erasure))"
        fail: { status: 404, reason: "The actions are ${{ actionsOn(vars.erasure).join(', ') }}." }
      - if: vars.action == 'retain'
        then:
          - validate:
              schema:
                type: object
                required: [ground, review]
                properties:
                  ground: { type: string, pattern: \S, maxLength: 2000 }
                  review: { type: string, format: date }
          - when: timestamp(payload.review) <= now()
            fail: { status: 400, reason: The day of the review must be in the future. }
      - choose:
          first:
            - when: vars.action == 'approve' && vars.?task.detail == 'address-replaced'
              value: { status: forget_pending, detail: reviewed }
            - when: vars.action in ['approve', 'retry']
              value: { status: forget_pending }
            - when: isAccess(vars.erasure)
              value:
                status: collected
                detail: "${{ vars.action == 'withhold' ? 'withheld' : vars.action }}"
            - when: vars.action == 'done'
              value: { status: forgotten, detail: by-hand }
            - when: vars.action in ['nothing-found', 'returned']
              value: { status: forgotten, detail: "${{ vars.action }}" }
            - when: vars.action == 'retain'
              value:
                status: retained
                ground: ${{ payload.ground.trim() }}
                reviewAt: ${{ timestamp(payload.review) }}
          default: null
          into: vars.change
      - *back
      - filter: { when: vars.task != null && needsOperator(vars.task) }
      - when: "!isWorkable(vars.erasure)"
        fail: { status: 409, reason: "The erasure is on hold, or in its grace period." }
      - call:
          flow: decide-task
          with:
            { task: "${{ vars.task }}", action: "${{ vars.action }}", change: "${{ vars.change }}" }

  decide-task:
    description: Records who moved a task, and moves it.
    params: [task, action, change]
    steps:
      - transaction:
          lock: ${{ vars.task.person }}
          steps:
            - call:
                flow: log-decision
                with:
                  erasure: ${{ vars.task.erasure }}
                  entry:
                    action: ${{ vars.action }}
                    provider: ${{ vars.task.provider }}
                    note: ${{ vars.change.?ground }}
            - call:
                flow: move-task
                payload: { task: "${{ vars.task }}", change: "${{ vars.change }}" }

  operator-decide:
    description: Holds, resumes, extends, refuses, cancels or closes an erasure.
    from:
      http:
        { method: POST, path: /operator/erasures/:id/decide/:action, accept: form, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - when: request.params.action in ['hold', 'extend', 'refuse']
        validate:
          schema:
            type: object
            required: [reason]
            properties:
              reason: { type: string, pattern: \S, maxLength: 2000 }
      - call:
          flow: decide-erasure
          with:
            erasure: ${{ vars.erasure }}
            action: ${{ request.params.action }}
            reason: "${{ hasText(payload.reason) ? payload.reason.trim() : null }}"
      - when: "!payload"
        fail: *moved-on
      - *back

  operator-approve-request:
    description: Approves a request that a provider passed on.
    from:
      http: { method: POST, path: /operator/erasures/:id/approve, accept: form, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - call:
          flow: decide-erasure
          with: { erasure: "${{ vars.erasure }}", action: approve, reason: null }
      - *back

  operator-dismiss-request:
    description: Ends a request that a provider passed on, unless it has been approved.
    from:
      http: { method: POST, path: /operator/erasures/:id/dismiss, accept: form, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - call:
          flow: decide-erasure
          with: { erasure: "${{ vars.erasure }}", action: dismiss, reason: null }
      - respond: { status: 303, headers: { location: /operator } }
